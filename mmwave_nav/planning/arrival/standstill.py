"""The last viewpoint is one in time: the robot stands, and hears whether the source does too.

While both move, the bearings to a walking wearer also meet, at a spot between the two.
"""

import math

import numpy as np

from mmwave_nav.estimation.sensor.measurement import ANGLE, RANGE, Measurement
from mmwave_nav.estimation.sensor.model import turn


class Standstill:
    """A sequential test of whether the bearing, or else the range, drifts."""

    WALKER_ODDS = 0.05
    WALKER_RATE = 0.4
    """By which a walker's bearing or range changes, in radians or metres a second."""
    SLOWEST_RATE = 0.03
    """Errors that last for seconds look like such a drift."""
    STANDING_ODDS, WALKING_ODDS = 0.006, 3.0
    """The test ends at either. The first is strict, for a walker who passes is a false find."""
    ENOUGH_SWEEPS = 8
    """From so many, their scatter counts in place of the noise that `receiver` states."""
    LEAST_S, MOST_S = 1.9, 6.0

    def __init__(self, time: float, widening: float = 1.0) -> None:
        """The noise is expected to be `widening` times that which `receiver` states."""
        self._since, self._widening = time, widening
        self._first: Measurement | None = None
        self._times: list[float] = []
        self._changes: list[float] = []
        self._sigma = math.inf

    def add(self, z: Measurement, time: float) -> None:
        first = self._first = z if self._first is None else self._first
        if z["uses"][ANGLE] and first["uses"][ANGLE]:
            self._sigma = z["aoa_sigma"]
            self._changes.append(turn(z["bearings"][0], first["bearings"][0]))
        elif z["uses"][RANGE] and first["uses"][RANGE]:
            self._sigma = z["range_sigma"]
            self._changes.append(z["ranges"][0] - first["ranges"][0])
        else:
            return
        self._times.append(time)

    def is_over(self, time: float) -> bool:
        if time - self._since < self.LEAST_S:
            return False
        is_open = self.STANDING_ODDS < self._walker_odds < self.WALKING_ODDS
        return time - self._since > self.MOST_S or not is_open

    @property
    def has_drifted(self) -> bool:
        return self._walker_odds > 4 * self.WALKER_ODDS

    @property
    def _walker_odds(self) -> float:
        """By Theil and Sen's slope, which an outlier does not move."""
        times, changes = np.array(self._times), np.array(self._changes)
        earlier, later = np.nonzero(times[:, None] < times)
        if not len(earlier):
            return self.WALKER_ODDS
        rate = np.median((changes[later] - changes[earlier]) / (times[later] - times[earlier]))
        sigma = float(np.std(changes - rate * times))
        if len(times) < self.ENOUGH_SWEEPS:
            sigma = max(sigma, self._widening * self._sigma)
        noise = sigma**2 / (len(times) * times.var()) + self.SLOWEST_RATE**2
        walker = noise + self.WALKER_RATE**2
        log_odds = rate**2 / 2 * (1 / noise - 1 / walker) + math.log(noise / walker) / 2
        return self.WALKER_ODDS * math.exp(min(log_odds, 50.0))
