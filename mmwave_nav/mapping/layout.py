"""The map's walls as segments: what the map converter hands on."""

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
