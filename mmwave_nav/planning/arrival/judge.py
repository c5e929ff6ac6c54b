"""Decides whether a search ends at a place, or what to do there to find out."""

import math
from dataclasses import replace

import numpy as np

from mmwave_nav.estimation.belief import Hypothesis, Propagation
from mmwave_nav.estimation.sensor.measurement import ANGLE
from mmwave_nav.geometry import Array, direction
from mmwave_nav.mapping.lattice import SPACING, Lattice
from mmwave_nav.mapping.reach import Reach
from mmwave_nav.planning.arrival import verdict
from mmwave_nav.planning.arrival.explanations import Explainer, Explanation, Weighing
from mmwave_nav.planning.arrival.other_side import OtherSide
from mmwave_nav.planning.arrival.standstill import Standstill
from mmwave_nav.planning.arrival.verdict import LEAST_HOPE, Resolution
from mmwave_nav.planning.arrival.viewing import Viewing
from mmwave_nav.planning.arrival.viewpoints import Viewpoints
from mmwave_nav.planning.arrival.visit import Stay, Visit
from mmwave_nav.planning.decision import Outcome
from mmwave_nav.planning.strategy import Ending, Goal, Situation


class ArrivalJudge:
    """For one transmitter. `hear` takes every sweep, and `review` every new place of the robot."""

    NEAR_M, NEAR_SHARE = 2.0, 0.3
    """A place is judged if the grid has this share within these metres and the arrival radius."""
    SUPPORT = 0.65
    """The grid's share at the place, for a claim. The grid knows the echoes off each wall, and two
    of those can cross in mid-air."""
    HEARD_WITHIN_M, STAYED_M = 0.5, 0.25
    """A claim needs a viewpoint so near, and lapses if the robot goes on farther than that."""
    LOST_M = 2.0
    """Driven in silence, after which the viewpoints say nothing of this place."""
    ZENITH_WIDENING = 5.0
    """Times the noise is added to the bearings from under a transmitter on another floor."""

    def __init__(self) -> None:
        self.weighing: Weighing | None = None
        """None unless the robot is near a likely place."""
        self.standstill: Standstill | None = None
        self.other_side = OtherSide()
        self._viewpoints = Viewpoints()
        self._resolution = Resolution(math.inf)
        self._unheard_m = 0.0
        self._visit, self._stay = Visit(), Stay()
        self._has_claim = False
        self._stopped_at: Array = np.zeros(2)

    @property
    def is_promising(self) -> bool:
        """Whether a robot that is after another transmitter should stop for this one."""
        return self.weighing is not None and self.weighing.share(Explanation.HERE) > 0.5

    @property
    def is_confirming(self) -> bool:
        """Whether more viewpoints here may yet make a find."""
        return self.is_promising and not self._stay.is_too_long

    def hear(self, situation: Situation) -> Ending | None:
        z = self._viewpoints.add(situation.observation, situation.parameters.receiver)
        if z is not None:
            self._resolution = Resolution.of(z, self._resolution.standoff_m)
            self._unheard_m = 0.0
        if self.standstill is None:
            return self._visit.fallback if self._visit.fair_detour_m < 0 else None
        if z is not None:
            self.standstill.add(z, situation.time)
        return self._conclude(situation) if self.standstill.is_over(situation.time) else None

    def review(
        self,
        situation: Situation,
        lattice: Lattice,
        reach: Reach,
        driven_m: float,
        is_in_vain: bool,
    ) -> None:
        """A search that `is_in_vain` is judged wherever the grid has the transmitter."""
        if self.standstill:
            return
        standoff_m = _standoff_m(situation, lattice, reach)
        self._resolution = resolution = replace(self._resolution, standoff_m=standoff_m)
        position = situation.pose.position
        self._unheard_m += driven_m
        self._stay.add(driven_m, position)
        self._visit.add(driven_m, position, resolution)
        self.weighing = weighing = self._weigh(situation, is_in_vain)
        if weighing is None:
            return
        is_sharp = weighing.estimate.sigma < resolution.metres
        is_elsewhere = not self._visit.is_of(weighing.estimate, resolution)
        if is_sharp and is_elsewhere:
            self._visit = Visit(weighing.estimate.position)
        fair_m = Visit.DETOUR_M if is_elsewhere else self._visit.fair_detour_m
        self.other_side.update(weighing, position, lattice, reach, fair_m)
        if self.other_side.is_walled_in:
            return

        answer = self._answer(situation)
        if answer and self._visit.fallback and self._can_wait(answer):
            self._visit.keep(answer)
            return
        self._has_claim = answer is not None
        is_source = (
            weighing.share(Explanation.HERE, Explanation.BEHIND, Explanation.OTHER_FLOOR) > 0.5
        )
        is_hopeful = is_sharp and is_source and not self.other_side.is_likelier
        is_first = is_hopeful and self._visit.needs_first_standstill(position, resolution)
        if self._has_claim or is_first:
            self._stopped_at = position
            widening = 1 + self.ZENITH_WIDENING * weighing.share(Explanation.OTHER_FLOOR)
            self.standstill = Standstill(situation.time, widening)

    def next_viewpoint(self, situation: Situation, lattice: Lattice, reach: Reach) -> Goal | None:
        """None if no further viewpoint here could change the answer at a fair price."""
        weighing, parameters = self.weighing, situation.parameters
        if weighing is None or self._stay.is_too_long:
            return None
        position = situation.pose.position
        sources = [each for each in Explanation if each is not Explanation.REFLECTOR]
        is_near = weighing.within(self._near_m(situation), position, *sources) > LEAST_HOPE
        is_located = self._visit.fallback is not None and self.other_side.has_way_round
        if not is_near or is_located or self.other_side.is_likelier:
            return None
        tried = self._viewpoints.positions
        radius, standoff_m = parameters.arrival_radius, self._resolution.standoff_m
        spot = Viewing.next_viewpoint(weighing, position, tried, radius, lattice, reach, standoff_m)
        if spot is None:
            return None
        rival = max(
            (each for each in Explanation if each is not Explanation.HERE), key=weighing.share
        )
        doubt = f"it may be {rival.value}" if weighing.share(rival) > 0.1 else "closing in"
        source = Hypothesis(Propagation.LOS, weighing.estimate, weight=1.0)
        weight = parameters.search.covariance_weight
        return Goal(spot, f"confirm: {doubt}", source, weight, Viewing.TOUCH_M)

    def _conclude(self, situation: Situation) -> Ending | None:
        """After a standstill. A claim must still hold with what was heard in that."""
        assert self.standstill
        has_drifted, self.standstill = self.standstill.has_drifted, None
        if has_drifted:
            self._viewpoints, self._visit, self.weighing = Viewpoints(), Visit(), None
            return None
        position = situation.pose.position
        self._visit.hear_it_stand(self._viewpoints.newest)
        if not self._has_claim or math.dist(position, self._stopped_at) > self.STAYED_M:
            return None
        self.weighing = self._weigh(situation)
        answer = self._answer(situation)
        if answer and self._can_wait(answer):
            self._visit.keep(answer)
            return None
        return answer

    def _near_m(self, situation: Situation) -> float:
        """From the robot, within which a place is judged."""
        return self.NEAR_M + situation.parameters.arrival_radius + self._resolution.standoff_m

    def _can_wait(self, answer: Ending) -> bool:
        """Whether a way round may yet make a find of it."""
        return answer.outcome is Outcome.LOCATED and self.other_side.has_way_round

    def _weigh(self, situation: Situation, anyway: bool = False) -> Weighing | None:
        posterior = situation.belief.posterior
        assert posterior is not None, "the belief strategy needs the belief grid"
        if not len(self._viewpoints) or self._unheard_m > self.LOST_M:
            return None
        position = situation.pose.position
        share, suspect = posterior.around(self._near_m(situation), position)
        is_near = share >= self.NEAR_SHARE * self._resolution.sharpness
        if not (is_near or anyway):
            return None
        z = self._viewpoints.measurements
        if not is_near:
            if not z["uses"][0, ANGLE]:
                return None
            suspect = position + direction(z["bearings"][0, 0])
        return Explainer.weigh_in_sight(z, posterior, situation.terrain, position, suspect)

    def _is_supported(self, situation: Situation) -> bool:
        posterior, resolution = situation.belief.posterior, self._resolution
        assert posterior and self.weighing
        support, _ = posterior.around(resolution.metres + SPACING, self.weighing.estimate.position)
        return support > self.SUPPORT * resolution.sharpness

    def _answer(self, situation: Situation) -> Ending | None:
        weighing, resolution = self.weighing, self._resolution
        if weighing is None:
            return None
        unheard_m = math.dist(situation.pose.position, weighing.viewpoints[0])
        if unheard_m > self.HEARD_WITHIN_M or not self._is_supported(situation):
            return None
        if not self._visit.is_checked_by(self._viewpoints.newest):
            return None
        if situation.terrain.is_forbidden(weighing.estimate.position):
            return verdict.located(weighing, situation, resolution)
        if found := verdict.found(weighing, situation):
            return found
        has_hope = verdict.hope_of_a_find(weighing) > LEAST_HOPE
        if has_hope and self._visit.may_try_for_a_find(resolution):
            return None
        return verdict.located(weighing, situation, resolution)


def _standoff_m(situation: Situation, lattice: Lattice, reach: Reach) -> float:
    estimate = situation.belief.transmitter
    if estimate is None or not situation.terrain.is_forbidden(estimate.position):
        return 0.0
    return float(np.hypot(*(lattice.sites[reach.cells] - estimate.position).T).min())
