"""The map that routes are planned on, in layers: SLAM's map, the scan, and what the robot has met.

Where the map and the scan disagree about a cell, the one that had news of it last is believed.
"""

import math

import numpy as np

from mmwave_nav import limits
from mmwave_nav.geometry import Array, Pose
from mmwave_nav.grid import Grid
from mmwave_nav.jit import kernel
from mmwave_nav.mapping.changes import ChangeTracker
from mmwave_nav.mapping.obstacle_layer import ObstacleLayer
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.occupancy import FREE, OCCUPIED_FROM, UNKNOWN, Cells
from mmwave_nav.parameters import Parameters
from mmwave_nav.scan import Scan

IN_VIEW = 2.5
"""Metres within which any range sensor should have mapped what is in plain view."""
BLIND_ZONE = 0.5
"""Metres around the robot that a lidar may leave unmapped, by its mounting or its least range."""
BORDER = 0.5
"""Metres of unknown around the map, besides the robot's width. A SLAM map ends where its scans
end, so a route may have to pass outside it."""
GROWTH = 4.0
"""Metres by which the costmap grows around a robot that comes to its edge."""
FARTHEST = 40.0
"""Metres past the map beyond which it does not grow."""
ROUTE_MARGIN = 0.03
"""Metres that a route keeps beyond the optimizer's margin, so that its guess is feasible."""


class Costmap:
    def __init__(self, radius: float) -> None:
        self.terrain = Terrain(radius)
        self.has_news = False
        """Whether the last update brought a changed map."""
        self._changes = ChangeTracker()
        self._obstacles = ObstacleLayer(radius)
        self._merged = Grid(np.full((1, 1), UNKNOWN), 1.0)
        self._mapped = self._merged.cells.copy()
        """SLAM's values for the cells of `_merged`."""
        self._corner = np.zeros(2, np.int64)
        """The cell of `_merged` at which SLAM's map begins."""
        self._outposts = np.empty((0, 2))
        """Places around which `_merged` reaches past SLAM's map."""

    def update(
        self, pose: Pose, grid: Grid, scan: Scan | None, sigma: float, parameters: Parameters
    ) -> bool:
        """False if nothing is known around the robot: then its pose, or the map, is wrong."""
        self._take_map(grid)
        position = pose.position
        row, column = self._merged.to_cells(position).tolist()
        if not (self._is_near_floor(row, column) or (scan and grid.covers(position))):
            return False
        height, width = self._mapped.shape
        if min(row, column, height - row, width - column) * grid.resolution < BORDER:
            self._outposts = np.vstack([self._outposts, position])
            self._lay_out(grid)
            row, column = self._merged.to_cells(position).tolist()
        if scan:
            clears_map = parameters.recovery.scan_clears_map
            self._obstacles.write(self._merged, self._mapped, pose, scan, clears_map)
        _clear_footprint(self._merged.cells, row, column, self.terrain.radius / grid.resolution)
        self.terrain.margin = ROUTE_MARGIN + parameters.trajectory.margin + 3 * sigma
        self.terrain.update(grid, self._merged)
        return True

    @property
    def has_marks(self) -> bool:
        """Whether the scan has shown obstacles that the map lacks."""
        return bool((self._merged.occupied & (self._mapped < OCCUPIED_FROM)).any())

    def close_unknown(self, position: Array) -> None:
        self.terrain.close_unknown(position, IN_VIEW)

    def clear(self) -> bool:
        """Forget each obstacle that is not on SLAM's map, and say whether there was one."""
        had_any = self.has_marks
        np.copyto(self._merged.cells, self._mapped, where=self._merged.occupied)
        return self.terrain.reopen() or had_any

    def _take_map(self, grid: Grid) -> None:
        change = self._changes.update(grid)
        self.has_news = change is not None
        if change and change.is_new:
            self._lay_out(grid)
        elif change:
            top, left = self._corner + [side.start for side in change.box]
            news = grid.cells[change.box].copy()
            _overwrite(self._merged.cells, self._mapped, news, top, left)

    def _lay_out(self, grid: Grid) -> None:
        """Start from a map of a new size or origin, and carry over what the scans have added."""
        old, old_mapped = self._merged, self._mapped
        outposts, growth = grid.to_cells(self._outposts), GROWTH / grid.resolution
        past = np.hstack([-outposts, outposts - grid.cells.shape]) + growth
        past = past[past.max(axis=1) < FARTHEST / grid.resolution]
        border = (BORDER + 2 * self.terrain.radius) / grid.resolution
        widths = np.ceil(past.max(axis=0, initial=border)).reshape(2, 2)
        fits = np.prod(widths.sum(axis=0) + grid.cells.shape + 2) <= limits.MAP_CELLS
        before, after = (widths * fits).astype(np.int64)
        mapped = np.pad(grid.cells, np.column_stack([before, after]), constant_values=UNKNOWN)
        origin = grid.origin.compose(Pose(*(-before[::-1] * grid.resolution)))
        merged = Grid(mapped.copy(), grid.resolution, origin)
        added = np.argwhere(old.cells != old_mapped)
        moved = merged.to_cells(old.to_points(added + 0.5))
        inside = ((moved >= 0) & (moved < mapped.shape)).all(axis=1)
        source, target = tuple(added[inside].T), tuple(moved[inside].astype(np.int64).T)
        is_same = _kinds(old_mapped[source]) == _kinds(mapped[target])
        merged.cells[target] = np.where(is_same, old.cells[source], mapped[target])
        self._merged, self._mapped, self._corner = merged, mapped, before

    def _is_near_floor(self, row: float, column: float) -> bool:
        reach = (self.terrain.radius + BLIND_ZONE) / self._merged.resolution
        top, end, left, right = (
            int(min(max(middle + offset, 0), limits.MAP_CELLS))
            for middle in (row, column)
            for offset in (-reach, reach + 1)
        )
        return bool(self._merged.cells[top:end, left:right].max(initial=UNKNOWN) != UNKNOWN)


def _kinds(values: Cells) -> Cells:
    return (values >= FREE).astype(np.int8) + (values >= OCCUPIED_FROM)


@kernel
def _overwrite(merged: Cells, mapped: Cells, news: Cells, top: int, left: int) -> None:
    """Take in a box of the map. What a scan wrote stays, unless the cell changed its kind."""
    for row in range(len(news)):
        new, old, cells = news[row], mapped[top + row, left:], merged[top + row, left:]
        for i in range(len(new)):
            is_news = (old[i] < FREE) != (new[i] < FREE)
            is_news |= (old[i] < OCCUPIED_FROM) != (new[i] < OCCUPIED_FROM)
            cells[i] = new[i] if is_news | (cells[i] == old[i]) else cells[i]
            old[i] = new[i]


@kernel
def _clear_footprint(cells: Cells, row: float, column: float, radius: float) -> None:
    """The floor under the robot is free, although no beam may have crossed it."""
    for r in range(max(int(row - radius), 0), min(int(row + radius) + 1, cells.shape[0])):
        for c in range(max(int(column - radius), 0), min(int(column + radius) + 1, cells.shape[1])):
            is_under = math.hypot(r + 0.5 - row, c + 0.5 - column) <= max(radius, math.sqrt(0.5))
            if is_under and cells[r, c] == UNKNOWN:
                cells[r, c] = FREE
