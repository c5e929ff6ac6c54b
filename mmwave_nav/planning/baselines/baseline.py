"""What the baselines share: follow the signal where it is usable, explore where it is not.

The paper leaves arrival to its simulator. Here the line-of-sight filter decides it.
"""

import math
from abc import abstractmethod

import numpy as np

from mmwave_nav.estimation.belief import Estimate, Hypothesis, Propagation
from mmwave_nav.geometry import bearing, direction
from mmwave_nav.planning.baselines.escape import Escape
from mmwave_nav.planning.baselines.exploration import Explorer
from mmwave_nav.planning.decision import Outcome
from mmwave_nav.planning.strategy import Ending, Goal, Situation, Strategy
from mmwave_nav.radio.observation import LinkState

SIGMAS = 2.5
LEAST_UPDATES = 6
CIRCLING_RADIUS = 0.35
SIDESTEP = 0.3
"""In metres."""
TURNS = np.array([1.1, 0.6, 1.7, -1.1, -0.6, -1.7, math.pi])
"""Directions for a sidestep, from that of the estimate, best first."""


def line_of_sight(situation: Situation) -> Hypothesis | None:
    """The line-of-sight filter, if the link is in line of sight now."""
    if situation.observation.link_state is not LinkState.LOS:
        return None
    hypotheses = situation.belief.hypotheses
    return next((each for each in hypotheses if each.propagation is Propagation.LOS), None)


def has_arrived(situation: Situation, hypothesis: Hypothesis) -> bool:
    """Whether the filter's ellipse lies within the arrival radius, in plain view."""
    position, estimate = situation.pose.position, hypothesis.estimate
    farthest = math.dist(position, estimate.position) + SIGMAS * estimate.sigma
    return (
        hypothesis.updates >= LEAST_UPDATES
        and farthest <= situation.parameters.search.arrival_radius
        and situation.terrain.is_visible(position, estimate.position)
    )


class Circler:
    """Only parallax gives a range, so a robot that is close and still unsure steps sideways."""

    def __init__(self) -> None:
        self._sense = 1

    def step(self, situation: Situation, estimate: Estimate) -> Goal:
        """Keeps to one sense of rotation until a wall is in the way."""
        position = situation.pose.position
        turns = self._sense * TURNS
        ends = position + SIDESTEP * direction(bearing(position, estimate.position) + turns)
        choice = int(situation.terrain.can_step(position, ends).argmax())
        self._sense = 1 if turns[choice] > 0 else -1
        return Goal(ends[choice], "circling the estimate")


class Baseline(Strategy):
    uses_belief_grid = False

    def __init__(self) -> None:
        self._explorer = Explorer()
        self._escape = Escape()
        self._circler = Circler()
        self._has_heard = False

    @abstractmethod
    def follow(self, situation: Situation) -> Goal | None:
        """The goal that the signal suggests, or None to explore."""

    def choose(self, situation: Situation) -> Goal | Ending:
        self._has_heard |= len(situation.observation.sweep) > 0
        position, direct = situation.pose.position, line_of_sight(situation)
        if direct and has_arrived(situation, direct):
            return Ending(Outcome.FOUND, "the line-of-sight filter has closed in on this spot")
        goal: Goal | None
        if direct and math.dist(position, direct.estimate.position) < CIRCLING_RADIUS:
            goal = self._circler.step(situation, direct.estimate)
        else:
            goal = self.follow(situation)
        if self._escape.may_follow(situation, goal is not None) and goal is not None:
            self._explorer.interrupt()
            return goal
        return self._explorer.next_goal(position, situation.terrain) or self._ending()

    def _ending(self) -> Ending:
        if self._has_heard:
            return Ending(Outcome.UNREACHABLE, "a signal is heard, but from nowhere within reach")
        return Ending(Outcome.NO_TRANSMITTER, "nothing was heard anywhere within reach")
