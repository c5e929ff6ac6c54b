"""The unmapped layer: unknown cells in plain view, which the map should have shown by now.

They lie behind glass or in a gap that no beam gets into, and would lure the robot for ever. So
they count as solid until the map or a scan shows them.
"""

import math

import numpy as np

from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.changes import Box
from mmwave_nav.mapping.costmap.static import Overlay
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.occupancy import OCCUPIED, UNKNOWN, Cells


class UnmappedLayer(Overlay):
    IN_VIEW_M = 2.5
    """Within this, any range sensor should have mapped what is in plain view."""
    LEAST_MOVE_M = 0.05
    """A map that changes while the robot moves less than this is only flickering."""

    def __init__(self) -> None:
        super().__init__()
        self.waited = 0.0
        """Seconds that the robot has been on its way with no scan, and no news from the map."""
        self._news_at: Array = np.full(2, np.inf)

    def wait(self, seconds: float, position: Array, has_scan: bool, has_news: bool) -> None:
        if has_scan or (has_news and math.dist(position, self._news_at) > self.LEAST_MOVE_M):
            self.waited = 0.0
            self._news_at = position
        else:
            self.waited += seconds

    def close(self, position: Array, terrain: Terrain, static: Grid) -> None:
        """Close the unknown cells that the robot looks at from `position`."""
        rim = np.floor(static.to_cells(terrain.unknown_in_view(position, self.IN_VIEW_M)))
        rows, columns = np.clip(rim, 0, np.subtract(self.cells.shape, 1)).astype(np.int64).T
        self.cells[rows, columns] = OCCUPIED

    def apply(self, cells: Cells, box: Box) -> None:
        np.copyto(cells[box], self.cells[box], where=cells[box] == UNKNOWN)

    def clear(self) -> None:
        self.cells.fill(UNKNOWN)
        self.waited = 0.0
