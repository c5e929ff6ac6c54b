"""Which of a radio's angles, levels and ranges hold together."""

import math

import numpy as np

from mmwave_nav.estimation.sensor.measurement import ANGLE, RANGE, Measurement
from mmwave_nav.estimation.sensor.model import student, turn
from mmwave_nav.geometry import Array
from mmwave_nav.occupancy import Mask
from mmwave_nav.parameters.receiver import QUANTITIES
from mmwave_nav.radio.sweep import Sweep

ADVICE = {
    "angle": "check receiver.aoa_sign, aoa_zero and aoa_sigma",
    "level": "check that they are in decibels",
    "range": "check receiver.range_offset, and that they are in metres",
}


def warning(quantity: str) -> str:
    return (
        f"the {quantity}s fit no place that the rest of the sweeps allow, so they are ignored; "
        f"{ADVICE[quantity]}"
    )


class Soundness:
    """A sequential test for each quantity: does it follow the belief, or is it random?

    A broken quantity is still scored against what the others believe, so it comes back if it mends.
    """

    FIRST_LOG_ODDS = 10.0
    LOG_ODDS = (-6.0, 20.0)
    """Bounds, so that a long run of either kind cannot hide a change."""
    LENIENCE = 1.3
    """Deep behind walls a sound quantity does no better than chance, or a little worse."""
    DRIFT = 0.2
    """Radians by which a true bearing turns from one measurement to the next."""

    def __init__(self) -> None:
        self._log_odds = np.full(len(QUANTITIES), self.FIRST_LOG_ODDS)
        self._bearing = math.nan

    @property
    def warnings(self) -> list[str]:
        return [warning(QUANTITIES[index]) for index in np.flatnonzero(self._log_odds < 0)]

    def usable(self, given: Mask) -> Mask:
        """Of the quantities that a sweep gives. The soundest is always used."""
        best = np.where(given, self._log_odds, -np.inf).max()
        return given & (self._log_odds >= min(best, 0.0))

    def sound_part(self, sweep: Sweep) -> Sweep:
        given = np.array([sweep.has_angles, sweep.snr_db is not None, sweep.range_m is not None])
        has_angles, has_levels, has_ranges = usable = self.usable(given)
        if (usable == given).all():
            return sweep
        return Sweep(
            sweep.aoa if has_angles else (),
            sweep.snr_db if has_levels else None,
            sweep.aod if has_angles else None,
            sweep.range_m if has_ranges else None,
        )

    def update(self, z: Measurement, given: Mask, odds: Array, faced: float) -> None:
        """`odds` are those of each quantity against chance, under the belief and the others.
        `faced` is the probability that the antenna looked that way: an echo proves nothing."""
        last, self._bearing = self._bearing, z["bearings"][0]
        if given.sum() < 2:  # Alone, it has nothing to contradict.
            return
        if not given[RANGE] and math.isfinite(last):
            # Levels place a transmitter too loosely to overrule bearings that follow one another.
            variance = 2 * z["aoa_sigma"] ** 2 + self.DRIFT**2
            odds[ANGLE] = (
                odds[ANGLE] + z["sector"] * student(turn(self._bearing, last), variance)
            ) / 2
        self._log_odds[given] += z["weight"] * faced**2 * np.log(self.LENIENCE * odds[given])
        self._log_odds = self._log_odds.clip(*self.LOG_ODDS)
