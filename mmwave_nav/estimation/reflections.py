"""Undoes reflections: follows each bearing back through the map. The search and `locate` share it.

The grid says where a ray stops, and the fitted walls say how it is mirrored there, since a
staircase of cells has no normal of its own. After a reflection the ray runs straight on from the
receiver's mirror image, so a transmitter on it is judged as if it were in sight of that image.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.jit import kernel, subroutine
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.occupancy import FREE, OCCUPIED_FROM, Cells

LEG = np.dtype(
    [
        ("ray", "i8"),  # The index of the bearing.
        ("bounces", "i8"),
        ("wall", "i8"),  # The row of the wall that it leaves.
        ("x", "f8"),  # The receiver's mirror image.
        ("y", "f8"),
        ("cos", "f8"),
        ("sin", "f8"),
        ("slant", "f8"),  # How much further off the wall is, for each metre left of the ray.
        ("start", "f8"),  # Metres from the image to the wall, to unknown space, to an obstacle.
        ("known", "f8"),
        ("end", "f8"),
        ("wobble", "f8"),  # The variance that the walls' errors add to its direction.
    ]
)
"""The straight part of a ray that follows a reflection."""
Legs = NDArray[Any]

MOST_BOUNCES = 2
REACH_M = 60.0
"""A ray is followed no further than this."""
ON_WALL_M = 0.15
"""A ray that stops this near a fitted wall has hit it. Elsewhere it has hit clutter."""
WALL_END_SIGMA_M, WALL_SKEW_SIGMA = 0.05, math.radians(0.7)
"""The error of a wall's direction: that of its ends over its length, and that of the whole map."""
UNKNOWN_SIGHT_M = 5.0
"""The mean way through unknown space up to a wall."""
RANGE_SIGMA_M, DETOUR_SIGMA = 0.15, 0.02
"""The error of a length: the radio's own, and this share of an indirect path for the map's."""
STRAY_SPAN_M = 30.0
"""A stray path may be longer than the straight way by anything up to about this."""


class FloorPlan(NamedTuple):
    """A grid as a kernel takes it. (x, y) and the angle are its origin's."""

    cells: Cells
    size: float
    x: float
    y: float
    cos: float
    sin: float

    @classmethod
    def of(cls, grid: Grid) -> "FloorPlan":
        x, y, yaw = map(float, grid.origin)
        return cls(grid.cells, float(grid.resolution), x, y, math.cos(yaw), math.sin(yaw))


def trace_back(position: Array, bearings: Array, grid: Grid, walls: Walls) -> Legs:
    """The legs of the rays that leave `position` at these angles, all in the map's frame."""
    legs, (x, y) = np.empty(len(bearings) * MOST_BOUNCES, LEG), map(float, position)
    bearings, segments = np.array(bearings, float), np.array(walls.segments, float)
    return legs[: _trace_back(legs, FloorPlan.of(grid), segments, x, y, bearings)]


@kernel
def mirrored_agreement(
    legs: Legs, shares: Array, ranges: Array, x: float, y: float, variance: float, blur: float
) -> tuple[float, float, int]:
    """How well a transmitter within `blur` metres of (x, y) explains the rays as reflections.

    `shares` weighs the rays, `ranges` are their measured lengths or NaN, and `variance` is that of
    a bearing. Returns the weighted density of the bearings per radian, times the odds of their
    ranges against chance; then the unfolded length and the bounces of the leg that fits best.
    """
    total, best, length, bounces = 0.0, 0.0, 0.0, 0
    for leg in legs:
        east, north = x - leg.x, y - leg.y
        along, across = east * leg.cos + north * leg.sin, north * leg.cos - east * leg.sin
        if leg.ray >= len(shares) or along < max(leg.start + leg.slant * across - blur, blur):
            continue
        if along > leg.end + blur + abs(across):  # Beside the ray, the obstacle may lie further.
            continue
        squared = along * along + across * across
        density = _student(
            across * across / (along * along), variance + leg.wobble + blur**2 / squared
        )
        density *= shares[leg.ray] / (1 + max(along - leg.known, 0.0) / UNKNOWN_SIGHT_M)
        if ranges[leg.ray] > 0:
            way = math.sqrt(squared)
            spread = RANGE_SIGMA_M**2 + (blur + DETOUR_SIGMA * way) ** 2
            density *= STRAY_SPAN_M * _student((ranges[leg.ray] - way) ** 2, spread)
        total += density
        if density > best:
            best, length, bounces = density, squared, leg.bounces
    return total, math.sqrt(length), bounces


