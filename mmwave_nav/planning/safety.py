"""What a scan proves about the way ahead, and how much room its returns leave the body.

`obstacles` are returns, (K, 2) in the map's frame like the path.
"""

import math

import numpy as np

from mmwave_nav.geometry import Array, Pose
from mmwave_nav.occupancy import Mask
from mmwave_nav.scan import AHEAD

SAME_SURFACE = 0.05
"""Metres. Near the robot, neighbouring returns that lie closer together are of one object."""
RANGE_NOISE = 0.02
"""Metres by which a wall may seem to come nearer while the robot drives along it."""


def own_body(points: Array, radius: float) -> Mask:
    """Which returns, in the robot's frame and in the lidar's order, are of the robot itself.

    A mast lies wholly within `radius`. A wall that the robot is parked by goes on beyond it.
    """
    distances = np.hypot(*points.T)
    if (distances > radius + RANGE_NOISE).all():
        return np.zeros(len(points), bool)
    steps = np.hypot(*np.diff(points, axis=0, prepend=points[:1]).T)
    objects = np.cumsum(steps > SAME_SURFACE)
    return ~np.isin(objects, objects[distances > radius + RANGE_NOISE])


def widest_gap_ahead(angles: Array) -> float:
    """The widest sector with none of these beams in it that reaches into the way ahead."""
    edges = np.concatenate([[-math.pi], np.sort(angles), [math.pi]])
    return float(np.diff(edges)[(edges[1:] > -AHEAD) & (edges[:-1] < AHEAD)].max())


def clearance(position: Array, obstacles: Array) -> float:
    return float(np.hypot(*(obstacles - position).T).min(initial=math.inf))


def room_needed(position: Array, obstacles: Array, radius: float) -> float:
    """The radius; but a robot that is already closer to something only has to come no closer."""
    return min(radius, max(clearance(position, obstacles) - RANGE_NOISE, RANGE_NOISE))


def free_run(pose: Pose, obstacles: Array, radius: float) -> float:
    """How far the body can go straight on before it touches an obstacle."""
    x, y = pose.to_local(obstacles).T
    in_lane = (x > 0) & (np.abs(y) < room_needed(pose.position, obstacles, radius))
    runs = x[in_lane] - np.sqrt(radius**2 - y[in_lane] ** 2)
    return max(0.0, float(runs.min(initial=math.inf)))


def runs_into(points: Array, position: Array, obstacles: Array, radius: float) -> bool:
    """Whether a body that is now at `position` would touch an obstacle at one of these points."""
    reach = radius + np.hypot(*(points - position).T).max()
    near = obstacles[np.hypot(*(obstacles - position).T) < reach]
    gaps = np.linalg.norm(points[:, None] - near, axis=-1)
    return bool((gaps < room_needed(position, obstacles, radius)).any())
