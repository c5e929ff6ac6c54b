"""What has been searched. The belief can be wrong; this is why a search ends all the same."""

import logging
import math

import numpy as np

from mmwave_nav.geometry import Array
from mmwave_nav.mapping.lattice import SPACING, Lattice, Layer
from mmwave_nav.mapping.reach import Floats, Reach, reach_from
from mmwave_nav.mission import Mission
from mmwave_nav.occupancy import FREE, OCCUPIED_FROM, UNKNOWN, Mask
from mmwave_nav.planning.searched_floor import SEARCHED_M
from mmwave_nav.planning.so_far import TRAIL_SPACING_M, SoFar

OTHER_MAP = (
    "the map does not show the floor that was searched before the restart, so all is searched "
    "anew. If SLAM has restarted too, the places of earlier finds are in its old frame"
)

logger = logging.getLogger(__name__)


class Coverage:
    """Keeps Koopman's search effort: the metres that the robot has driven near each cell."""

    RANGE_M = SEARCHED_M
    POCKET_M = 0.8
    """Of such a route in unknown space. What lies no deeper is not worth a look."""
    BESIDE_M, BESIDE_FACTOR = 1.0, 3.0
    """Within these metres, effort counts so many times."""
    HALF_EFFORT_M = 7.0
    """The effort that halves the belief in a cell."""
    RECALLED_EVERY = 2
    """Points of an earlier trail."""
    FITTING_SHARE = 0.8
    """Of that trail. With less of it on free floor, the map is another."""

    unsearched: Mask
    missed: Array
    """For each of `reach.cells`: whether it has had no effort, and the probability that the effort
    would have missed a transmitter there. That falls slowly, since one may have come since."""

    def __init__(self) -> None:
        self.fruitless_m = 0.0
        """Driven on old ground. A few square metres of new ground wipe it out."""
        self.is_shut_in = False
        """Whether no route leads back to the start, so that what is in reach is not all."""
        self._start: Array | None = None
        self._mission: Mission | None = None
        self._effort = Layer(0.0, 0.0)
        """On a cell while it was mapped, and while it was not: then its route was only a hope."""

    def update(self, driven_m: float, lattice: Lattice, reach: Reach) -> None:
        effort, new_m2 = self._add_effort(driven_m, lattice, reach)
        self.fruitless_m = max(self.fruitless_m * math.exp(-new_m2) + driven_m - new_m2, 0.0)
        self.unsearched = effort == 0
        self.is_shut_in = not self._has_way_back(lattice, reach)
        self.missed = 1 / (1 + (effort.astype(float) / self.HALF_EFFORT_M) ** 3)

    def recall(self, earlier: SoFar, lattice: Lattice) -> None:
        """Drive the trail again in thought. The floor around whoever was heard and not yet found
        stays unsearched, since the belief that would lead there is lost."""
        trail = earlier.trail[:: self.RECALLED_EVERY]
        values = lattice.terrain.grid.values_at(trail)
        is_on_floor = (values >= FREE) & (values < OCCUPIED_FROM)
        if is_on_floor.sum() < self.FITTING_SHARE * len(trail):
            logger.warning(OTHER_MAP)
            return
        trail = trail[is_on_floor]
        for each in earlier.transmitters:
            if each.estimate and not each.is_answered:
                distances = np.hypot(*(trail - each.estimate.position).T)
                trail = trail[distances > self.RANGE_M + 2 * each.estimate.sigma]
        in_range = math.pi * (self.RANGE_M / SPACING + 1) ** 2
        for position in trail:
            reach = reach_from(lattice, position, depth=self.POCKET_M, most_cells=in_range)
            self._add_effort(self.RECALLED_EVERY * TRAIL_SPACING_M, lattice, reach)

    def _add_effort(self, driven_m: float, lattice: Lattice, reach: Reach) -> tuple[Floats, float]:
        """Gives all the effort on each of `reach.cells`, and the area that had none before."""
        cells, layer = reach.cells, self._effort.on(lattice).ravel()
        slots = 2 * cells + (lattice.graph.states.take(cells) == UNKNOWN)
        lengths, effort = reach.length.take(cells), layer.take(slots)
        near = np.flatnonzero(lengths < self.RANGE_M)
        near = near[reach.unknown[cells[near]] < self.POCKET_M]
        new_m2 = np.count_nonzero(effort[near] == 0) * SPACING**2
        effort[near] += driven_m * np.where(lengths[near] < self.BESIDE_M, self.BESIDE_FACTOR, 1.0)
        layer[slots[near]] = effort[near]
        return effort, float(new_m2)

    def _has_way_back(self, lattice: Lattice, reach: Reach) -> bool:
        if self._start is None or lattice.terrain.mission is not self._mission:
            self._mission = lattice.terrain.mission  # A zone that cuts the way back is no trap.
            self._start = lattice.sites[reach.cells[0]].copy() if len(reach.cells) else None
            return True
        return bool(np.isfinite(reach.length[lattice.cells_around(self._start, 4)]).any())
