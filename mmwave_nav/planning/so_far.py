"""What a search has done so far: all that is needed to go on with it after a restart."""

import math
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

    def after(self, decision: Decision) -> "SoFar":
        transmitters = decision.transmitters or self.transmitters
        if decision.transmitter and not decision.transmitters:
            transmitters = (Transmitter(ANYONE, State.TARGET, decision.transmitter, self.elapsed),)
        trail = self.trail
        for position in decision.path[:1]:
            if not len(trail) or math.dist(position, trail[-1]) >= TRAIL_SPACING_M:
                trail = np.vstack([trail, position])
        return replace(self, transmitters=transmitters, trail=trail)
