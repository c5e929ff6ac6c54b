"""Finds what changed between one map and the next, so that no stage redoes the whole map."""

from dataclasses import dataclass

import numpy as np

from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.jit import kernel
from mmwave_nav.occupancy import Cells

Box = tuple[slice, slice]
"""Rows and columns of a grid."""


def whole(cells: Cells) -> Box:
    return slice(0, cells.shape[0]), slice(0, cells.shape[1])


def around(grid: Grid, point: Array, metres: float) -> Box:
    """The cells within so many metres of a point, each way. It is empty far off the grid."""
    middle = grid.to_cells(point)
    reach = metres / grid.resolution
    top, left = np.clip(middle - reach, 0, grid.cells.shape).astype(int)
    end, right = np.clip(middle + reach + 1, 0, grid.cells.shape).astype(int)
    return slice(top, end), slice(left, right)


@dataclass(frozen=True)
class Change:
    box: Box
    """Holds every cell that changed."""
    is_new: bool
    """The first map, or one of another size, origin or resolution. The box is then all of it."""


class ChangeTracker:
    def __init__(self) -> None:
        self._last: Grid | None = None

    def update(self, grid: Grid) -> Change | None:
        """What differs from the last map given, or None."""
        last = self._last
        if last is None or _geometry(last) != _geometry(grid):
            self._last = Grid(grid.cells.copy(), grid.resolution, grid.origin)
            return Change(whole(grid.cells), True)
        top, end, left, right = _catch_up(last.cells, grid.cells)
        return Change((slice(top, end), slice(left, right)), False) if top < end else None


def _geometry(grid: Grid) -> tuple[object, ...]:
    return grid.cells.shape, grid.resolution, grid.origin


@kernel
def _catch_up(before: Cells, after: Cells) -> tuple[int, int, int, int]:
    """Make `before` equal to `after`, and return the rows and columns that held the differences."""
    height, width = before.shape
    top, end, left, right = height, 0, width, 0
    for row in range(height):
        old, new = before[row], after[row]
        bits = np.int8(0)
        for column in range(width):
            bits = np.int8(bits | (old[column] ^ new[column]))
        if bits:
            top, end = min(top, row), row + 1
            first, last = 0, width
            while first < left and old[first] == new[first]:
                first += 1
            while last > right and old[last - 1] == new[last - 1]:
                last -= 1
            left, right = first, last
            for column in range(width):
                old[column] = new[column]
    return top, end, left, right
