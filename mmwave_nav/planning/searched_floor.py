"""What a search has to show for itself: which floor it has searched, and the way to each find."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.occupancy import UNKNOWN

SEARCHED_M = 4.2
"""Of route. Within this, a transmitter is heard even round a corner."""


class Floor(IntEnum):
    SEARCHED = 0
    SEEN = 50
    """A route may lead there, but the robot has not come near."""
    OUT_OF_REACH = 100


@dataclass(frozen=True, eq=False)
class SearchedFloor:
    floor: Grid = field(default_factory=lambda: Grid(np.full((1, 1), UNKNOWN), 1.0))
    """A `Floor` for each cell; unknown where the map shows none."""
    ways: dict[str, Array] = field(default_factory=dict)
    """By id: the shortest way over known floor, from the start to as near as a route leads."""

    def area_m2(self, kind: Floor) -> float:
        return np.count_nonzero(self.floor.cells == kind) * self.floor.resolution**2
