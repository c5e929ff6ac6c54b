"""Turns a path into one goal after another, for a controller that plans its own way, as Nav2 does.

It stops as soon as it is within its tolerances, and takes a near goal for reached. So a goal lies
that far past what is wanted.
"""

import math

import numpy as np

from mmwave_nav.geometry import Array, Pose, bearing, wrap_angle
from mmwave_nav.grid import Grid
from mmwave_nav.parameters.follower import FollowerParameters
from mmwave_nav.planning.follower import stretch_ahead

AT_GOAL_M, AT_GOAL_TURN = 0.03, 0.05
"""This near to the path's end, or to the heading, there is nothing left to do."""
LONGEST_TURN = 3.0
"""Radians. With a goal further round, Nav2 might turn the other way."""
BORDER_M = 0.1
"""Goals keep this far inside the map, since SLAM moves its border a little with each update."""
NEW_GOAL_SHARE, NEW_GOAL_M, NEW_GOAL_TURN = 0.25, 0.1, 0.2
"""A goal is outdated when it has moved by this share of the way to it, and this much at least."""
ASTRAY = 1.0
"""Radians between the ways to two goals, beyond which driving to one leads away from the other."""


def goal_along(pose: Pose, path: Array, limits: FollowerParameters) -> Pose | None:
    """None at the path's end."""
    x, y = end = stretch_ahead(path, pose.position, limits.goal_distance)[-1]
    if math.dist(end, pose.position) < AT_GOAL_M:
        return None
    goal = Pose(x, y, bearing(pose.position, end))
    is_last = math.dist(end, path[-1]) < AT_GOAL_M
    return goal.compose(Pose(limits.goal_tolerance, 0.0)) if is_last else goal


def goal_facing(pose: Pose, heading: float | None, limits: FollowerParameters) -> Pose | None:
    """None if there is no need to turn."""
    if heading is None or abs(error := wrap_angle(heading - pose.yaw)) < AT_GOAL_TURN:
        return None
    turn = min(abs(error) + limits.goal_yaw_tolerance, LONGEST_TURN)
    return pose.compose(Pose(0.0, 0.0, math.copysign(turn, error)))


def onto_map(goal: Pose, grid: Grid) -> Pose:
    """The nearest goal that Nav2 does not refuse."""
    size = np.array(grid.cells.shape)
    border = np.minimum(BORDER_M / grid.resolution, size / 2)
    x, y = grid.to_points(np.clip(grid.to_cells(goal.position), border, size - border))
    return Pose(x, y, goal.yaw)


def is_reached(goal: Pose, pose: Pose, limits: FollowerParameters) -> bool:
    is_near = math.dist(goal[:2], pose[:2]) <= limits.goal_tolerance
    return is_near and abs(wrap_angle(goal.yaw - pose.yaw)) <= limits.goal_yaw_tolerance


def is_outdated(sent: Pose, wanted: Pose, pose: Pose) -> bool:
    way = math.dist(wanted[:2], pose[:2])
    has_moved = math.dist(sent[:2], wanted[:2]) > max(NEW_GOAL_SHARE * way, NEW_GOAL_M)
    return has_moved or abs(wrap_angle(sent.yaw - wanted.yaw)) > NEW_GOAL_TURN


def leads_astray(sent: Pose, wanted: Pose, pose: Pose, limits: FollowerParameters) -> bool:
    """Whether another second of driving to `sent` would have to be undone."""
    left_m, wanted_m = (math.dist(goal[:2], pose[:2]) for goal in (sent, wanted))
    if left_m <= limits.goal_tolerance:
        return False
    apart = bearing(pose.position, sent.position) - bearing(pose.position, wanted.position)
    return abs(wrap_angle(apart)) > ASTRAY or wanted_m < left_m / 2
