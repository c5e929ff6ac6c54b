"""Rays on a grid: where they stop, what they cross, which corners they pass, and how they bounce.

All of them take the same walk, which visits each cell that a ray touches (Amanatides and Woo).
The simulator has rays of its own, so that the truth shares no code with the estimate.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.jit import kernel, subroutine
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.occupancy import FREE, OCCUPIED, OCCUPIED_FROM, UNKNOWN, Cells

Field = NDArray[Any]
"""A value for each cell. Beyond its border the nearest cell's value goes on."""

LONGEST_RAY_M = 60.0
CROSSING_RAYS, CROSSING_RINGS, RING_WIDTH_M = 360, 240, 0.125
"""The bearings and distances at which `crossings` counts."""
MOST_WALLS = 5
WALL_THICKNESS_M = 0.6
"""Two faces this near together belong to one wall."""
MOST_BOUNCES = 2
ON_WALL_M = 0.15
"""A ray that stops this near a fitted wall has hit it. Elsewhere it has hit clutter."""
WALL_END_SIGMA_M, WALL_SKEW_SIGMA = 0.05, math.radians(0.7)
"""The error of a wall's direction: that of its ends over its length, and that of the whole map."""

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


class _Axis(NamedTuple):
    """A ray's progress over the rows, or over the columns."""

    cell: int
    step: int
    exit: float
    """The distance along the ray at which it leaves that row or column."""
    pitch: float
    """The distance that it takes to cross one."""


@subroutine
def _axis(start: float, slope: float, cell_size: float) -> _Axis:
    cell = math.floor(start)
    pitch = cell_size / max(abs(slope), 1e-12)
    if slope >= 0:
        return _Axis(cell, 1, pitch * (cell + 1 - start), pitch)
    return _Axis(cell, -1, pitch * (start - cell), pitch)


@subroutine
def _walk(rows: _Axis, columns: _Axis) -> tuple[_Axis, _Axis, float]:
    """Go into the next cell. Gives the distance at which the ray enters it, too."""
    if rows.exit < columns.exit:
        return _crossed(rows), columns, rows.exit
    return rows, _crossed(columns), columns.exit


@subroutine
def _crossed(axis: _Axis) -> _Axis:
    return _Axis(axis.cell + axis.step, axis.step, axis.exit + axis.pitch, axis.pitch)


@subroutine
def _is_inside(cells: Cells, rows: _Axis, columns: _Axis) -> bool:
    return 0 <= rows.cell < cells.shape[0] and 0 <= columns.cell < cells.shape[1]


@kernel
def value_at(field: Field, row: float, column: float) -> float:
    row = min(max(row, 0.0), field.shape[0] - 1.0)
    column = min(max(column, 0.0), field.shape[1] - 1.0)
    return field[int(row), int(column)]


@subroutine
def trace(
    field: Field, floor: float, row: float, column: float, to_row: float, to_column: float
) -> float:
    """The share of a segment that lies before the first cell whose value is under `floor`.

    Its ends are fractional cells, as `Grid.to_cells` gives them.
    """
    rows = _axis(row, to_row - row, 1.0)
    columns = _axis(column, to_column - column, 1.0)
    last_row, last_column = field.shape[0] - 1, field.shape[1] - 1
    share = 0.0
    while share < 1.0:
        if field[min(max(rows.cell, 0), last_row), min(max(columns.cell, 0), last_column)] < floor:
            return share
        rows, columns, share = _walk(rows, columns)
    return 1.0


@kernel
def trace_all(field: Field, floor: float, starts: Array, ends: Array) -> Array:
    """The share of each segment that `trace` gets through."""
    shares = np.empty(len(starts))
    for i in range(len(starts)):
        shares[i] = trace(field, floor, starts[i, 0], starts[i, 1], ends[i, 0], ends[i, 1])
    return shares


@subroutine
def cast(plan: FloorPlan, x: float, y: float, cos: float, sin: float) -> tuple[float, float]:
    """Metres to the first obstacle or else infinity, and metres to the first unknown cell.

    The ray is given in the map's frame. The cell in which it starts is no obstacle.
    """
    cells, size = plan.cells, plan.size
    east, north = x - plan.x, y - plan.y
    row = (north * plan.cos - east * plan.sin) / size
    column = (east * plan.cos + north * plan.sin) / size
    rows = _axis(row, sin * plan.cos - cos * plan.sin, size)
    columns = _axis(column, cos * plan.cos + sin * plan.sin, size)
    distance = 0.0
    to_unknown = math.inf
    while _is_inside(cells, rows, columns) and distance < LONGEST_RAY_M:
        if cells[rows.cell, columns.cell] >= OCCUPIED_FROM and distance > 0:
            return distance, to_unknown
        if cells[rows.cell, columns.cell] < FREE:
            to_unknown = min(to_unknown, distance)
        rows, columns, distance = _walk(rows, columns)
    return math.inf, min(to_unknown, distance)


