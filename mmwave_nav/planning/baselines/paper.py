"""The paper's strategy (section IV): drive by the filter that the link state selects."""

import math

import numpy as np

from mmwave_nav.estimation.belief import Hypothesis, Propagation
from mmwave_nav.estimation.ekf_bank.mirrors import apparent_source, first_hit, traced_path
from mmwave_nav.geometry import Array, bearing, direction, points_along
from mmwave_nav.planning.baselines.baseline import CIRCLING_RADIUS, Baseline, line_of_sight
from mmwave_nav.planning.strategy import Goal, Situation
from mmwave_nav.radio.observation import LinkState

OFF_WALL = 0.15
UNKNOWN_WALL_AHEAD = 2.0
"""In metres."""
SAME_WALL = 0.02
"""Metres. A filter may hold an earlier fit of its wall."""
RANGE_SIGMAS = 1.5
LINE_SAMPLES = 64


class Paper(Baseline):
    """To the estimate in line of sight; past the point of reflection after one bounce."""

    COVARIANCE_COST = 1.0
    """A factor on the paper's T."""

    def __init__(self) -> None:
        super().__init__()
        self._goal: Goal | None = None
        self._goal_age = 0

    def follow(self, situation: Situation) -> Goal | None:
        """A goal outlasts a few sweeps that give none, as a plan does in the paper."""
        self._goal_age += 1
        if goal := self._from_filters(situation):
            self._goal, self._goal_age = goal, 0
        elif self._goal and (
            self._goal_age >= situation.parameters.paper.goal_sweeps
            or math.dist(situation.pose.position, self._goal.position) < CIRCLING_RADIUS
        ):
            self._goal = None
        return self._goal

    def _from_filters(self, situation: Situation) -> Goal | None:
        if direct := line_of_sight(situation):
            return self._to_transmitter(situation, direct)
        observation = situation.observation
        if observation.link_state is LinkState.FIRST_ORDER and observation.sweep.has_angles:
            for hypothesis in situation.belief.hypotheses:
                if hypothesis.propagation is Propagation.KNOWN_WALL:
                    if not _is_chosen_wall(situation, hypothesis):
                        continue
                    goal = self._past_reflection(situation, hypothesis)
                else:
                    goal = _towards_unknown_wall(situation, hypothesis)
                if goal:
                    return goal
        return None

    def _to_transmitter(self, situation: Situation, hypothesis: Hypothesis) -> Goal:
        settings = situation.parameters.paper
        position, estimate = situation.pose.position, hypothesis.estimate
        # While the range is in doubt, a goal behind a wall would lead out of the room.
        nearest = math.dist(position, estimate.position) - RANGE_SIGMAS * estimate.sigma
        goal = _short_of_walls(situation, position, estimate.position, nearest)
        if math.dist(position, goal) < CIRCLING_RADIUS:
            return self._circler.step(situation, estimate)
        settled = hypothesis.mahalanobis < settings.settled_mahalanobis
        weight = settings.settled_covariance_weight if settled else settings.covariance_weight
        return Goal(goal, "to the estimate in sight", hypothesis, self.COVARIANCE_COST * weight)

    def _past_reflection(self, situation: Situation, hypothesis: Hypothesis) -> Goal | None:
        settings = situation.parameters.paper
        path = traced_path(hypothesis, situation.pose.position)
        if path is None:
            return None
        transmitter, reflection, _ = path
        onward = direction(bearing(reflection, transmitter))
        start, end = (reflection + on * onward for on in (OFF_WALL, settings.reflection_offset))
        goal = _short_of_walls(situation, start, end, 0.0)
        weight = self.COVARIANCE_COST * settings.covariance_weight
        return Goal(goal, "past the point of reflection", hypothesis, weight)


class PaperT0(Paper):
    """The same with T = 0: its paths take no detour to learn more."""

    COVARIANCE_COST = 0.0


def _is_chosen_wall(situation: Situation, hypothesis: Hypothesis) -> bool:
    """The paper steers by the filter of the nearest wall that this sweep's bearing meets."""
    if situation.parameters.paper.wall == "heaviest":
        return True
    position, ray = situation.pose.position, direction(situation.observation.bearings[0])
    nearest, own = (
        first_hit(np.ascontiguousarray(walls, float), position, ray, -1)[1]
        for walls in (situation.walls.segments, hypothesis.mirrors)
    )
    return math.isfinite(own) and own <= nearest + SAME_WALL


def _towards_unknown_wall(situation: Situation, hypothesis: Hypothesis) -> Goal | None:
    """Along the filtered bearing. The paper explores instead, so this is off unless asked for."""
    parameters, position = situation.parameters, situation.pose.position
    if not (
        parameters.paper.follow_unknown_walls
        and hypothesis.propagation is Propagation.UNKNOWN_WALL
        and hypothesis.mahalanobis < parameters.bank.gate
    ):
        return None
    ray = direction(bearing(position, apparent_source(hypothesis).position))
    ahead = position + UNKNOWN_WALL_AHEAD * ray
    goal = _short_of_walls(situation, position, ahead, parameters.paper.aoa_step)
    return Goal(goal, "towards a wall that is not mapped yet")


def _short_of_walls(situation: Situation, start: Array, end: Array, at_least: float) -> Array:
    """The farthest point towards `end` that is in view of `start`, but `at_least` metres on."""
    line = np.linspace(start, end, LINE_SAMPLES)
    in_view = situation.terrain.in_view(start, line)
    open_length = math.dist(start, line[in_view.argmin()]) - OFF_WALL
    return end if in_view.all() else points_along(line, max(open_length, at_least))
