"""The static layer, which is SLAM's map in a border of unknown cells, and the overlays on it."""

import numpy as np

from mmwave_nav import limits
from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.changes import Box, Change, ChangeTracker, whole
from mmwave_nav.occupancy import FREE, OCCUPIED, OCCUPIED_FROM, UNKNOWN, Cells


class Overlay:
    """What a layer says of the static layer's cells; `UNKNOWN` where it says nothing.

    Where the two disagree, the one that had news of the cell last is believed. So an overlay
    forgets a cell when the map changes its mind about it.
    """

    def __init__(self) -> None:
        self.cells: Cells = np.full((1, 1), UNKNOWN, np.int8)

    def forget_changed(self, box: Box, before: Cells, after: Cells) -> None:
        rows, columns = np.divmod(np.flatnonzero(before != after), before.shape[1])
        is_changed = _kinds(before[rows, columns]) != _kinds(after[rows, columns])
        self.cells[box][rows[is_changed], columns[is_changed]] = UNKNOWN

    def move(self, old: Grid, new: Grid) -> None:
        """Keep each cell at its place in the world, on a map of another size or origin."""
        written = np.argwhere(self.cells != UNKNOWN)
        moved = new.to_cells(old.to_points(written + 0.5))
        is_inside = ((moved >= 0) & (moved < new.cells.shape)).all(axis=1)
        source = tuple(written[is_inside].T)
        target = tuple(moved[is_inside].astype(np.int64).T)
        is_unchanged = _kinds(old.cells[source]) == _kinds(new.cells[target])
        values = np.where(is_unchanged, self.cells[source], UNKNOWN)
        self.cells = np.full_like(new.cells, UNKNOWN)
        self.cells[target] = values


class StaticLayer:
    BORDER_M = 0.5
    """Besides the robot's width. A SLAM map ends where its scans end, so a route may have to pass
    outside it."""
    GROWTH_M = 4.0
    """By which the border grows around a robot that comes to its edge."""
    FARTHEST_M = 40.0
    """Past the map, beyond which the border does not grow."""

    def __init__(self, radius: float, overlays: list[Overlay]) -> None:
        self.grid = Grid(np.full((1, 1), UNKNOWN), 1.0)
        self._radius = radius
        self._overlays = overlays
        self._changes = ChangeTracker()
        self._corner = np.zeros(2, np.int64)
        """The cell at which SLAM's map begins."""
        self._outposts = np.empty((0, 2))
        """Places around which the border has grown."""

    def update(self, slam_map: Grid, position: Array) -> Change | None:
        """Gives what that changed in `grid`."""
        change = self._changes.update_around(slam_map, position)
        if change is None:
            return None
        if change.is_new:
            return self._lay_out(slam_map)
        rows, columns = (
            slice(side.start + offset, side.stop + offset)
            for side, offset in zip(change.box, self._corner, strict=True)
        )
        news = slam_map.cells[change.box]
        for overlay in self._overlays:
            overlay.forget_changed((rows, columns), self.grid.cells[rows, columns], news)
        self.grid.cells[rows, columns] = news
        return Change((rows, columns), is_new=False)

    def make_room(self, position: Array, slam_map: Grid) -> Change | None:
        """Grow the border, if the robot has come to its edge."""
        cell = self.grid.to_cells(position)
        to_edge = min(*cell, *(self.grid.cells.shape - cell)) * self.grid.resolution
        if to_edge >= self.BORDER_M:
            return None
        self._outposts = np.vstack([self._outposts, position])
        return self._lay_out(slam_map)

    def _lay_out(self, slam_map: Grid) -> Change:
        before, after = self._border_widths(slam_map)
        grid = slam_map.padded(tuple(before), tuple(after))
        for overlay in self._overlays:
            overlay.move(self.grid, grid)
        self.grid = grid
        self._corner = before
        return Change(whole(grid.cells), is_new=True)

    def _border_widths(self, slam_map: Grid) -> Array:
        """The rows and columns before the map, and those after it."""
        resolution = slam_map.resolution
        outposts = slam_map.to_cells(self._outposts)
        past = np.hstack([-outposts, outposts - slam_map.cells.shape]) + self.GROWTH_M / resolution
        past = past[past.max(axis=1) < self.FARTHEST_M / resolution]
        least = (self.BORDER_M + 2 * self._radius) / resolution
        widths = np.ceil(past.max(axis=0, initial=least)).reshape(2, 2).astype(np.int64)
        # Absurdly fine cells would make the border larger than any map.
        if np.prod(widths.sum(axis=0) + slam_map.cells.shape, dtype=float) > 1.5 * limits.MAP_CELLS:
            return np.zeros_like(widths)
        return widths


def _kinds(values: Cells) -> Cells:
    """The same for all unknown cells, for all free ones, and for all occupied ones."""
    return np.where(values >= OCCUPIED_FROM, np.int8(OCCUPIED), np.minimum(values, FREE))
