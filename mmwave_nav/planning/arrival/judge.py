"""Decides whether a search ends at a place, or what to do there to find out."""

import math

import numpy as np

from mmwave_nav.estimation.belief import Estimate, Hypothesis, Propagation
from mmwave_nav.geometry import Array
from mmwave_nav.mapping.lattice import SPACING, Lattice
from mmwave_nav.mapping.reach import Reach
from mmwave_nav.planning.arrival import verdict
from mmwave_nav.planning.arrival.explanations import Explainer, Explanation, Weighing
from mmwave_nav.planning.arrival.outline import Outline
from mmwave_nav.planning.arrival.standstill import Standstill
from mmwave_nav.planning.arrival.verdict import Resolution
from mmwave_nav.planning.arrival.viewing import Viewing
from mmwave_nav.planning.arrival.viewpoints import Viewpoints
from mmwave_nav.planning.arrival.visit import Visit
from mmwave_nav.planning.strategy import Ending, Goal, Situation


class ArrivalJudge:
    """For one transmitter. `hear` takes every sweep, and `review` every new place of the robot."""

    ZONE_M, ZONE_SHARE = 2.0, 0.3
    """A place is judged if the grid has this share within these metres and the arrival radius."""
    SUPPORT = 0.65
    """The grid's share at the place, for a claim. The grid knows the echoes off each wall, and two
    of those can cross in mid-air."""
    HEARD_WITHIN_M, STAYED_M = 0.5, 0.25
    """A claim needs a viewpoint so near, and lapses if the robot goes on farther than that."""
    LEAST_HOPE = 0.15
    """For which a further viewpoint is taken, or a way round."""
    LIKELY_WAY_ROUND = 0.6
    """From this probability of the other side, viewpoints on this one are of no use."""
    ZENITH_WIDENING = 5.0
    """Times the noise is added to the bearings from under a transmitter on another floor."""
    EARLIER = 6
    """Viewpoints ago, from where the outline is looked at too."""

    def __init__(self) -> None:
        self.weighing: Weighing | None = None
        """None unless the robot is near a likely place."""
        self.standstill: Standstill | None = None
        self.walled_in: Estimate | None = None
        """The sharpest estimate so far in a room that no route leads to."""
        self.dead_end: Array | None = None
        """Where the robot last stood before a wall, with the source well behind it."""
        self._has_claim = False
        self._stopped_at: Array = np.zeros(2)
        self._viewpoints = Viewpoints()
        self._visit = Visit()
        self._resolution = Resolution(math.inf)
        self._way_round = 0.0
        """The probability that it is behind a wall, with a way round at a fair price."""

    @property
    def is_promising(self) -> bool:
        """Whether a robot that is after another transmitter should stop for this one."""
        return self.weighing is not None and self.weighing.share(Explanation.HERE) > 0.5

    def hear(self, situation: Situation) -> Ending | None:
        """A claim becomes an ending if it outlasts a standstill, with what was heard in that."""
        z = self._viewpoints.add(situation.observation, situation.parameters.receiver)
        if z is not None:
            self._resolution = Resolution.of(z)
        if self.standstill is None:
            return None
        if z is not None:
            self.standstill.add(z, situation.time)
        if not self.standstill.is_over(situation.time):
            return None
        standstill, self.standstill = self.standstill, None
        if standstill.has_drifted:
            self._viewpoints, self._visit, self.weighing = Viewpoints(), Visit(), None
            return None
        self._visit.hear_it_stand(situation.pose.position)
        has_stayed = math.dist(situation.pose.position, self._stopped_at) < self.STAYED_M
        if not (self._has_claim and has_stayed):
            return None
        self.weighing = self._weigh(situation)
        return self.weighing and self._verdict(self.weighing, situation)

    def review(self, situation: Situation, lattice: Lattice, reach: Reach, driven_m: float) -> None:
        if self.standstill:
            return
        self.weighing = weighing = self._weigh(situation)
        if weighing is None:
            self._visit.leave(driven_m)
            return
        self._visit.add(driven_m, situation.pose.position, weighing.estimate, self._resolution)
        cells, behind = lattice.cells_at(weighing.points), weighing.probability[Explanation.BEHIND]
        ways_m = reach.length[cells] + reach.doubt[cells] / 2
        self._way_round = float(behind @ (ways_m < self._visit.fair_detour_m))
        if weighing.is_in_a_room_beyond and behind.sum() > 1 - self.LEAST_HOPE:
            self.dead_end = situation.pose.position
        if weighing.is_in_a_room_beyond and behind @ np.isinf(ways_m) > 1 - self.LEAST_HOPE:
            estimates = filter(None, (self.walled_in, weighing.estimate))
            self.walled_in = min(estimates, key=lambda estimate: estimate.sigma)
            return
        self._has_claim = self._verdict(weighing, situation) is not None
        if self._has_claim or self._visit.needs_first_standstill:
            self._stopped_at = situation.pose.position
            widening = 1 + self.ZENITH_WIDENING * weighing.share(Explanation.OTHER_FLOOR)
            self.standstill = Standstill(situation.time, widening)

    def next_viewpoint(self, situation: Situation, lattice: Lattice, reach: Reach) -> Goal | None:
        """None if no further viewpoint here could change the answer at a fair price."""
        weighing, parameters = self.weighing, situation.parameters
        if not (weighing and self._visit.may_try_for_an_answer):
            return None
        radius, position = parameters.arrival_radius, situation.pose.position
        sources = [each for each in Explanation if each is not Explanation.REFLECTOR]
        is_near = weighing.within(self.ZONE_M + radius, position, *sources) > self.LEAST_HOPE
        if not is_near or self._way_round > self.LIKELY_WAY_ROUND:
            return None
        tried = self._viewpoints.positions
        spot = Viewing.next_viewpoint(weighing, position, tried, radius, lattice, reach)
        if spot is None:
            return None
        rival = max(
            (each for each in Explanation if each is not Explanation.HERE), key=weighing.share
        )
        doubt = f"it may be {rival.value}" if weighing.share(rival) > 0.1 else "closing in"
        source = Hypothesis(Propagation.LOS, weighing.estimate, weight=1.0)
        weight = parameters.search.covariance_weight
        return Goal(spot, f"confirm: {doubt}", source, weight, Viewing.TOUCH_M)

    def _weigh(self, situation: Situation) -> Weighing | None:
        posterior = situation.belief.posterior
        assert posterior is not None, "the belief strategy needs the belief grid"
        if not len(self._viewpoints):
            return None
        position = situation.pose.position
        share, suspect = posterior.around(
            self.ZONE_M + situation.parameters.arrival_radius, position
        )
        if share < self.ZONE_SHARE * self._resolution.sharpness:
            return None
        z = self._viewpoints.measurements
        earlier = z[min(self.EARLIER, len(z) - 1)]
        outline = Outline(situation.terrain, position, np.array([earlier["x"], earlier["y"]]))
        weighing = None
        # From a shadow, bearings point at its edge, and would make that seem a place. So only
        # viewpoints count that see both the grid's peak and the estimate that they lead to.
        for _ in range(2):
            sees = outline.sees(np.column_stack([z["x"], z["y"]]), suspect)
            if not sees.any():
                return None
            if weighing is None or not sees.all():
                z = z[sees]
                weighing = Explainer.weigh(z, posterior, outline, suspect)
                suspect = weighing.estimate.position if weighing.estimate.sigma < 1 else suspect
        return weighing

    def _is_supported(self, situation: Situation) -> bool:
        posterior, resolution = situation.belief.posterior, self._resolution
        assert posterior and self.weighing
        support, _ = posterior.around(resolution.metres + SPACING, self.weighing.estimate.position)
        return support > self.SUPPORT * resolution.sharpness

    def _verdict(self, weighing: Weighing, situation: Situation) -> Ending | None:
        resolution = self._resolution
        unheard_m = math.dist(situation.pose.position, weighing.viewpoints[0])
        if unheard_m > self.HEARD_WITHIN_M or not self._is_supported(situation):
            return None
        if not self._visit.has_checked_since_standstill:
            return None
        if found := verdict.found(weighing, situation):
            return found
        has_hope = verdict.hope_of_a_find(weighing) > self.LEAST_HOPE
        if has_hope and self._visit.may_try_for_a_find(resolution):
            return None
        if self._way_round > self.LEAST_HOPE:
            return None
        return verdict.located(weighing, situation, resolution)
