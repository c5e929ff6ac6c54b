"""A strategy of your own: explore until something is heard, then drive to the estimate.

    mmwave-nav run --strategy examples.strategy:ToTheEstimate

Unlike the default, it does not check its arrival, so it can stop at a reflector or behind a wall.
"""

import math

from mmwave_nav import Outcome
from mmwave_nav.planning.strategy import Ending, Goal, Situation, Strategy

SHARP_M, THERE_M = 0.25, 0.25
"""It ends when the estimate's standard deviation and distance are below these."""


class ToTheEstimate(Strategy):
    def choose(self, situation: Situation) -> Goal | Ending:
        """Called for each sweep. The navigator plans a safe path to the goal."""
        here, estimate = situation.pose.position, situation.belief.transmitter
        if estimate is None:
            frontiers, _ = situation.terrain.frontiers(here)
            if not len(frontiers):
                return Ending(Outcome.NO_TRANSMITTER, "all is mapped, and nothing was heard")
            return Goal(frontiers[0], "exploring")
        if estimate.sigma < SHARP_M and math.dist(estimate.position, here) < THERE_M:
            return Ending(Outcome.FOUND, "at the estimate")
        return Goal(estimate.position, "to the estimate")
