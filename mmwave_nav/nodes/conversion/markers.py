"""The few kinds of marker that our displays are made of. The visualizer names and frames them."""

import textwrap
from collections.abc import Iterator

import numpy as np
from geometry_msgs.msg import Point, Vector3
from numpy.typing import ArrayLike
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from mmwave_nav.geometry import Array, Pose
from mmwave_nav.grid import Grid
from mmwave_nav.nodes.conversion.standard_messages import pose_message
from mmwave_nav.occupancy import Mask
from mmwave_nav.visualization.shapes import outline

HEIGHT = 0.05
"""Metres above the map and the heat map, which would hide a marker that lay in their plane."""
TEXT_HEIGHT = 1.0
"""Metres above the floor, so that nothing covers it when seen from above."""
SPACE_WIDTH = 0.5
"""As a share of the text's height. RViz 2 takes it from `scale.x`, and makes it a metre for 0."""
TEXT_COLUMNS = 56
"""RViz does not break lines, and a reason may be wider than the building."""


def segments(ends: ArrayLike, colour: str, width: float, opacity: float = 1.0) -> Marker:
    """`ends` is (N, 2, 2)."""
    return _marker(Marker.LINE_LIST, colour, opacity, (width, 0, 0), points=_points(ends))


def line(points: ArrayLike, colour: str, width: float, opacity: float = 1.0) -> Marker:
    return _marker(Marker.LINE_STRIP, colour, opacity, (width, 0, 0), points=_points(points))


def ring(ellipse: Array, colour: str, width: float, opacity: float = 1.0) -> Marker:
    return line(outline(ellipse), colour, width, opacity)


def balls(centres: ArrayLike, colour: str, radius: float, opacity: float = 1.0) -> Marker:
    return _marker(Marker.SPHERE_LIST, colour, opacity, (2 * radius,) * 3, points=_points(centres))


def disc(centre: Array, colour: str, radius: float) -> Marker:
    size = 2 * radius, 2 * radius, HEIGHT
    return _marker(Marker.CYLINDER, colour, 1.0, size, Pose(*centre))


def cells(grid: Grid, chosen: Mask, colour: str, opacity: float) -> Iterator[Marker]:
    """Two triangles for each run along a row. RViz refuses a list of none."""
    rows, ends = np.nonzero(np.diff(np.pad(chosen, ((0, 0), (1, 1))), axis=1))
    bottom, left, right = rows[::2], ends[::2], ends[1::2]
    corners = np.array([(bottom, left), (bottom, right), (bottom + 1, right), (bottom + 1, left)])
    triangles = grid.to_points(corners[[0, 1, 2, 0, 2, 3]].transpose(2, 0, 1))
    if len(triangles):
        marker = _marker(
            Marker.TRIANGLE_LIST, colour, opacity, (1, 1, 1), points=_points(triangles)
        )
        marker.pose.position.z = HEIGHT / 2
        yield marker


def text(words: str, at: Array, colour: str, size: float) -> Marker:
    scale = SPACE_WIDTH * size, 0, size
    words = textwrap.fill(words, TEXT_COLUMNS)
    marker = _marker(Marker.TEXT_VIEW_FACING, colour, 1.0, scale, Pose(*at), text=words)
    marker.pose.position.z = TEXT_HEIGHT
    return marker


def _marker(
    kind: int,
    colour: str,
    opacity: float,
    size: tuple[float, ...],
    pose: Pose = Pose(0.0, 0.0),
    **fields: object,
) -> Marker:
    red, green, blue = (level / 255 for level in bytes.fromhex(colour[1:]))
    x, y, z = map(float, size)
    marker = Marker(type=kind, pose=pose_message(pose), scale=Vector3(x=x, y=y, z=z), **fields)
    marker.color = ColorRGBA(r=red, g=green, b=blue, a=float(opacity))
    marker.pose.position.z = HEIGHT
    return marker


def _points(points: ArrayLike) -> list[Point]:
    return [Point(x=x, y=y) for x, y in np.asarray(points, dtype=float).reshape(-1, 2).tolist()]