@subroutine
def cast(plan: FloorPlan, x: float, y: float, cos: float, sin: float) -> tuple[float, float]:
    """The way to the first obstacle or else infinity, and the way to the first unknown cell."""
    cells, size, x, y = plan.cells, plan.size, x - plan.x, y - plan.y
    x, y = (x * plan.cos + y * plan.sin) / size, (y * plan.cos - x * plan.sin) / size
    cos, sin = cos * plan.cos + sin * plan.sin, sin * plan.cos - cos * plan.sin
    column, row = math.floor(x), math.floor(y)
    pitch_x, pitch_y = size / max(abs(cos), 1e-12), size / max(abs(sin), 1e-12)
    next_x = pitch_x * (column + 1 - x if cos >= 0 else x - column)
    next_y = pitch_y * (row + 1 - y if sin >= 0 else y - row)
    way, known = 0.0, math.inf
    while 0 <= row < cells.shape[0] and 0 <= column < cells.shape[1] and way < REACH_M:
        if cells[row, column] >= OCCUPIED_FROM and way > 0:
            return way, known
        if cells[row, column] < FREE:
            known = min(known, way)
        if next_x < next_y:
            way, next_x, column = next_x, next_x + pitch_x, column + (1 if cos >= 0 else -1)
        else:
            way, next_y, row = next_y, next_y + pitch_y, row + (1 if sin >= 0 else -1)
    return math.inf, min(known, way)


@kernel
def _trace_back(
    legs: Legs, plan: FloorPlan, walls: Array, from_x: float, from_y: float, bearings: Array
) -> int:
    count, size = 0, plan.size
    for ray in range(len(bearings)):
        x, y, cos, sin = from_x, from_y, math.cos(bearings[ray]), math.sin(bearings[ray])
        length, start, wobble = cast(plan, x, y, cos, sin)[0], 0.0, 0.0
        for bounces in range(1, MOST_BOUNCES + 1):
            if math.isinf(length):
                break
            x, y, start = x + length * cos, y + length * sin, start + length
            wall, normal_x, normal_y, extent = _wall_at(walls, x, y, max(ON_WALL_M, 1.5 * size))
            into = cos * normal_x + sin * normal_y
            if into == 0:
                break
            cos, sin = cos - 2 * into * normal_x, sin - 2 * into * normal_y
            wobble += 4 * (WALL_SKEW_SIGMA**2 + 2 * (WALL_END_SIGMA_M / extent) ** 2)
            # Starting a cell off the wall keeps a grazing ray from hitting the next stair.
            off = -math.copysign(size, into)
            length, known = cast(plan, x + off * normal_x, y + off * normal_y, cos, sin)
            length += min(size / abs(into), 2 * size)
            leg, count = legs[count], count + 1
            leg.ray, leg.bounces, leg.wall, leg.wobble = ray, bounces, wall, wobble
            leg.x, leg.y, leg.cos, leg.sin = x - start * cos, y - start * sin, cos, sin
            leg.slant = (cos * normal_y - sin * normal_x) / into
            leg.start, leg.known, leg.end = start, start + known, start + length
    return count


@subroutine
def _wall_at(walls: Array, x: float, y: float, within: float) -> tuple[int, float, float, float]:
    """The row, the normal and the length of the nearest wall; zeros if none is that near."""
    found, least = (0, 0.0, 0.0, 0.0), within**2
    for wall in range(len(walls)):
        run, rise = walls[wall, 1, 0] - walls[wall, 0, 0], walls[wall, 1, 1] - walls[wall, 0, 1]
        east, north = x - walls[wall, 0, 0], y - walls[wall, 0, 1]
        share = min(max((east * run + north * rise) / (run**2 + rise**2), 0.0), 1.0)
        gap = (east - share * run) ** 2 + (north - share * rise) ** 2
        if gap < least:
            extent = math.hypot(run, rise)
            found, least = (wall, -rise / extent, run / extent, extent), gap
    return found


@subroutine
def _student(squared_error: float, variance: float) -> float:
    """The density of Student's t with three degrees of freedom."""
    return 0.3676 * math.sqrt(variance) * variance / (variance + squared_error * (1 / 3)) ** 2
