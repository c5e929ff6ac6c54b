"""The search's own seconds, which run forwards and evenly, whatever the caller's clock does."""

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
MOST_REPEATS = 100
"""Sweeps may share a time. With more than so many in a row, the caller's clock has stopped."""


class SteadyTime:
    """Tells a clock's ticks from its steps: a tick is short, or is like the last few."""

    def __init__(self) -> None:
        self._time = math.nan
        self._gaps = deque([0.0], maxlen=5)

    def advance(self, time: float) -> float | None:
        """The seconds since the last call. None if this clock cannot tell them."""
        gap = time - self._time
        self._time = time
        if not 0 <= gap < math.inf:
            return None
        if gap:
            self._gaps.append(gap)
        return min(gap, max(LONGEST_GAP, 2 * statistics.median_low(self._gaps)))


class Clock:
    """The planner's."""

    def __init__(self) -> None:
        self._steady = SteadyTime()
        self._pose: Pose | None = None
        self._strides: deque[float] = deque(maxlen=15)
        self._repeats = 0

    def tick(self, pose: Pose, time: float | None, speed: float) -> float:
        """The seconds since the last step. With no `time`, a step takes as long as the robot's
        usual stride does at `speed`.
        """
        period = self._steady.advance(math.nan if time is None else time)
        last_pose, self._pose = self._pose, pose
        if last_pose is None:
            return 0.0
        if LEAST_STRIDE < (stride := math.dist(pose[:2], last_pose[:2])) < math.inf:
            self._strides.append(stride)
        self._repeats = self._repeats + 1 if period == 0 else 0
        if period is not None and self._repeats <= MOST_REPEATS:
            return period
        usual = statistics.median(self._strides) / speed if self._strides else USUAL_PERIOD
        return min(max(usual, SHORTEST_PERIOD), LONGEST_PERIOD)
