"""What has been searched. The belief can be wrong; this is why a search ends all the same."""

import numpy as np

from mmwave_nav.geometry import Array
from mmwave_nav.mapping.lattice import Lattice, Layer
from mmwave_nav.mapping.reach import Reach
from mmwave_nav.occupancy import FREE, Mask

SEARCHED_IN_VIEW, SEARCHED_ROUND_CORNERS = 3.5, 2.0
"""Metres of route within which a mapped cell counts as searched."""
UNDERFOOT = 1.0
"""Metres of route within which the robot lingers at a cell."""
FREE_LINGERING, LINGERING_PER_FOLD = 2.5, 0.5
"""Metres driven at a cell before it loses worth, and for each factor of e that it then loses."""
LINGERING_MEMORY = 50.0
"""Metres driven anywhere, over which lingering is forgotten."""


class Coverage:
    unsearched: Mask
    """For each of `reach.cells`."""
    freshness: Array
    """For each of `reach.cells`: 1, falling to 0 where the robot has lingered in vain."""

    def __init__(self) -> None:
        self.fruitless_m = 0.0
        """Driven since anything new was searched."""
        self._layer = Layer(0.0, 0.0)

    def update(self, driven_m: float, lattice: Lattice, reach: Reach) -> None:
        searched, lingering = self._layer.on(lattice).T
        cells = reach.cells
        length = reach.length[cells]
        close = length < np.where(reach.direct[cells], SEARCHED_IN_VIEW, SEARCHED_ROUND_CORNERS)
        covered = cells[close & (lattice.graph.states.ravel()[cells] == FREE)]
        self.fruitless_m = self.fruitless_m + driven_m if searched[covered].all() else 0.0
        searched[covered] = 1
        self.unsearched = searched[cells] == 0

        lingered = lingering[cells] * (1 - driven_m / LINGERING_MEMORY)
        lingering[cells] = lingered = lingered + driven_m * (length < UNDERFOOT)
        self.freshness = np.exp(np.clip((FREE_LINGERING - lingered) / LINGERING_PER_FOLD, -40, 0))
