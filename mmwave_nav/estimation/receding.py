"""An estimate that keeps ahead of a driving robot has no range, whatever its covariance says.

Down a long corridor the bearing never turns, and the grid favours the last floor that it can see.
"""

import math
from collections import deque

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.estimation.belief_grid.candidates import BEYOND_SIGMA
from mmwave_nav.geometry import Array

STRIDE, STRIDES = 0.2, 13
"""The estimate's drift is taken over so many strides of at least these metres."""
LEAST_TRAVEL = 2.0
"""Metres between their ends. With less, the robot is circling."""
RANGED_SIGMA = 0.3
"""Metres. Only parallax or a measured range makes an estimate this sharp."""
GROWTH = 4.0
"""Metres of doubt for each that it has receded. Nine times in ten, what has gone on for a while
goes on for less than ten times as long, which is where this puts the 95% ellipse."""


class Receding:
    def __init__(self) -> None:
        self._trail: deque[tuple[Array, Array]] = deque(maxlen=STRIDES)
        self._receded_m = 0.0

    def widened(self, estimate: Estimate, robot: Array) -> Estimate:
        """Take in an estimate, and give it back with the doubt that its drift calls for."""
        stride = math.dist(robot, self._trail[-1][0]) if self._trail else STRIDE
        if stride >= STRIDE:
            self._trail.append((robot, estimate.position))
        if len(self._trail) < STRIDES or estimate.sigma < RANGED_SIGMA:
            return estimate
        travel, drift = robot - self._trail[0][0], estimate.position - self._trail[0][1]
        if math.hypot(*travel) < LEAST_TRAVEL or drift @ travel <= travel @ travel / 2:
            return estimate
        self._receded_m += stride * (stride >= STRIDE)
        doubt = min(GROWTH * self._receded_m, BEYOND_SIGMA)
        return Estimate(
            estimate.position, estimate.covariance * (1 + (doubt / estimate.sigma) ** 2)
        )
