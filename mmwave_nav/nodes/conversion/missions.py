"""Missions and the searched floor, to and from our own message types."""

import numpy as np
from geometry_msgs.msg import Point32, Polygon
from nav_msgs.msg import Path
from std_msgs.msg import Header

import mmwave_nav.msg as msg
from mmwave_nav.geometry import Array
from mmwave_nav.mission import Mission
from mmwave_nav.nodes.conversion.standard_messages import grid_message, path_message, to_grid
from mmwave_nav.planning.searched_floor import SearchedFloor


def to_mission(message: msg.Mission) -> Mission:
    return Mission(
        map(_corners, message.likely),
        map(_corners, message.keep_out),
        _corners(message.boundary) if message.boundary.points else None,
        to_grid(message.keep_out_mask) if message.keep_out_mask.data else None,
    )


def mission_message(mission: Mission, header: Header, revision: str = "") -> msg.Mission:
    message = msg.Mission(header=header, revision=revision)
    message.likely = [_polygon_message(each) for each in mission.likely]
    message.keep_out = [_polygon_message(each) for each in mission.keep_out]
    if mission.boundary is not None:
        message.boundary = _polygon_message(mission.boundary)
    if mission.keep_out_mask:
        message.keep_out_mask = grid_message(mission.keep_out_mask, header)
    return message


def to_searched_floor(message: msg.SearchedFloor) -> SearchedFloor:
    ways = dict(zip(message.ids, map(_points, message.ways), strict=True))
    return SearchedFloor(to_grid(message.floor), ways)


def searched_floor_message(
    searched: SearchedFloor, search: msg.Search, header: Header
) -> msg.SearchedFloor:
    return msg.SearchedFloor(
        search_id=search.id,
        elapsed=search.elapsed,
        floor=grid_message(searched.floor, header),
        ids=list(searched.ways),
        ways=[path_message(way, header) for way in searched.ways.values()],
    )


def _corners(polygon: Polygon) -> Array:
    """The numbers that were meant, not their float32 neighbours."""
    corners = [[float(str(np.float32(it))) for it in (p.x, p.y)] for p in polygon.points]
    return np.reshape(corners, (-1, 2))


def _polygon_message(corners: Array) -> Polygon:
    return Polygon(points=[Point32(x=x, y=y) for x, y in corners.tolist()])


def _points(path: Path) -> Array:
    return np.reshape([(it.pose.position.x, it.pose.position.y) for it in path.poses], (-1, 2))
