"""A lower bound on any strategy's drive."""

import math
from collections.abc import Callable

from mmwave_nav.geometry import Array
from mmwave_nav.planning.decision import Outcome
from mmwave_nav.planning.strategy import Ending, Goal, Situation, Strategy


class Oracle(Strategy):
    """Is told where the transmitter is, but has to discover the map like any other."""

    def __init__(
        self, transmitter: Array | None, has_arrived: Callable[[], bool] | None = None
    ) -> None:
        """Without `has_arrived`, it judges that by its own pose and map."""
        self._transmitter, self._has_arrived = transmitter, has_arrived

    def choose(self, situation: Situation) -> Goal | Ending:
        transmitter, here = self._transmitter, situation.pose.position
        if transmitter is None:
            return Ending(Outcome.NO_TRANSMITTER, "told that there is no transmitter")
        if self._has_arrived:
            is_there = self._has_arrived()
        else:
            is_near = math.dist(here, transmitter) <= situation.parameters.arrival_radius
            is_there = is_near and situation.terrain.is_visible(here, transmitter)
        if is_there:
            return Ending(Outcome.FOUND, "at the transmitter")
        return Goal(transmitter, "told where the transmitter is")
