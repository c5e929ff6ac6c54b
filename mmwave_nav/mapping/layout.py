"""The map as shapes: what the map converter hands on."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array


@dataclass(frozen=True, eq=False)
class Walls:
    """Finite wall segments. A wall keeps its id while the map grows."""

    ids: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    segments: Array = field(default_factory=lambda: np.empty((0, 2, 2)))
    """(N, 2, 2): the two ends of each wall, in the map's frame."""

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True, eq=False)
class Layout:
    walls: Walls = field(default_factory=Walls)
    circles: Array = field(default_factory=lambda: np.empty((0, 3)))
    """(M, 3): x, y and radius of circles that cover the boundary of every obstacle, for displays.
    The planner covers its own costmap in the same way."""
