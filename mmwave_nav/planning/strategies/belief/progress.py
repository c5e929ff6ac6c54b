"""What has been searched. The belief is a fitted model; this is why a search ends all the same."""

from collections import deque

import numpy as np

from mmwave_nav.geometry import Array
from mmwave_nav.mapping.lattice import Lattice, Layer
from mmwave_nav.mapping.reach import Reach
from mmwave_nav.occupancy import FREE, Mask

SEARCHED_IN_VIEW, SEARCHED_AROUND_CORNERS = 3.5, 2.0
"""Metres of route within which a mapped cell counts as searched."""
_UNDERFOOT = 0.6
_FREE_VISITS, _VISITS_PER_FOLD, _VISIT_RETENTION = 10.0, 2.0, 0.995
_VIEWPOINTS, _SAME_VIEWPOINT, _USED_WORTH = 10, 0.17, 0.001
_DITHER_STEPS, _DITHER_SPAN = 14, 0.9
_PROMISING, _LEAST_IN_VAIN = 0.4, 0.3


class Progress:
    """Counts in goal choices, which come about every quarter metre."""

    unsearched: Mask
    """For each of `reach.cells`."""
    freshness: Array
    """For each of `reach.cells`: 1, falling to 0 where the robot has lingered in vain."""

    def __init__(self) -> None:
        self.fruitless = 0
        """Choices since anything new was searched."""
        self._layer = Layer(0.0, 0.0)
        self._viewpoints: deque[Array] = deque(maxlen=_VIEWPOINTS)
        self._trail: deque[Array] = deque(maxlen=_DITHER_STEPS)

    @property
    def is_dithering(self) -> bool:
        is_full = len(self._trail) == _DITHER_STEPS
        return is_full and bool(np.ptp(np.array(self._trail), axis=0).max() < _DITHER_SPAN)

    def update(self, position: Array, chance: float, lattice: Lattice, reach: Reach) -> None:
        """`chance` is that of having arrived. To linger where it is high is not to waver."""
        searched, visits = self._layer.on(lattice).T
        cells = reach.cells
        length = reach.length[cells]
        close = length < np.where(reach.direct[cells], SEARCHED_IN_VIEW, SEARCHED_AROUND_CORNERS)
        covered = cells[close & (lattice.graph.states.ravel()[cells] == FREE)]
        self.fruitless = self.fruitless + 1 if searched[covered].all() else 0
        searched[covered] = 1
        in_vain = max(1 - chance, _LEAST_IN_VAIN)
        visits[cells] = _VISIT_RETENTION * visits[cells] + in_vain * (length < _UNDERFOOT)
        self.unsearched = searched[cells] == 0
        self.freshness = np.exp(np.clip(_FREE_VISITS - visits[cells], -40, 0) / _VISITS_PER_FOLD)
        self._viewpoints.append(position)
        near = np.flatnonzero(length < _UNDERFOOT)
        offsets = lattice.sites[cells[near], None] - np.array(self._viewpoints)
        is_used = np.linalg.norm(offsets, axis=-1).min(axis=1) < _SAME_VIEWPOINT
        self.freshness[near[is_used]] *= _USED_WORTH  # It would repeat the same errors.
        self._trail.append(position)
        if chance > _PROMISING:
            self._trail.clear()
