"""What a search has done so far: enough to report on it, and to go on after a restart."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from mmwave_nav.geometry import Array
from mmwave_nav.planning.decision import Decision, State, Transmitter
from mmwave_nav.radio.request import ANYONE

TRAIL_SPACING_M = 0.2


@dataclass(frozen=True, eq=False)
class SoFar:
    elapsed: float = 0.0
    transmitters: tuple[Transmitter, ...] = ()
    """The table of a search for several. In a search for one, its estimate has the id `ANYONE`."""
    trail: Array = field(default_factory=lambda: np.empty((0, 2)))
    """Where the robot has driven. With the map, that tells what has been searched."""
    times_of_day: Mapping[str, float] = field(default_factory=dict)
    """By id: each one's `time` in seconds since 1970. Pauses keep the two from running alike."""

    def after(self, decision: Decision, time_of_day: float = 0.0) -> "SoFar":
        transmitters = decision.transmitters or self.transmitters
        if decision.transmitter and not decision.transmitters:
            transmitters = (Transmitter(ANYONE, State.TARGET, decision.transmitter, self.elapsed),)
        before = {
            (each.id, each.time): self.times_of_day.get(each.id) for each in self.transmitters
        }
        times_of_day = {
            each.id: before.get((each.id, each.time)) or time_of_day
            for each in transmitters
            if each.estimate
        }
        moved = self.along(decision.path)
        return replace(moved, transmitters=transmitters, times_of_day=times_of_day)

    def along(self, path: Array) -> "SoFar":
        """With the robot at the start of this path, if there is one."""
        if not len(path) or any(math.dist(path[0], it) < TRAIL_SPACING_M for it in self.trail[-1:]):
            return self
        return replace(self, trail=np.vstack([self.trail, path[0]]))
