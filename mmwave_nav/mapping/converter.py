"""The map converter: from an occupancy grid to wall segments."""

import math

import numpy as np

from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.changes import ChangeTracker
from mmwave_nav.mapping.layout import Walls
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
        self.walls = Walls()
        """As they were last fitted."""
        self._changes = ChangeTracker()
        self._extractor = WallExtractor(parameters)
        self._robot = self._fitted_at = np.full(2, np.inf)

    def convert(self, grid: Grid, robot: Array | None = None) -> Walls:
        """The walls of `grid`: the same object as before, unless one of them changed.

        Given the `robot`'s position, they are refitted only every so often while it drives.
        """
        if robot is not None:
            is_driving = math.dist(robot, self._robot) > STANDING
            self._robot = robot
            if is_driving and math.dist(robot, self._fitted_at) < REFIT_DISTANCE:
                return self.walls
            self._fitted_at = robot
        if change := self._changes.update_around(grid, robot):
            self._extractor.parameters = self.parameters
            self.walls = self._extractor.update(grid, change)
        return self.walls
