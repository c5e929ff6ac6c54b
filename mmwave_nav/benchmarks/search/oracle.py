"""The benchmark's lower bound."""

import math

from mmwave_nav.geometry import Array
from mmwave_nav.planning.decision import Outcome
from mmwave_nav.planning.strategy import Ending, Goal, Situation, Strategy
from mmwave_nav.sim.simulator import REACHED_M


class Oracle(Strategy):
    """Is told where the transmitter is, but has to discover the map like any other."""

    def __init__(self, transmitter: Array | None) -> None:
        self._transmitter = transmitter

    def choose(self, situation: Situation) -> Goal | Ending:
        transmitter, here = self._transmitter, situation.pose.position
        if transmitter is None:
            return Ending(Outcome.NO_TRANSMITTER, "told that there is no transmitter")
        is_near = math.dist(here, transmitter) <= REACHED_M
        if is_near and situation.terrain.is_visible(here, transmitter):
            return Ending(Outcome.FOUND, "at the transmitter")
        return Goal(transmitter, "told where the transmitter is")
