"""What the robot has done at one place, and so whether more is a fair price."""

import math

import numpy as np

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.estimation.sensor.measurement import ANGLE, RANGE, Measurement
from mmwave_nav.estimation.sensor.model import turn
from mmwave_nav.geometry import Array
from mmwave_nav.planning.arrival.verdict import Resolution
from mmwave_nav.planning.strategy import Ending


class Stay:
    """The metres driven about one spot, whatever the estimates do meanwhile."""

    SIZE_M, FAIR_M = 2.0, 16.0

    def __init__(self) -> None:
        self._centre: Array = np.full(2, np.inf)
        self._driven_m = 0.0

    def add(self, driven_m: float, position: Array) -> None:
        if math.dist(position, self._centre) > self.SIZE_M:
            self._centre, self._driven_m = position, 0.0
        self._driven_m += driven_m

    @property
    def is_too_long(self) -> bool:
        return self._driven_m > self.FAIR_M


class Visit:
    """Of the place of one sharp estimate."""

    SIZE_M = 1.0
    """Of a place, beyond the radio's resolution."""
    FOR_A_FIND_M = 7.0
    """To be driven at the place."""
    DETOUR_M = 20.0
    """To be driven in all for the other side of a wall."""
    CHECK_RAD, CHECK_DB = 0.7, 4.0
    """By which the bearing must turn or the level rise after the first standstill. While both move,
    the bearings to a wearer meet in mid-air, and one who has just stopped passes a standstill."""

    def __init__(self, place: Array | None = None) -> None:
        self.fallback: Ending | None = None
        """The sharpest located answer. It ends the search if the detour brings no find."""
        self._place = np.full(2, np.inf) if place is None else place
        self._there_m = self._since_m = 0.0
        self._standing: Measurement | None = None
        """What was heard in the first standstill."""

    def is_of(self, estimate: Estimate, resolution: Resolution) -> bool:
        return math.dist(estimate.position, self._place) <= self.SIZE_M + resolution.metres

    def add(self, driven_m: float, position: Array, resolution: Resolution) -> None:
        self._since_m += driven_m
        if self._gap_m(position, resolution) < self.SIZE_M + resolution.metres:
            self._there_m += driven_m

    def hear_it_stand(self, z: Measurement) -> None:
        if self._standing is None:
            self._standing = z

    def keep(self, located: Ending) -> None:
        answers = filter(None, (self.fallback, located))
        self.fallback = min(answers, key=lambda each: each.estimate.sigma if each.estimate else 0)

    def needs_first_standstill(self, position: Array, resolution: Resolution) -> bool:
        is_near = self._gap_m(position, resolution) < 2 * (self.SIZE_M + resolution.metres)
        return is_near and self._standing is None

    def is_checked_by(self, z: Measurement) -> bool:
        """Whether a later measurement shows the source to be near, or more trying is in vain."""
        if z["uses"][RANGE] or not z["uses"][ANGLE] or self._there_m >= self.FOR_A_FIND_M:
            return True
        if (first := self._standing) is None:
            return False
        has_turned = abs(turn(z["bearings"][0], first["bearings"][0])) > self.CHECK_RAD
        return bool(has_turned or z["levels_db"][0] - first["levels_db"][0] > self.CHECK_DB)

    def may_try_for_a_find(self, resolution: Resolution) -> bool:
        return self._there_m < self.FOR_A_FIND_M * resolution.patience * resolution.sharpness**2

    @property
    def fair_detour_m(self) -> float:
        return self.DETOUR_M - self._since_m

    def _gap_m(self, position: Array, resolution: Resolution) -> float:
        return math.dist(self._place, position) - resolution.standoff_m
