"""Chooses whom to go for, and the way to set off, by the least expected distance."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mmwave_nav.geometry import Array
from mmwave_nav.mapping.regions import Regions
from mmwave_nav.parameters.search import SearchParameters
from mmwave_nav.planning.search.coverage import Coverage
from mmwave_nav.planning.search.itinerary import Places
from mmwave_nav.planning.search.outlook import Outlook
from mmwave_nav.planning.search.pursuit import Pursuit


class Travel:
    """A change of mind has a price, which grows with the metres since the last new ground, or
    with the recent turns. So the robot cannot dither for ever."""

    TURN_SHARE, TURN_GROWTH_M = 0.4, 10.0
    """Of the detour that turning back seems to be, and the metres that double it. Both prices are
    multiplied by `search.hysteresis`."""
    TURN_MEMORY = 0.99
    """For each choice of a way."""
    IN_SILENCE = 2.5
    """Times as much: silence always speaks against the way that the robot has taken."""
    NEW_TARGET_M = 6.0
    NEARNESS_POWERS, RESTLESS_M = (0.5, 2.0), 30.0
    """A near place is cheap to rule out, but most of what rules places out is heard on the way.
    So nearness counts little at first, and more after so many metres on old ground."""
    WRONG_WAY = 1.4
    """The crossing, for each metre to the gate, of a way that is wholly wrong."""
    GATES = 120
    """The likeliest ones are compared."""
    WAITING_SHARE = 0.25
    """Of the highest priority. A transmitter with less waits."""
    PLACES_FOR_UNHEARD = 3

    def __init__(self) -> None:
        self._target: str | None = None
        self._heading: float | None = None
        self._waypoint: Array | None = None
        self._turns = 0.0
        """How often it has turned back of late."""

    def choose(
        self,
        sought: Mapping[str, Pursuit],
        missing: float,
        outlook: Outlook,
        coverage: Coverage,
        search: SearchParameters,
    ) -> tuple[str, Array]:
        """The transmitter to go for, and a waypoint on the way there."""
        dithering = max(coverage.fruitless_m / self.TURN_GROWTH_M, self._turns**2 - 1)
        stubbornness = search.hysteresis * (1 + dithering)
        nearness = 1 / (outlook.costs + search.distance_offset)
        target = self._first_target(sought, missing, outlook, nearness, stubbornness)
        if target != self._target:
            self._target, self._heading = target, None
        power = np.interp(coverage.fruitless_m, [0, self.RESTLESS_M], self.NEARNESS_POWERS)
        weights = sought[target].expected * nearness**power
        if not sought[target].is_heard:
            stubbornness *= self.IN_SILENCE * (1 - sought[target].absence)
        gate = self._best_gate(weights, outlook, stubbornness)
        self._set_off(float(outlook.reach.heading[gate]))
        self._waypoint = outlook.waypoint(gate, self._waypoint)
        return target, self._waypoint

    def _set_off(self, heading: float) -> None:
        self._turns *= self.TURN_MEMORY
        if self._heading is not None:
            self._turns += _turning(np.exp(1j * heading), self._heading) / 2
        self._heading = heading

    def _first_target(
        self,
        sought: Mapping[str, Pursuit],
        missing: float,
        outlook: Outlook,
        nearness: Array,
        stubbornness: float,
    ) -> str:
        """The one whose place comes first on the best itinerary."""
        most = max(each.priority for each in sought.values())
        least = self.WAITING_SHARE * most
        sought = {name: each for name, each in sought.items() if each.priority >= least}
        if len(sought) == 1:
            return next(iter(sought))
        regions = Regions(outlook.lattice, outlook.reach)
        expected, utilities = {}, []
        for name, pursuit in sought.items():
            values = pursuit.expected * pursuit.priority / most
            expected[name] = regions.totals(values * (1 - pursuit.absence))
            count = 1 if pursuit.is_heard else self.PLACES_FOR_UNHEARD
            utilities += [(name, regions.totals(values * nearness))] * count
        places = Places.gather(regions, sorted(utilities, key=lambda each: -each[1].max()))
        if not places.seeds:
            return next(iter(sought))
        total = np.sum(list(expected.values()), axis=0)
        absence = sum(each.absence for each in sought.values())
        metres = places.expected_metres(regions, total, min(missing, total.sum() + absence))
        is_new = np.array([name != self._target for name in places.owners])
        return places.owners[int(np.argmin(metres + stubbornness * self.NEW_TARGET_M * is_new))]

    def _best_gate(self, weights: Array, outlook: Outlook, stubbornness: float) -> int:
        """Each route passes a gate a few metres from here. If the robot goes to a wrong one, it
        has to cross to the right one. The best gate is that with the least expected crossing."""
        totals = np.bincount(outlook.gates, weights + 1e-300)
        gates = np.argsort(-totals)[: min(self.GATES, np.count_nonzero(totals))]
        shares = totals[gates] / totals[gates].sum()
        ways = outlook.directions(gates)
        # Two gates on either side of a wall lie close together, but their routes set off apart.
        headings = np.exp(1j * outlook.reach.heading[gates])
        apart = np.maximum(np.abs(ways[:, None] - ways), np.abs(headings[:, None] - headings))
        crossing = np.minimum(apart, self.WRONG_WAY) @ shares
        if self._heading is not None:
            crossing += stubbornness * self.TURN_SHARE * _turning(headings, self._heading)
        is_likely = shares > 0.01 * shares[0]
        return int(gates[is_likely][crossing[is_likely].argmin()])


def _turning(directions: Any, heading: float) -> Any:
    """2 for a way straight back, and a quarter of that for a right angle."""
    return np.abs(directions - np.exp(1j * heading)) ** 4 / 8
