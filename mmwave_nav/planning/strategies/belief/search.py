"""The belief strategy's rules, in order of precedence."""

import math

import numpy as np

from mmwave_nav.geometry import Array, Pose, wrap_angle
from mmwave_nav.mapping.lattice import Lattice
from mmwave_nav.mapping.reach import reach_from
from mmwave_nav.occupancy import FREE
from mmwave_nav.planning.decision import Outcome
from mmwave_nav.planning.strategies.belief import prospects, vote
from mmwave_nav.planning.strategies.belief.arrival import Arrival
from mmwave_nav.planning.strategies.belief.lookout import Lookout
from mmwave_nav.planning.strategies.belief.progress import Progress
from mmwave_nav.planning.strategies.belief.target import AT_GOAL, Target
from mmwave_nav.planning.strategy import Ending, Goal, Look, Situation, Strategy

LOCATED_SIGMA = 1.0
"""Metres. With an estimate this sharp, the robot approaches instead of searching."""
_HOLD_DISTANCE, _HOLD_SWEEPS = 0.15, 15
_WAY_OUT_CELLS, _WAY_OUT_TRIES = 8, 12
_FINAL_CHOICES, _CELLS_PER_CHOICE, _SEALED_CHOICES = 150, 10, 25
_CARRIED_OFF = 1.0


class BeliefSearch(Strategy):
    def __init__(self) -> None:
        self.arrival = Arrival()
        self._lattice: Lattice | None = None
        self._progress = Progress()
        self._target = Target(self._progress)
        self._lookout = Lookout()
        self._goal: Goal | None = None
        self._gave_up_at: Pose | None = None
        self._chosen_at = self._last_pose = Pose(0.0, 0.0)
        self._idle_sweeps = self._final_choices = self._sealed_choices = 0

    def choose(self, situation: Situation) -> Goal | Look | Ending:
        pose, belief, settings = situation.pose, situation.belief, situation.parameters.search
        assert belief.posterior is not None, "the belief strategy needs the belief grid"
        lattice = self._lattice = self._lattice or Lattice(situation.terrain)
        lattice.update(pose.position)
        probability = prospects.on_lattice(belief.posterior, lattice)

        chance, hidden = prospects.chance_within(
            settings.arrival_radius, pose.position, probability, lattice
        )
        if self.arrival.judge(chance, hidden, situation.observation, situation.parameters):
            return Ending(Outcome.FOUND, f"at the transmitter, {self.arrival.credited:.1%} sure")

        is_located = belief.transmitter is not None and belief.transmitter.sigma < LOCATED_SIGMA
        sector = situation.parameters.receiver.field_of_view_deg
        if look := self._lookout.look(pose, sector, not is_located):
            return look
        if self._goal is not None and self._holds(pose, self._goal):
            return self._goal

        reach = reach_from(lattice, pose.position)
        if not len(reach.cells):
            return _way_out(pose, lattice)
        self.arrival.count_viewpoint()
        self._progress.update(pose.position, self.arrival.credited, lattice, reach)
        reachable = prospects.within_reach(probability, lattice, reach, settings.arrival_radius)
        if ending := self._ending(situation, reachable):
            self._gave_up_at = pose
            return ending

        cell, reason = self._target.choose(situation, lattice, reach, reachable, is_located)
        position = vote.goal_for(cell, probability, lattice, reach)
        if math.dist(position, pose[:2]) < AT_GOAL:
            position = lattice.sites[cell].copy()  # Another viewpoint tells more than waiting.
        hypothesis = belief.hypotheses[0] if belief.hypotheses else None
        self._goal = Goal(position, reason, hypothesis, settings.covariance_weight)
        self._chosen_at, self._idle_sweeps = pose, 0
        return self._goal

    def _holds(self, pose: Pose, goal: Goal) -> bool:
        """A fast radio gives many sweeps for each step. A base cannot chase a goal at that rate."""
        is_turning = abs(wrap_angle(pose.yaw - self._last_pose.yaw)) > 0.02
        self._idle_sweeps += not is_turning
        self._last_pose = pose
        return (
            self._idle_sweeps < _HOLD_SWEEPS
            and math.dist(pose[:2], self._chosen_at[:2]) < _HOLD_DISTANCE
            and math.dist(pose[:2], goal.position) > AT_GOAL / 2
        )

    def _ending(self, situation: Situation, reachable: Array) -> Ending | None:
        if self._gave_up_at and math.dist(situation.pose[:2], self._gave_up_at[:2]) > _CARRIED_OFF:
            self._gave_up_at, self._final_choices, self._sealed_choices = None, 0, 0
        if self._progress.unsearched.any():
            self._final_choices = self._sealed_choices = 0
            return None
        if situation.belief.transmitter is None:
            return Ending(Outcome.NO_TRANSMITTER, "searched all within reach and heard nothing")
        self._final_choices += 1
        self._sealed_choices = self._sealed_choices + 1 if reachable.sum() < 0.1 else 0
        if self._sealed_choices > _SEALED_CHOICES:
            return Ending(Outcome.UNREACHABLE, "the transmitter is heard, but no route leads to it")
        if self._final_choices > _FINAL_CHOICES + len(reachable) / _CELLS_PER_CHOICE:
            return Ending(Outcome.UNREACHABLE, "a transmitter was heard, but is nowhere in reach")
        return None


def _way_out(pose: Pose, lattice: Lattice) -> Goal | Look:
    """In a crooked nook no site is a straight step away, but the fine grid may know a way."""
    terrain, graph = lattice.terrain, lattice.graph
    cells = lattice.cells_around(pose.position, _WAY_OUT_CELLS)
    fits = (graph.clearance.flat[cells] >= terrain.body.needed) & (graph.states.flat[cells] == FREE)
    sites = lattice.sites[cells[fits]]
    nearest = sites[np.argsort(np.hypot(*(sites - pose.position).T))[:_WAY_OUT_TRIES]]
    routes = [terrain.route(pose.position, site) for site in nearest]
    way = min((r for r in routes if r.complete), key=lambda route: route.length, default=None)
    if way is None:
        return Look(pose.yaw, "staying: the map leaves the robot no room to move")
    return Goal(way.points[-1], "backing out of a tight spot")
