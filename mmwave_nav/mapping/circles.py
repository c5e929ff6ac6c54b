"""Covers the boundary of every obstacle with circles, and keeps every door open.

The tightest cover is one circle around each boundary cell. A circle shared by several cells
bulges into free space, so cells share one only along a straight wall that faces no narrow gap.
The kernels measure in cells, with the centre of cell [r, c] at (r, c).
"""

import math

import numpy as np

from mmwave_nav.geometry import Array, arc_lengths, points_along
from mmwave_nav.grid import Grid
from mmwave_nav.jit import kernel, subroutine
from mmwave_nav.occupancy import OCCUPIED_FROM, Cells, Mask
from mmwave_nav.parameters import Parameters

CELL_RADIUS = math.sqrt(0.5)
ROUGHNESS = 1.2
"""How far, in cells, a wall may stray from its line and still count as straight."""


def circles_near(grid: Grid, path: Array, reach: float, parameters: Parameters) -> Array:
    """(M, 3): x, y and radius for the obstacles within `reach` metres of a path, and few others."""
    span = parameters.circles.span
    side = span * grid.resolution
    along = np.arange(0.0, arc_lengths(path)[-1] + side, side)
    centres = np.ascontiguousarray(grid.to_cells(points_along(path, along)) / span)
    blocks = np.zeros(-(-np.array(grid.cells.shape) // span), np.bool_)
    _set_discs(blocks, centres, reach / side + 2)
    found = _cover(grid.cells, blocks, span, parameters.robot.radius / grid.resolution)
    return np.column_stack([grid.to_points(found[:, :2] + 0.5), found[:, 2] * grid.resolution])


@kernel
def _set_discs(blocks: Mask, centres: Array, radius: float) -> None:
    for i in range(len(centres)):
        y, x = centres[i, 0] - 0.5, centres[i, 1] - 0.5
        for row in _within(y, radius, blocks.shape[0]):
            for column in _within(x, radius, blocks.shape[1]):
                blocks[row, column] |= (row - y) ** 2 + (column - x) ** 2 <= radius**2


@kernel
def _cover(cells: Cells, blocks: Mask, span: int, robot: float) -> Array:
    """Each circle's row, column and radius. `blocks` says which squares of `span` cells to do."""
    height, width = cells.shape
    found = []
    members = np.empty((span * span, 2))
    for block_row in range(0, height, span):
        for block_column in range(0, width, span):
            if not blocks[block_row // span, block_column // span]:
                continue
            count = 0
            for row in range(block_row, min(block_row + span, height)):
                for column in range(block_column, min(block_column + span, width)):
                    if cells[row, column] >= OCCUPIED_FROM and _is_boundary(cells, row, column):
                        members[count, 0], members[count, 1] = row, column
                        count += 1
            if count > 1:
                y, x, radius, along_y, along_x = _enclose(members[:count])
                reach = radius + 2 * robot + span * CELL_RADIUS  # To touch any other circle.
                straight = _runs_on(cells, y, x, span * along_y, span * along_x)
                if straight and not _faces_gap(cells, members[:count], y, x, reach, robot):
                    found.append((y, x, radius))
                    continue
            for i in range(count):
                found.append((members[i, 0], members[i, 1], CELL_RADIUS))
    circles = np.empty((len(found), 3))
    for i, circle in enumerate(found):
        circles[i, 0], circles[i, 1], circles[i, 2] = circle
    return circles


@subroutine
def _is_boundary(cells: Cells, row: int, column: int) -> bool:
    if not (0 < row < cells.shape[0] - 1 and 0 < column < cells.shape[1] - 1):
        return True
    above, below = cells[row + 1, column], cells[row - 1, column]
    return min(above, below, cells[row, column - 1], cells[row, column + 1]) < OCCUPIED_FROM


@subroutine
def _enclose(members: Array) -> tuple[float, float, float, float, float]:
    """A circle around these cells, corners included, and the direction in which they lie."""
    length = y = x = along_y = along_x = 0.0
    for i in range(len(members)):
        for j in range(i):
            dy, dx = members[i, 0] - members[j, 0], members[i, 1] - members[j, 1]
            if dy * dy + dx * dx > length * length:
                length = math.sqrt(dy * dy + dx * dx)
                y, x = members[j, 0] + dy / 2, members[j, 1] + dx / 2
                along_y, along_x = dy / length, dx / length
    radius = 0.0
    for i in range(len(members)):
        radius = max(radius, math.hypot(abs(members[i, 0] - y) + 0.5, abs(members[i, 1] - x) + 0.5))
    return y, x, radius, along_y, along_x


@subroutine
def _runs_on(cells: Cells, y: float, x: float, dy: float, dx: float) -> bool:
    """Whether the wall goes on both ways. Paths hug corners, so a bulge there is a detour."""
    return not (
        _is_clear(cells, y + dy, x + dx, ROUGHNESS) or _is_clear(cells, y - dy, x - dx, ROUGHNESS)
    )


@subroutine
def _faces_gap(
    cells: Cells, members: Array, y: float, x: float, reach: float, robot: float
) -> bool:
    """Whether the robot fits between these cells and an obstacle within reach of (y, x)."""
    if min(y, x, cells.shape[0] - y, cells.shape[1] - x) < reach:
        return True  # The map's edge may be a wall.
    for row in _within(y, reach, cells.shape[0]):
        for column in _within(x, reach, cells.shape[1]):
            if cells[row, column] < OCCUPIED_FROM or math.hypot(row - y, column - x) > reach:
                continue
            for i in range(len(members)):
                middle_y, middle_x = (row + members[i, 0]) / 2, (column + members[i, 1]) / 2
                if _is_clear(cells, middle_y, middle_x, robot + 0.5):
                    return True
    return False


@subroutine
def _is_clear(cells: Cells, y: float, x: float, radius: float) -> bool:
    limit = radius * radius
    for row in _within(y, radius, cells.shape[0]):
        for column in _within(x, radius, cells.shape[1]):
            if cells[row, column] >= OCCUPIED_FROM and (row - y) ** 2 + (column - x) ** 2 <= limit:
                return False
    return True


@subroutine
def _within(centre: float, reach: float, size: int) -> range:
    return range(max(math.ceil(centre - reach), 0), min(math.floor(centre + reach) + 1, size))
