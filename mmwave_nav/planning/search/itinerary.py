"""Where to go first, so that the expected distance to the transmitters is least.

The probability is gathered into a few places. Visiting them in some order costs

    Σ_legs  length · urgency(transmitters still missing on that leg)

and Held and Karp's recursion finds the best order after each first place.
"""

from dataclasses import dataclass

import numpy as np

from mmwave_nav.geometry import Array
from mmwave_nav.jit import kernel, subroutine
from mmwave_nav.mapping.regions import Regions


@dataclass(frozen=True, eq=False)
class Places:
    seeds: list[int]
    """The region that stands for each."""
    owners: list[str]
    """The transmitter that each is for."""
    distances: Array
    """By place and region."""

    SIZE_M = 4.0
    """Between two places for one transmitter."""
    EARSHOT_M = 0.7
    """From this far, the robot hears whether a place is empty."""
    MOST = 10
    FURTHER_URGENCY = 0.25
    """Of each further transmitter that is missing. With 0 the whole drive is shortest, and with 1
    the sum of their waits."""

    @classmethod
    def gather(cls, regions: Regions, utilities: list[tuple[str, Array]]) -> "Places":
        """Each transmitter's utility, which is by region, seeds a place at its best region."""
        seeds: list[int] = []
        owners: list[str] = []
        distances: list[Array] = []
        for name, utility in utilities[: cls.MOST]:
            own = (each for each, owner in zip(distances, owners, strict=True) if owner == name)
            is_free = np.all([each > cls.SIZE_M for each in own], axis=0)
            if (utility * is_free).any():
                seeds.append(int(np.argmax(utility * is_free)))
                owners.append(name)
                distances.append(regions.distances_from(seeds[-1]))
        return cls(seeds, owners, np.array(distances))

    def expected_metres(self, regions: Regions, expected: Array, missing: float) -> Array:
        """For each place, if it is visited first. `expected` is the transmitters in each region,
        which count for the nearest place."""
        first = self._to_earshot(regions.costs[self.seeds])
        legs = self._to_earshot(self.distances[:, self.seeds])
        totals = np.bincount(self.distances.argmin(axis=0), expected, len(self.seeds))
        return expected_metres(first, legs, totals.astype(float), missing, self.FURTHER_URGENCY)

    def _to_earshot(self, metres: Array) -> Array:
        return np.ascontiguousarray(np.maximum(metres - self.EARSHOT_M, metres / 3))


@kernel
def expected_metres(
    first: Array, legs: Array, expected: Array, missing: float, further: float
) -> Array:
    """`first` and `legs` are the metres to each place, and between two."""
    count = len(first)
    onward = np.zeros((2**count, count))  # By the set of places visited, and the last of them.
    there = np.zeros(count)
    for visited in range(2**count - 2, -1, -1):
        left = missing
        for place in range(count):
            left -= expected[place] * (visited >> place & 1)
        for place in range(count):
            there[place] = np.inf
            if not visited >> place & 1:
                there[place] = onward[visited | 1 << place, place]
        urgency = _urgency(left, further)
        for last in range(count):
            onward[visited, last] = np.inf
            for place in range(count):
                cost = urgency * legs[last, place] + there[place]
                onward[visited, last] = min(onward[visited, last], cost)
    for place in range(count):
        there[place] = first[place] + there[place] / _urgency(missing, further)
    return there


@subroutine
def _urgency(missing: float, further: float) -> float:
    return max(min(missing, 1.0), 0.0) + further * max(missing - 1, 0.0)
