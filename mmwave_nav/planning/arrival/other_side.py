"""What the routes say of a source that may be behind a wall."""

import numpy as np

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.geometry import Array
from mmwave_nav.mapping.lattice import Lattice
from mmwave_nav.mapping.reach import Reach
from mmwave_nav.planning.arrival.explanations import Explanation, Weighing
from mmwave_nav.planning.arrival.verdict import LEAST_HOPE


class OtherSide:
    GO_ROUND, TURN_BACK = 0.7, 0.35
    """From the first probability of the other side, viewpoints on this one are of no use, until it
    falls to the second."""
    SHELF_M = 0.55
    """What lies no deeper behind a face is located from this side, before any way round."""

    def __init__(self) -> None:
        self.has_way_round = False
        """Whether there is hope that it is behind a wall, with a way round at a fair price."""
        self.is_likelier = False
        """Whether it is so likely to lie deep behind one that the robot should leave this side."""
        self.is_walled_in = False
        """Whether it is in a room that no route leads to."""
        self.walled_in: Estimate | None = None
        """The sharpest estimate so far in such a room."""
        self.dead_end: Array | None = None
        """Where the robot last stood before a wall, with the source well behind it."""

    def update(
        self, weighing: Weighing, position: Array, lattice: Lattice, reach: Reach, fair_m: float
    ) -> None:
        cells, behind = lattice.cells_at(weighing.points), weighing.probability[Explanation.BEHIND]
        ways_m = reach.length[cells] + reach.doubt[cells] / 2
        self.has_way_round = float(behind @ (ways_m < fair_m)) > LEAST_HOPE
        least = self.TURN_BACK if self.is_likelier else self.GO_ROUND
        self.is_likelier = float(behind @ (weighing.depths > self.SHELF_M)) > least

        is_beyond = weighing.is_in_a_room_beyond
        if is_beyond and behind.sum() > 1 - LEAST_HOPE:
            self.dead_end = position
        self.is_walled_in = is_beyond and float(behind @ np.isinf(ways_m)) > 1 - LEAST_HOPE
        if self.is_walled_in:
            estimates = filter(None, (self.walled_in, weighing.estimate))
            self.walled_in = min(estimates, key=lambda estimate: estimate.sigma)
