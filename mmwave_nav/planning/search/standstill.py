"""The last check of an arrival: the robot stands, and hears whether the source does too.

The bearings from a passing robot to a walking wearer also meet, at a spot between the two.
If the wearer stops just then, only a second standstill at another viewpoint shows it.
"""

import math

import numpy as np

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.geometry import Array, bearing, wrap_angle
from mmwave_nav.planning.strategy import Situation

DURATION = 2.9
"""Seconds: three sweeps of a receiver at 1 Hz."""
LEAST_DRIFT, DRIFT_SIGMAS = 0.05, 3.0
"""The bearing has drifted if it turns by these radians, and by so many times its own noise."""
ENOUGH_SWEEPS = 8
"""From so many, their scatter is measured instead of taken from `receiver.aoa_sigma`."""

SECOND_VIEW, LEAST_TURN_SHARE = 0.5, 0.4
"""Radians round the estimate to the second viewpoint, and the share that a bearing must turn."""


class Standstill:
    def __init__(self, situation: Situation, source: Estimate) -> None:
        self._since, self.source = situation.time, source
        self._position = situation.pose.position
        self._misses: list[float] = []

    @property
    def is_precise(self) -> bool:
        """Whether it heard enough sweeps for its bearing to be compared with another's."""
        return len(self._misses) >= ENOUGH_SWEEPS

    def parallax(self, position: Array) -> float:
        here, there = (bearing(each, self.source.position) for each in (self._position, position))
        return float(wrap_angle(there - here))

    def is_borne_out_by(self, second: "Standstill") -> bool:
        """Whether the bearing turned between the two, as it does for a source so near."""
        turn = wrap_angle(second._bearing() - self._bearing())
        parallax = self.parallax(second._position)
        return bool(abs(wrap_angle(turn - parallax)) < (1 - LEAST_TURN_SHARE) * abs(parallax))

    def _bearing(self) -> float:
        return bearing(self._position, self.source.position) + float(np.median(self._misses))

    def add(self, situation: Situation) -> None:
        observation = situation.observation
        expected = bearing(observation.pose.position, self.source.position)
        self._misses.append(wrap_angle(float(observation.bearings[0]) - expected))

    def is_over(self, situation: Situation) -> bool:
        return situation.time - self._since >= DURATION

    def has_drifted(self, aoa_sigma: float) -> bool:
        """By medians, which an outlier does not move."""
        count = len(self._misses)
        if count < 2:
            return False
        if count >= ENOUGH_SWEEPS:
            aoa_sigma = 1.05 * float(np.median(np.abs(np.diff(self._misses))))
        first, second = map(np.median, np.array_split(self._misses, 2))
        noise = 2.5 * aoa_sigma / math.sqrt(count)  # Of the difference between the two medians.
        return bool(abs(second - first) > LEAST_DRIFT + DRIFT_SIGMAS * noise)
