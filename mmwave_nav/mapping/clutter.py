"""Tells walls from clutter. Chair legs, bins and people stop a lidar's beam, but hardly a wave."""

import math

import numpy as np

from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.jit import kernel
from mmwave_nav.mapping.changes import Box, ChangeTracker
from mmwave_nav.mapping.clearance import grown
from mmwave_nav.occupancy import OCCUPIED_FROM, UNKNOWN, Cells

CLUTTER_SIZE = 0.7
"""Metres. An obstacle that fits in a square this wide is no wall; a standing person just does."""


class WallMap:
    """The map without its clutter, kept up to date where it changes."""

    grid: Grid

    def __init__(self) -> None:
        self._changes = ChangeTracker()

    def update(self, grid: Grid, position: Array | None = None) -> Box | None:
        """Gives the box in which `grid` may have changed, if it has."""
        if change := self._changes.update_around(grid, position):
            if change.is_new:
                self.grid = grid.copy()
            size = math.ceil(CLUTTER_SIZE / grid.resolution)
            inner, outer = (grown(change.box, k * (size + 1), grid.cells.shape) for k in (1, 2))
            cells = grid.cells[outer].copy()
            erase_clutter(cells, size)
            part = (
                slice(side.start - whole.start, side.stop - whole.start)
                for side, whole in zip(inner, outer, strict=True)
            )
            self.grid.cells[inner] = cells[tuple(part)]
            return inner
        return None


@kernel
def erase_clutter(cells: Cells, size: int) -> None:
    """Make small obstacles unknown, not free: one may be the first glimpse of a wall."""
    height, width = cells.shape
    seen = np.zeros((height, width), np.bool_)
    members = np.empty((height * width, 2), np.int32)
    for first_row in range(height):
        for first_column in range(width):
            if cells[first_row, first_column] < OCCUPIED_FROM or seen[first_row, first_column]:
                continue
            members[0, 0], members[0, 1] = first_row, first_column
            seen[first_row, first_column] = True
            top, left, right, count, done = first_row, first_column, first_column, 1, 0
            while done < count:
                row, column = members[done, 0], members[done, 1]
                top, left, right = max(top, row), min(left, column), max(right, column)
                done += 1
                for i in range(max(row - 1, 0), min(row + 2, height)):
                    for j in range(max(column - 1, 0), min(column + 2, width)):
                        if cells[i, j] >= OCCUPIED_FROM and not seen[i, j]:
                            seen[i, j], members[count, 0], members[count, 1] = True, i, j
                            count += 1
            if max(top - first_row, right - left) < size:
                for member in range(count):
                    cells[members[member, 0], members[member, 1]] = UNKNOWN
