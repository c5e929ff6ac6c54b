"""A lidar, and the map that a perfect SLAM would build from it."""

import math

import numpy as np

from mmwave_nav.geometry import Array, Pose, wrap_angle
from mmwave_nav.grid import Grid
from mmwave_nav.jit import kernel
from mmwave_nav.occupancy import UNKNOWN, Cells, Mask
from mmwave_nav.sim.world import World, cast

RAYS_PER_CELL = 3
"""Along the rim of the range. More than √2 leaves no cell of open floor unseen."""


class Lidar:
    def __init__(self, world: World) -> None:
        self._world = world
        truth = world.grid
        self.known = Grid(np.full_like(truth.cells, UNKNOWN), truth.resolution, truth.origin)
        """All that has been seen so far. It is updated in place."""

    def reveal(
        self, position: Array, reach: float, yaw: float = 0, field: float = math.tau
    ) -> None:
        """Add to the known map what is in sight within `reach` metres, in a sector about `yaw`."""
        count = 4 * math.ceil(RAYS_PER_CELL * math.tau * reach / self.known.resolution / 4)
        angles = (np.arange(count) + 0.5) * math.tau / count
        is_covered = np.abs(wrap_angle(angles + self.known.origin.yaw - yaw)) <= field / 2
        self._cast(position, angles[is_covered], reach, self.known.cells)

    def ranges(self, pose: Pose, angles: Array, reach: float) -> Array:
        """Metres to the wall at each angle from the heading; infinite beyond `reach`."""
        in_grid = np.asarray(angles, dtype=float) + pose.yaw - self.known.origin.yaw
        return self._cast(pose.position, in_grid, reach, np.empty((0, 0), np.int8))

    def _cast(self, position: Array, angles: Array, reach: float, seen: Cells) -> Array:
        if not self._world.is_free(position):
            return np.zeros(len(angles))
        row, column = self.known.to_cells(position)
        cells = reach / self.known.resolution
        distances = _fan(self._world.solid, row, column, angles, cells, seen)
        return np.where(distances < cells, distances * self.known.resolution, np.inf)


@kernel
def _fan(solid: Mask, row: float, column: float, angles: Array, reach: float, seen: Cells) -> Array:
    distances = np.empty(len(angles))
    for ray in range(len(angles)):
        distances[ray] = cast(solid, row, column, angles[ray], reach, seen)
    return distances
