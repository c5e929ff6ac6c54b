"""Finds what changed between one map and the next, so that no stage redoes the whole map."""

import math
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
    reach = metres / grid.resolution
    rows, columns = (
        slice(int(min(max(middle - reach, 0), size)), int(min(max(middle + reach + 1, 0), size)))
        for middle, size in zip(grid.to_cells(point).tolist(), grid.cells.shape, strict=True)
    )
    return rows, columns


def joined(box: Box, other: Box | None) -> Box:
    """The smallest box that holds both."""
    rows, columns = (
        slice(min(side.start, its.start), max(side.stop, its.stop))
        for side, its in zip(box, other or box, strict=True)
    )
    return rows, columns


@dataclass(frozen=True)
class Change:
    box: Box
    """Holds every cell that changed."""
    is_new: bool
    """The first map, or one of another size, origin or resolution. The box is then all of it."""


class ChangeTracker:
    LARGE_MAP, BAND = 2_500_000, 200_000
    """In cells. Merely to compare a larger map at every step would cost more than all the rest."""
    SURROUNDINGS_M = 16.0

    def __init__(self) -> None:
        self._last: Grid | None = None
        self._band_row = 0

    def update(self, grid: Grid, within: Box | None = None) -> Change | None:
        """What differs from the last map given, or None. The caller may know `within` what box."""
        last = self._last
        if last is None or _geometry(last) != _geometry(grid):
            self._last = grid.copy()
            return Change(whole(grid.cells), True)
        rows, columns = within or whole(grid.cells)
        window = int(rows.start), int(rows.stop), int(columns.start), int(columns.stop)
        top, end, left, right = _catch_up(last.cells, grid.cells, window)
        return Change((slice(top, end), slice(left, right)), False) if top < end else None

    def update_around(self, grid: Grid, position: Array | None) -> Change | None:
        """The same, but of a large map it compares the robot's surroundings, and a band of the rest
        in turn. A change in that band, as from a closed loop, has it compare everything."""
        last = self._last
        is_small = grid.cells.size <= self.LARGE_MAP
        if is_small or position is None or last is None or _geometry(last) != _geometry(grid):
            return self.update(grid)
        height, width = grid.cells.shape
        band = slice(self._band_row, self._band_row + math.ceil(self.BAND / width))
        self._band_row = band.stop if band.stop < height else 0
        near = self.update(grid, around(grid, position, self.SURROUNDINGS_M))
        if np.array_equal(last.cells[band], grid.cells[band]):
            return near
        far = self.update(grid)
        assert far is not None
        return Change(joined(far.box, near.box if near else None), False)


def _geometry(grid: Grid) -> tuple[object, ...]:
    return grid.cells.shape, grid.resolution, grid.origin


@kernel
def _catch_up(
    before: Cells, after: Cells, window: tuple[int, int, int, int]
) -> tuple[int, int, int, int]:
    """Make a window of `before` equal to `after`, and return that of the differences."""
    first_row, end_row, first_column, end_column = window
    width = end_column - first_column
    top, end, left, right = end_row, 0, width, 0
    for row in range(first_row, end_row):
        old, new = before[row, first_column:end_column], after[row, first_column:end_column]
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
    return top, end, first_column + left, first_column + right
