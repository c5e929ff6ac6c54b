"""Whether an id is still sending. Phones change their addresses, and batteries run out."""

import math

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.geometry import Array


class Presence:
    """Silence counts against an id only where it should be heard, since a tag may just be out of
    earshot. For one that was hardly ever heard, that is everywhere."""

    GONE_S, PAUSES = 15.0, 3.0
    """It has gone after so long a silence, and so many times its longest pause."""
    LEAST_SWEEPS = 3
    SAME_SPOT_M, BESIDE_M = 1.0, 2.0
    """From where it was last heard, and from its estimate."""

    def __init__(self) -> None:
        self._sweeps = 0
        self._heard_at: Array | None = None
        self._missed_s = self._longest_pause_s = 0.0

    @property
    def is_gone(self) -> bool:
        return self._missed_s > self.GONE_S + self.PAUSES * self._longest_pause_s

    def hear(self, position: Array) -> None:
        self._sweeps += 1
        self._heard_at = position
        self._longest_pause_s = max(self._longest_pause_s, min(self._missed_s, self.GONE_S))
        self._missed_s = 0.0

    def miss(self, position: Array, seconds: float, estimate: Estimate) -> None:
        if (
            self._heard_at is None
            or self._sweeps < self.LEAST_SWEEPS
            or math.dist(position, self._heard_at) < self.SAME_SPOT_M
            or math.dist(position, estimate.position) < self.BESIDE_M
        ):
            self._missed_s += seconds
