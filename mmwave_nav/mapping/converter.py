"""The map converter: from an occupancy grid to walls and circles."""

from mmwave_nav.grid import Grid
from mmwave_nav.mapping.changes import ChangeTracker
from mmwave_nav.mapping.circles import CircleCover
from mmwave_nav.mapping.layout import Layout, Walls
from mmwave_nav.mapping.walls.extractor import WallExtractor
from mmwave_nav.parameters import Parameters


class MapConverter:
    """Works only on what changed since the last map."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self._wall_changes, self._circle_changes = ChangeTracker(), ChangeTracker()
        self._extractor, self._cover = WallExtractor(parameters), CircleCover(parameters)
        self._walls, self._layout = Walls(), Layout()

    def walls(self, grid: Grid) -> Walls:
        if change := self._wall_changes.update(grid):
            self._extractor.parameters = self.parameters
            self._walls = self._extractor.update(grid, change)
        return self._walls

    def convert(self, grid: Grid) -> Layout:
        """The shapes of `grid`: the same object as before, unless one of them changed."""
        walls, circles = self.walls(grid), self._layout.circles
        if change := self._circle_changes.update(grid):
            self._cover.parameters = self.parameters
            circles = self._cover.update(grid, None if change.is_new else change.box)
        if walls is not self._layout.walls or circles is not self._layout.circles:
            self._layout = Layout(walls, circles)
        return self._layout
