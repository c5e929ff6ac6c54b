"""The map converter: from an occupancy grid to walls and circles."""

import math

import numpy as np

from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.changes import ChangeTracker
from mmwave_nav.mapping.circles import CircleCover
from mmwave_nav.mapping.layout import Layout, Walls
from mmwave_nav.mapping.walls.extractor import WallExtractor
from mmwave_nav.parameters import Parameters

REFIT_DISTANCE = 0.9
"""Metres. About as far as a robot gets between two maps of slam_toolbox."""
STANDING = 0.005
"""Metres between two steps, under which the robot is not driving."""


class MapConverter:
    """Works only on what changed since the last map."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self._wall_changes, self._circle_changes = ChangeTracker(), ChangeTracker()
        self._extractor, self._cover = WallExtractor(parameters), CircleCover(parameters)
        self._walls, self._layout = Walls(), Layout()
        self._robot = self._fitted_at = np.full(2, np.inf)

    @property
    def last_walls(self) -> Walls:
        return self._walls

    def convert(self, grid: Grid) -> Layout:
        """The shapes of `grid`: the same object as before, unless one of them changed."""
        self.walls(grid)
        return self.layout(grid)

    def walls(self, grid: Grid, robot: Array | None = None) -> Walls:
        """Given the `robot`'s position, they are refitted only every so often while it drives."""
        if robot is not None:
            is_driving, self._robot = math.dist(robot, self._robot) > STANDING, robot
            if is_driving and math.dist(robot, self._fitted_at) < REFIT_DISTANCE:
                return self._walls
            self._fitted_at = robot
        if change := self._wall_changes.update(grid):
            self._extractor.parameters = self.parameters
            self._walls = self._extractor.update(grid, change)
        return self._walls

    def layout(self, grid: Grid) -> Layout:
        """The circles of `grid`, with the walls as they were last fitted."""
        circles = self._layout.circles
        if change := self._circle_changes.update(grid):
            self._cover.parameters = self.parameters
            circles = self._cover.update(grid, None if change.is_new else change.box)
        if self._walls is not self._layout.walls or circles is not self._layout.circles:
            self._layout = Layout(self._walls, circles)
        return self._layout
