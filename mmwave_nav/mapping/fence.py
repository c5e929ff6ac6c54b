"""A mission's zones on a terrain's cells. They stop the robot as walls do, but hide nothing."""

import math

import numpy as np

from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.mapping import routes
from mmwave_nav.mapping.changes import whole
from mmwave_nav.mapping.clearance import Clearance, refresh_clearance
from mmwave_nav.mapping.raycasting import value_at
from mmwave_nav.mapping.zones import forbidden_cells
from mmwave_nav.mission import Mission
from mmwave_nav.occupancy import OCCUPIED, Mask

INSIDE = 1e-5
"""The clearance in a zone: less than in any disc, but not the zero that stops sight."""


class Fence:
    def __init__(
        self, mission: Mission, grid: Grid, ceiling: float, open_at: Array | None = None
    ) -> None:
        """Clearance is measured up to `ceiling`. It leaves out the zones that hold `open_at`."""
        self._grid = grid
        self.cells = forbidden_cells(mission, grid, open_at)
        # The zone's edge and the robot's centre may each lie anywhere in their cells.
        slack = math.sqrt(2) * grid.resolution
        distances: Clearance = np.empty(self.cells.shape, np.float32)
        solid = self.cells * np.int8(OCCUPIED)
        refresh_clearance(distances, solid, whole(solid), grid.resolution, ceiling + slack)
        self.clearance: Clearance = np.maximum(distances - np.float32(slack), np.float32(INSIDE))

    def clearance_at(self, point: Array) -> float:
        return float(value_at(self.clearance, *self._grid.to_cells(point)))

    def covers(self, points: Array) -> Mask:
        last = np.subtract(self.cells.shape, 1)
        return self.cells[tuple(np.clip(self._grid.to_cells(points), 0, last).astype(np.intp).T)]

    def holds(self, point: Array) -> bool:
        """Whether it lies in a zone, or so near to one that the cells cannot tell."""
        return self.clearance_at(point) < 2 * INSIDE

    def allowed_length(self, path: Array, radius: float) -> float:
        """How far the body stays out, or no nearer than it starts; infinite if all the way."""
        floor = max(min(radius, self.clearance_at(path[0])) - 1e-4, 2 * INSIDE)
        cells = np.ascontiguousarray(self._grid.to_cells(path))
        return routes.length_above(self.clearance, floor, cells) * self._grid.resolution
