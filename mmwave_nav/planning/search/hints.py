"""The mission's likely areas, as a prior on where to go. No claim of a find rests on them."""

from collections.abc import Sequence

import numpy as np

from mmwave_nav import polygon
from mmwave_nav.geometry import Array
from mmwave_nav.occupancy import Mask

ODDS = 30.0
"""Times as likely, for each square metre. So evidence that is stronger overrules it."""
RIM_M = 2.0
"""Outside an area, those odds fall by e over these metres."""


def prior_odds(areas: Sequence[Array], sites: Array, unsearched: Mask) -> Array | float:
    """Until a route leads into an area, the unsearched sites that are nearest stand for it."""
    if not unsearched.any():
        return 1.0
    distances = np.min([polygon.distances(area, sites) for area in areas], axis=0)
    beyond = np.maximum(distances - distances[unsearched].min(), 0.0)
    return np.asarray(1 + ODDS * np.exp(-beyond / RIM_M))
