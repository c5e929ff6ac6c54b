"""Keeps the map that routes are planned on: SLAM's, less what SLAM has failed to show."""

import math

from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.parameters import Parameters

IN_VIEW = 2.5
"""Metres within which any range sensor should have mapped what is in plain view."""

_ROUTE_MARGIN = 0.03


class Costmap:
    def __init__(self, radius: float) -> None:
        self.terrain = Terrain(radius)
        self._mapped_at: Pose | None = None
        self._sweeps_without_news = 0

    def update(self, pose: Pose, grid: Grid, position_sigma: float, parameters: Parameters) -> None:
        self.terrain.margin = _ROUTE_MARGIN + parameters.trajectory.margin + 3 * position_sigma
        self._sweeps_without_news += 1
        last = self._mapped_at
        if self.terrain.update(grid) and (last is None or math.dist(pose[:2], last[:2]) > 0.05):
            self._sweeps_without_news, self._mapped_at = 0, pose
        if self._sweeps_without_news >= parameters.search.map_patience:
            self.terrain.close_unknown(pose.position, IN_VIEW)
