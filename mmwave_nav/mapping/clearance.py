"""The distance from each cell to the nearest obstacle, kept up to date box by box."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array
from mmwave_nav.jit import kernel
from mmwave_nav.mapping.changes import Box
from mmwave_nav.occupancy import OCCUPIED, Cells

Clearance = NDArray[np.float32]
"""Metres between a cell's centre and the nearest occupied cell's centre, up to some ceiling."""
BLOCKED = 1e-3
"""The clearance in a disc: too little for any robot, but not the zero that stops sight."""
BERTH = 0.3
"""Metres by which a route keeps farther from a disc than from a wall, where it can."""
DISCOUNT = 0.8
"""The share of the room within that berth which does not count."""


class Disc(NamedTuple):
    """Something that the robot must keep off but that hides nothing, in the map's frame."""

    x: float
    y: float
    radius: float
    is_solid: bool = True
    """If it is not, it bars no route, and routes only keep their berth from it where they can."""

    @property
    def centre(self) -> Array:
        return np.array([self.x, self.y])


def grown(box: Box, cells: int, shape: tuple[int, ...]) -> Box:
    rows, columns = (
        slice(max(side.start - cells, 0), min(side.stop + cells, size))
        for side, size in zip(box, shape, strict=True)
    )
    return rows, columns


def refresh_clearance(
    clearance: Clearance, cells: Cells, changed: Box, resolution: float, ceiling: float
) -> Box:
    """Redo all that the cells in `changed` can affect, and return the box of that."""
    reach = math.ceil(ceiling / resolution)
    affected = rows, columns = grown(changed, reach, cells.shape)
    window = rows.start, rows.stop, columns.start, columns.stop
    _transform(clearance, cells, window, reach, resolution, ceiling)
    return affected


@kernel
def _transform(
    clearance: Clearance,
    cells: Cells,
    window: tuple[int, int, int, int],
    reach: int,
    resolution: float,
    ceiling: float,
) -> None:
    """The exact distance transform up to `reach` cells: along the columns, then along the rows.

    Each inner loop runs over a slice from its start, so that it compiles to vector instructions.
    """
    top, end, left, right = window
    first_row, end_row = max(top - reach, 0), min(end + reach, cells.shape[0])
    first, last = max(left - reach, 0), min(right + reach, cells.shape[1])
    rises = np.full((end_row - first_row + 2, right - left + 2 * reach), reach + 1, np.int32)
    inside = slice(first - left + reach, last - left + reach)
    for row in range(1, len(rises) - 1):
        here, below = rises[row, inside], rises[row - 1, inside]
        values = cells[first_row + row - 1, first:last]
        for i in range(len(values)):
            here[i] = 0 if values[i] == OCCUPIED else min(below[i], reach) + 1
    squares, least = np.empty(rises.shape[1], np.int32), np.empty(right - left, np.int32)
    scale, most = np.float32(resolution), np.float32(ceiling)
    for row in range(len(rises) - 2, top - first_row, -1):
        here, above = rises[row], rises[row + 1]
        for i in range(len(here)):
            here[i] = min(here[i], np.int32(above[i] + 1))
            squares[i] = here[i] * here[i]
        if first_row + row - 1 >= end:
            continue
        least[:] = (reach + 1) ** 2
        for shift in range(2 * reach + 1):
            beside, run = squares[shift:], np.int32((shift - reach) ** 2)
            for i in range(len(least)):
                least[i] = min(least[i], np.int32(beside[i] + run))
        target = clearance[first_row + row - 1, left:right]
        for i in range(len(least)):
            distance = np.sqrt(np.float32(least[i])) * scale
            target[i] = distance if distance < most else most


@kernel
def keep_out(
    clearance: Clearance,
    disc: tuple[float, float, float],
    least: float,
    resolution: float,
    needed: float,
    ceiling: float,
) -> None:
    """Lower the clearance to no less than `least` around a disc: row, column, radius in metres.

    The disc is a guess. So past the `needed` clearance, the room around it counts for less.
    """
    y, x, radius = disc
    reach = (radius + BERTH + ceiling) / resolution
    for row in range(max(int(y - reach), 0), min(int(y + reach) + 1, clearance.shape[0])):
        for column in range(max(int(x - reach), 0), min(int(x + reach) + 1, clearance.shape[1])):
            gap = math.hypot(row + 0.5 - y, column + 0.5 - x) * resolution - radius
            room = gap - min(DISCOUNT * max(gap - needed, 0.0), BERTH)
            clearance[row, column] = min(clearance[row, column], max(room, least))
