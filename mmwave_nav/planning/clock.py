"""The planner's time, which only runs forwards, whatever the caller's does."""

import math
import statistics
from collections import deque

from mmwave_nav.geometry import Pose

USUAL_PERIOD = 0.1
"""Seconds between sweeps, until the robot's motion tells better."""
SHORTEST_PERIOD, LONGEST_PERIOD = 0.01, 1.0
"""Bounds on that guess."""
LONGEST_GAP = 2.0
"""Seconds. With no decision for longer, the robot stood for want of one, and that is no delay."""
LEAST_STRIDE = 0.001
"""Metres between two poses, under which the robot was standing."""


class Clock:
    def __init__(self) -> None:
        self.now = 0.0
        self._pose: Pose | None = None
        self._time = math.nan
        self._strides: deque[float] = deque(maxlen=15)

    def tick(self, pose: Pose, time: float | None, speed: float) -> float:
        """Move on, and return by how much. With no `time`, a step takes as long as the robot's
        usual stride does at `speed`.
        """
        last_pose, last_time = self._pose, self._time
        self._pose, self._time = pose, math.nan if time is None else time
        if last_pose is None:
            return 0.0
        if (stride := math.dist(pose[:2], last_pose[:2])) > LEAST_STRIDE:
            self._strides.append(stride)
        period = self._time - last_time
        if not 0 <= period < math.inf:
            usual = statistics.median(self._strides) / speed if self._strides else USUAL_PERIOD
            period = min(max(usual, SHORTEST_PERIOD), LONGEST_PERIOD)
        self.now += period
        return min(period, LONGEST_GAP)