@kernel
def depths_along(plan: FloorPlan, x: float, y: float, angles: Array) -> Array:
    """Each ray's distance to its first obstacle, or infinity."""
    depths = np.empty(len(angles))
    for ray, angle in enumerate(angles):
        depths[ray] = cast(plan, x, y, math.cos(angle), math.sin(angle))[0]
    return depths


def corners_in(
    depths: Array, least_jump: float, slant_weight: float = 0.0, is_ring: bool = False
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The rays of an anticlockwise fan that end on a corner, past which their neighbour looks.

    With each comes 1 or -1, as the obstacle lies anticlockwise or clockwise of that neighbour.
    Along a wall that is seen at a slant, each ray goes deeper than the last. So the jump must also
    exceed `slant_weight` times the one on the ray's other side.
    """
    padded = np.pad(depths, 1, "wrap" if is_ring else "edge")
    neighbours = np.column_stack([padded[2:], padded[:-2]])
    with np.errstate(invalid="ignore"):  # Rays that hit nothing are infinitely deep.
        slants = np.abs(depths[:, None] - neighbours[:, ::-1])
        is_corner = neighbours > depths[:, None] + least_jump + slant_weight * slants
    rays, column = np.nonzero(is_corner)
    return rays, 2 * column - 1


@kernel
def crossings(
    cells: Cells, row: float, column: float, yaw: float, resolution: float
) -> NDArray[np.float32]:
    """By bearing and distance, the walls and the unknown metres that a straight line has met.

    `yaw` is that of the grid, whose cells are free, occupied or unknown.
    """
    met = np.empty((CROSSING_RAYS, CROSSING_RINGS, 2), np.float32)
    for ray in range(CROSSING_RAYS):
        angle = (ray + 1e-3) * math.tau / CROSSING_RAYS - yaw
        rows = _axis(row, math.sin(angle), resolution)
        columns = _axis(column, math.cos(angle), resolution)
        distance = unknown_m = 0.0
        walls = 0
        last_wall_at = -math.inf
        for ring in range(CROSSING_RINGS):
            end = ring * RING_WIDTH_M
            while distance < end and walls < MOST_WALLS and _is_inside(cells, rows, columns):
                state = cells[rows.cell, columns.cell]
                rows, columns, leaves_at = _walk(rows, columns)
                if state == OCCUPIED:
                    if distance - last_wall_at > WALL_THICKNESS_M:
                        walls += 1
                    last_wall_at = distance
                elif state == UNKNOWN:
                    unknown_m += leaves_at - distance
                distance = leaves_at
            if distance < end:  # The walk is over, and all beyond counts as unknown.
                unknown_m = unknown_m + end - distance
                distance = end
            met[ray, ring, 0] = walls
            met[ray, ring, 1] = unknown_m
    return met


def trace_back(position: Array, bearings: Array, grid: Grid, walls: Walls) -> Legs:
    """The reflected legs of the rays that leave `position` at these angles in the map's frame.

    The grid says where a ray stops, and the fitted walls say how it is mirrored there, since a
    staircase of cells has no normal of its own.
    """
    legs = np.empty(len(bearings) * MOST_BOUNCES, LEG)
    x, y = map(float, position)
    segments = np.array(walls.segments, float)
    count = _trace_back(legs, FloorPlan.of(grid), segments, x, y, np.array(bearings, float))
    return legs[:count]


@kernel
def _trace_back(
    legs: Legs, plan: FloorPlan, walls: Array, from_x: float, from_y: float, bearings: Array
) -> int:
    count = 0
    size = plan.size
    for ray in range(len(bearings)):
        x, y = from_x, from_y
        cos, sin = math.cos(bearings[ray]), math.sin(bearings[ray])
        length = cast(plan, x, y, cos, sin)[0]
        start = wobble = 0.0
        for bounces in range(1, MOST_BOUNCES + 1):
            if math.isinf(length):
                break
            x, y = x + length * cos, y + length * sin
            start += length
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

            leg = legs[count]
            leg.ray, leg.bounces, leg.wall = ray, bounces, wall
            leg.x, leg.y = x - start * cos, y - start * sin
            leg.cos, leg.sin = cos, sin
            leg.slant = (cos * normal_y - sin * normal_x) / into
            leg.start, leg.known, leg.end = start, start + known, start + length
            leg.wobble = wobble
            count += 1
    return count


@subroutine
def _wall_at(walls: Array, x: float, y: float, within: float) -> tuple[int, float, float, float]:
    """The row, the normal and the length of the nearest wall; zeros if none is that near."""
    found = (0, 0.0, 0.0, 0.0)
    least = within**2
    for wall in range(len(walls)):
        run, rise = walls[wall, 1, 0] - walls[wall, 0, 0], walls[wall, 1, 1] - walls[wall, 0, 1]
        east, north = x - walls[wall, 0, 0], y - walls[wall, 0, 1]
        share = min(max((east * run + north * rise) / (run**2 + rise**2), 0.0), 1.0)
        gap = (east - share * run) ** 2 + (north - share * rise) ** 2
        if gap < least:
            extent = math.hypot(run, rise)
            found = (wall, -rise / extent, run / extent, extent)
            least = gap
    return found
