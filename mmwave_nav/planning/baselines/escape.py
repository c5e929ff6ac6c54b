"""Notices when the signal leads a baseline in circles, and has it explore for a while instead."""

import math
from collections import Counter

import numpy as np

from mmwave_nav.planning.strategy import Situation
from mmwave_nav.radio.observation import LinkState

SPOT_SIZE = 0.5
STRIDE = 0.2
"""A visit is counted each time the robot has moved this many metres, whatever the sweep rate..."""
SWEEPS_PER_STILL_VISIT = 8
"""...or has failed to for so many sweeps."""
LOS_PATIENCE = 3
"""In line of sight a spot may be visited this many times more often."""


class Escape:
    def __init__(self) -> None:
        self._visits: Counter[tuple[int, ...]] = Counter()
        self._last_visit, self._sweeps_since_visit = np.full(2, np.inf), 0
        self._escapes: Counter[bool] = Counter()
        self._metres_left, self._from_los = 0.0, False

    def may_follow(self, situation: Situation, has_lead: bool) -> bool:
        """Call with every sweep. A line of sight overrides an escape from a reflection."""
        settings, position = situation.parameters.paper, situation.pose.position
        in_sight = situation.observation.link_state is LinkState.LOS
        may_follow = self._metres_left <= 0 or (in_sight and not self._from_los)
        self._sweeps_since_visit += 1
        moved = math.dist(position, self._last_visit)
        if moved < STRIDE and self._sweeps_since_visit < SWEEPS_PER_STILL_VISIT:
            return may_follow
        self._last_visit, self._sweeps_since_visit = position, 0
        self._metres_left -= min(max(moved, STRIDE), SPOT_SIZE)
        if has_lead and may_follow:
            spot = (*np.floor(position / SPOT_SIZE).astype(int).tolist(), in_sight)
            self._visits[spot] += 1
            if self._visits[spot] >= settings.stuck_visits * (LOS_PATIENCE if in_sight else 1):
                self._visits[spot] = 0
                self._escapes[in_sight] += 1
                self._metres_left = self._escapes[in_sight] * settings.escape_distance
                self._from_los = in_sight
                return False
        return may_follow
