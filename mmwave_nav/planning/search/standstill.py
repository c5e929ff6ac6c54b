"""The last check of an arrival: the robot stands, and hears whether the source does too.

The bearings from a passing robot to a walking wearer also meet, at a spot between the two.
"""

import math

import numpy as np

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.geometry import bearing, wrap_angle
from mmwave_nav.planning.strategy import Situation

DURATION = 2.9
"""Seconds: three sweeps of a receiver at 1 Hz."""
LEAST_DRIFT, DRIFT_SIGMAS = 0.05, 3.0
"""The bearing has drifted if it turns by these radians, and by so many times its own noise."""
ENOUGH_SWEEPS = 8
"""From so many, their scatter is measured instead of taken from `receiver.aoa_sigma`."""


class Standstill:
    def __init__(self, situation: Situation, source: Estimate) -> None:
        self._since, self.source = situation.time, source
        self._misses: list[float] = []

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
