"""Finds what changed between one map and the next, so that no stage redoes the whole map."""

from dataclasses import dataclass

import numpy as np

from mmwave_nav.grid import Grid
from mmwave_nav.jit import kernel
from mmwave_nav.occupancy import Cells

Box = tuple[slice, slice]
"""Rows and columns of a grid."""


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
            return Change((slice(0, grid.cells.shape[0]), slice(0, grid.cells.shape[1])), True)
        rows = np.flatnonzero(_differing_rows(last.cells, grid.cells))
        if not len(rows):
            return None
        band = slice(int(rows[0]), int(rows[-1]) + 1)
        columns = np.flatnonzero((last.cells[band] != grid.cells[band]).any(axis=0))
        last.cells[band] = grid.cells[band]
        return Change((band, slice(int(columns[0]), int(columns[-1]) + 1)), False)


def _geometry(grid: Grid) -> tuple[object, ...]:
    return grid.cells.shape, grid.resolution, grid.origin


@kernel
def _differing_rows(before: Cells, after: Cells) -> Cells:
    differing = np.zeros(len(before), np.int8)
    for row in range(len(before)):
        bits = np.int8(0)
        for column in range(before.shape[1]):
            bits |= before[row, column] ^ after[row, column]
        differing[row] = bits
    return differing
