"""The true building, and rays through it."""

import math

import numpy as np

from mmwave_nav.geometry import Array, Pose
from mmwave_nav.grid import Grid
from mmwave_nav.jit import kernel, subroutine
from mmwave_nav.occupancy import FREE, OCCUPIED, Cells, Mask

CORNER = 1e-9
"""A ray that passes this near to a corner, in cells, passes through it."""


class World:
    """A map taken as the truth: its unknown cells and its border are solid."""

    def __init__(self, grid: Grid) -> None:
        # The border is one more ring of cells, so that a lidar can map it like any other wall.
        self.solid: Mask = np.pad(~grid.free, 1, constant_values=True)
        origin = grid.origin.compose(Pose(-grid.resolution, -grid.resolution))
        cells = np.where(self.solid, np.int8(OCCUPIED), np.int8(FREE))
        self.grid = Grid(cells, grid.resolution, origin)

    def is_free(self, point: Array) -> bool:
        return bool(np.isfinite(point).all() and self.grid.values_at(point) == FREE)

    def is_visible(self, start: Array, end: Array) -> bool:
        """Whether the straight line between two points lies wholly in free cells."""
        if not (self.is_free(start) and self.is_free(end)):
            return False
        row, column = self.grid.to_cells(start)
        end_row, end_column = self.grid.to_cells(end)
        return sees(self.solid, row, column, end_row, end_column)

    def clearance(self) -> Array:
        """Metres from each cell's centre to the edge of the nearest solid cell."""
        from scipy.ndimage import distance_transform_edt

        return (distance_transform_edt(~self.solid) - 0.5) * self.grid.resolution

    def inflated(self, radius: float) -> "World":
        """Where the centre of a round body can be."""
        if radius == 0:
            return self
        cells = np.where(self.clearance() < radius, OCCUPIED, FREE)
        return World(Grid(cells, self.grid.resolution, self.grid.origin))


@kernel
def sees(solid: Mask, row: float, column: float, end_row: float, end_column: float) -> bool:
    """Whether no solid cell lies between two points, given as fractional cells."""
    length = math.hypot(end_row - row, end_column - column)
    if length == 0:
        return True
    angle = math.atan2(end_row - row, end_column - column)
    return cast(solid, row, column, angle, length, np.empty((0, 0), np.int8)) >= length


@subroutine
def cast(solid: Mask, row: float, column: float, angle: float, reach: float, seen: Cells) -> float:
    """The distance in cells from a free point to the first solid cell, or `reach` if that is less.

    This is the traversal of Amanatides and Woo, which skips no cell. A ray may graze one cell's
    corner, but never passes between two that touch. Unless `seen` is empty, each cell on the way
    is written to it as free or occupied.
    """
    rise, run = math.sin(angle), math.cos(angle)
    r, c = int(row), int(column)
    step_r, step_c = (1 if rise > 0 else -1), (1 if run > 0 else -1)
    per_row, per_column = 1 / max(abs(rise), 1e-12), 1 / max(abs(run), 1e-12)
    next_row = (r + 1 - row if rise > 0 else row - r) * per_row if abs(rise) > 1e-12 else np.inf
    next_column = (
        (c + 1 - column if run > 0 else column - c) * per_column if abs(run) > 1e-12 else np.inf
    )
    distance = 0.0
    while distance < reach:
        if seen.size:
            seen[r, c] = OCCUPIED if solid[r, c] else FREE
        if solid[r, c]:
            return distance
        at_corner = abs(next_row - next_column) < CORNER
        if (not solid[r + step_r, c]) if at_corner else next_row < next_column:
            distance, r, next_row = next_row, r + step_r, next_row + per_row
        else:
            distance, c, next_column = next_column, c + step_c, next_column + per_column
    return reach
