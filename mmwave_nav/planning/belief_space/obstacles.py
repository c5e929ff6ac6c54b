"""Chooses, for each step of a path, the few constraints that keep it off every obstacle.

The nearest circles are constraints as they are. The rest are fenced off: a line tangent to the
nearest circle left hides all that lie behind it, and a step whose ends are both before a line is
wholly before it. Circles that the trust region does not let the step reach need nothing.
"""

import math

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array
from mmwave_nav.planning.belief_space.problem import (
    CIRCLE,
    FENCE_AT_END,
    FENCE_AT_START,
    FIRST_OBSTACLE,
    BeliefProblem,
)
from mmwave_nav.planning.belief_space.sweep import EPSILON, closest_approach, padded, swept_distance
from mmwave_nav.planning.ipddp.compiling import compiled_for, inline

USUAL_ROWS = 24
"""Constraints of one step that there is room for at first."""
STEPS_PER_BOX = 8
"""The whole list of circles is searched once for so many steps."""
FENCE_ADVANCE = 0.2
"""The share of its room that a step gives up, so that one fence can hide a ragged wall."""


def choose_obstacles(
    path: Array, reach: Array, circles: Array, robot_radius: float, margin: float, nearest: int
) -> tuple[NDArray[np.int64], Array, Array]:
    """`BeliefProblem`'s offsets and obstacles, and how deep each step of `path` is in the margin.

    `reach` is how far each step may stray from `path`.
    """
    offsets, depths = np.zeros(len(path), np.int64), np.zeros(len(reach))
    rows, scratch = np.zeros((USUAL_ROWS * len(reach), 4)), np.empty((2, len(circles), 4))
    choose, rules = (
        compiled_for(BeliefProblem, _choose),
        (float(robot_radius), float(margin), nearest),
    )
    while not choose(path, reach, circles, rules, scratch, offsets, rows, depths):
        rows = np.zeros((2 * len(rows), 4))
    return offsets, rows[: offsets[-1]], depths


def _choose(
    path: Array,
    reach: Array,
    circles: Array,
    rules: tuple[float, float, int],
    scratch: Array,
    offsets: NDArray[np.int64],
    rows: Array,
    depths: Array,
) -> bool:
    """Fill the last three arrays. False if `rows` is too short."""
    robot_radius, margin, nearest = rules
    boxed, left, in_box = scratch[0], scratch[1], 0
    for k in range(len(reach)):
        if k % STEPS_PER_BOX == 0:
            in_box = _box(path, reach, k, circles, robot_radius, margin, boxed)
        count = _within_reach(path, reach[k], k, boxed, in_box, left)
        x, y = path[k, 0], path[k, 1]
        wx, wy = path[k + 1, 0] - x, path[k + 1, 1] - y
        end = offsets[k] + FIRST_OBSTACLE
        while count and end + 2 <= len(rows):
            cx, cy, radius, room = _pop_nearest(left, count)
            count -= 1
            if end - offsets[k] < FIRST_OBSTACLE + nearest:
                end = _append(rows, end, (CIRCLE, cx, cy, radius))
                depths[k] = max(depths[k], radius - swept_distance(x - cx, y - cy, wx, wy))
                continue
            nx, ny = _offset(x - cx, y - cy, wx, wy)
            length = math.hypot(nx, ny)
            nx, ny = (nx / length, ny / length) if length > 0.0 else (1.0, 0.0)
            tangent = nx * cx + ny * cy + radius
            count, fence = _hide(left, count, nx, ny, tangent, FENCE_ADVANCE * max(room, 0.0))
            end = _append(rows, end, (FENCE_AT_START, nx, ny, fence))
            end = _append(rows, end, (FENCE_AT_END, nx, ny, fence))
            depths[k] = max(depths[k], fence - nx * x - ny * y - min(nx * wx + ny * wy, 0.0))
        if count or end > len(rows):
            return False
        offsets[k + 1] = end
    return True


@inline
def _append(rows: Array, end: int, row: tuple[float, float, float, float]) -> int:
    for column in range(4):
        rows[end, column] = row[column]
    return end + 1


@inline
def _box(
    path: Array, reach: Array, first: int, circles: Array, robot: float, margin: float, found: Array
) -> int:
    """Copy the circles near the next few steps into `found`, grown to their keep-out radius."""
    left = bottom = math.inf
    right = top = -math.inf
    for k in range(first, min(first + STEPS_PER_BOX, len(reach))):
        for end in range(k, k + 2):
            left, right = min(left, path[end, 0] - reach[k]), max(right, path[end, 0] + reach[k])
            bottom, top = min(bottom, path[end, 1] - reach[k]), max(top, path[end, 1] + reach[k])
    count = 0
    for i in range(len(circles)):
        x, y, radius = circles[i, 0], circles[i, 1], circles[i, 2] + robot
        if max(left - x, x - right, bottom - y, y - top) < radius + margin + EPSILON:
            count = _append(found, count, (x, y, padded(radius) + margin, 0.0))
    return count


@inline
def _within_reach(
    path: Array, reach: float, k: int, circles: Array, size: int, found: Array
) -> int:
    """Copy the circles that step k could touch into `found`, each with the room that it leaves."""
    wx, wy = path[k + 1, 0] - path[k, 0], path[k + 1, 1] - path[k, 1]
    count = 0
    for i in range(size):
        x, y, radius = circles[i, 0], circles[i, 1], circles[i, 2]
        dx, dy = _offset(path[k, 0] - x, path[k, 1] - y, wx, wy)
        if dx * dx + dy * dy < (radius + reach) ** 2:
            # The path's two ends cannot move. A step may be as near as they are, but no nearer.
            for end in (0, len(path) - 1):
                if k <= end <= k + 1:
                    radius = min(radius, padded(math.hypot(path[end, 0] - x, path[end, 1] - y)))
            count = _append(found, count, (x, y, radius, math.sqrt(dx * dx + dy * dy) - radius))
    return count


@inline
def _offset(dx: float, dy: float, wx: float, wy: float) -> tuple[float, float]:
    """From a point to the closest point of a step w that starts at d from it."""
    t = closest_approach(dx, dy, wx, wy, 1e-9)
    return dx + t * wx, dy + t * wy


@inline
def _pop_nearest(left: Array, count: int) -> tuple[float, float, float, float]:
    best = 0
    for i in range(count):
        if left[i, 3] < left[best, 3]:
            best = i
    nearest = left[best, 0], left[best, 1], left[best, 2], left[best, 3]
    for column in range(4):
        left[best, column] = left[count - 1, column]
    return nearest


@inline
def _hide(
    left: Array, count: int, nx: float, ny: float, tangent: float, advance: float
) -> tuple[int, float]:
    """Drop the circles that a fence can hide. Returns how many are left, and where it stands."""
    kept, fence = 0, tangent
    for i in range(count):
        front = nx * left[i, 0] + ny * left[i, 1] + left[i, 2]
        if front <= tangent + advance + 1e-9:
            fence = max(fence, front)
        else:
            for column in range(4):
                left[kept, column] = left[i, column]
            kept += 1
    return kept, fence
