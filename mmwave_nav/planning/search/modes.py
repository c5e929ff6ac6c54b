"""The default strategy. The first of its modes that applies chooses the goal.

listen   turn a sector antenna, or stand still to check an arrival
recover  leave a spot from which no route starts
confirm  take a further viewpoint of a place that may be the transmitter
travel   set off by the least expected distance
"""

import math
from collections.abc import Mapping

import numpy as np

from mmwave_nav.geometry import Pose, wrap_angle
from mmwave_nav.mapping.lattice import SPACING, Lattice
from mmwave_nav.occupancy import FREE
from mmwave_nav.planning.search.coverage import Coverage
from mmwave_nav.planning.search.outlook import Outlook
from mmwave_nav.planning.search.panning import Panning
from mmwave_nav.planning.search.pursuit import Pursuit
from mmwave_nav.planning.search.travel import Travel
from mmwave_nav.planning.strategy import Ending, Goal, Look, Situation, Strategy
from mmwave_nav.radio.request import ANYONE


class Modes:
    """The robot's part of a search, for one transmitter or for many."""

    HOLD_M, HOLD_S = 0.21, 1.5
    """A goal is kept for these metres or seconds: no base can chase one at a fast radio's rate."""
    LEAST_DRIVE_M = 0.15
    """Standing counts as driving so far, so that a search ends even if the robot cannot move."""
    AT_GOAL_M = 0.075
    WAY_OUT_M, WAY_OUT_TRIES = 2.0, 12
    """Within which a way out of a nook is sought, and to how many of the nearest sites."""

    _outlook: Outlook

    def __init__(self) -> None:
        self.target = ANYONE
        """The transmitter that the last goal was for."""
        self.travel = Travel()
        self._coverage = Coverage()
        self._panning = Panning()
        self._lattice: Lattice | None = None
        self._goal: Goal | None = None
        self._reviewed_at, self._reviewed_when = Pose(math.inf, math.inf), -math.inf

    def review(self, situation: Situation, pursuits: Mapping[str, Pursuit], at_once: bool) -> None:
        """Look at the routes and the beliefs anew, unless the last goal is still good."""
        pose = situation.pose
        if not at_once and self._is_held(situation):
            return
        driven_m = min(max(math.dist(pose[:2], self._reviewed_at[:2]), self.LEAST_DRIVE_M), 1.0)
        self._reviewed_at, self._reviewed_when = pose, situation.time
        self._goal = None
        if self._lattice is None:
            self._lattice = Lattice(situation.terrain)
            self._lattice.update(pose.position)
            self._coverage.recall(situation.earlier, self._lattice)
        beliefs = [each.situation.belief for each in pursuits.values()]
        outlook = Outlook(situation, self._lattice, beliefs)
        self._coverage.update(driven_m, outlook.lattice, outlook.reach)
        while outlook.is_partial and not self._coverage.unsearched.any():
            outlook = Outlook(situation, self._lattice, beliefs, 4 * len(outlook.reach.cells))
            self._coverage.update(0.0, outlook.lattice, outlook.reach)
        self._outlook = outlook
        for name, pursuit in pursuits.items() if len(outlook.reach.cells) else ():
            pursuit.review(outlook, self._coverage, driven_m, leads=name == self.target)

    def choose(
        self, situation: Situation, sought: Mapping[str, Pursuit], missing: float
    ) -> Goal | Look:
        """`missing` is how many more finds would end the search."""
        if look := self._listen(situation, sought):
            return look
        choice = (
            self._goal
            or self._recover(situation)
            or self._confirm(sought)
            or self._travel(situation, sought, missing)
        )
        self._goal = choice if isinstance(choice, Goal) else None
        return choice

    def _is_held(self, situation: Situation) -> bool:
        pose, then = situation.pose, self._reviewed_at
        if self._goal and math.dist(pose[:2], self._goal.position) < self.AT_GOAL_M:
            return False
        turned = abs(wrap_angle(pose.yaw - then.yaw))
        is_recent = situation.time - self._reviewed_when < self.HOLD_S + turned
        return is_recent and math.dist(pose[:2], then[:2]) < self.HOLD_M

    def _listen(self, situation: Situation, sought: Mapping[str, Pursuit]) -> Look | None:
        if any(each.judge.standstill for each in sought.values()):
            reason = "listen: standing still, to hear that the transmitter does too"
            return Look(situation.pose.yaw, reason)
        target = sought.get(self.target)
        heading = self._panning.heading(
            target.situation if target else situation,
            target.judge.weighing.estimate if target and target.judge.weighing else None,
            for_others=len(sought) > 1,
        )
        return None if heading is None else Look(heading, "listen: turning the antenna")

    def _confirm(self, sought: Mapping[str, Pursuit]) -> Goal | None:
        outlook = self._outlook
        names = [
            name for name, each in sought.items() if name == self.target or each.judge.is_promising
        ]
        for name in sorted(names, key=lambda name: name != self.target):
            pursuit = sought[name]
            if goal := pursuit.judge.next_viewpoint(
                pursuit.situation, outlook.lattice, outlook.reach
            ):
                self.target = name
                return goal
        return None

    def _recover(self, situation: Situation) -> Goal | None:
        """In a crooked nook no site is a straight step away, but the fine grid may know a way."""
        if len(self._outlook.reach.cells):
            return None
        position, terrain = situation.pose.position, situation.terrain
        lattice = self._outlook.lattice
        cells = lattice.cells_around(position, round(self.WAY_OUT_M / SPACING))
        fits = lattice.graph.clearance.flat[cells] >= terrain.body.needed
        sites = lattice.sites[cells[fits & (lattice.graph.states.flat[cells] == FREE)]]
        nearest = sites[np.argsort(np.hypot(*(sites - position).T))[: self.WAY_OUT_TRIES]]
        routes = [terrain.route(position, site) for site in nearest]
        way = min((r for r in routes if r.complete), key=lambda route: route.length, default=None)
        # With no way out, any goal will do: the recoveries answer its lack of a route.
        way_out = way.points[-1] if way else lattice.sites[cells[0]]
        return Goal(way_out, "recover: backing out of a tight spot")

    def _travel(self, situation: Situation, sought: Mapping[str, Pursuit], missing: float) -> Goal:
        search = situation.parameters.search
        self.target, waypoint = self.travel.choose(
            sought, missing, self._outlook, self._coverage, search
        )
        pursuit = sought[self.target]
        silence = "nothing heard" if len(sought) == 1 else "this floor goes before those heard"
        reason = "approach: following the belief" if pursuit.is_heard else f"explore: {silence}"
        hypothesis = next(iter(pursuit.situation.belief.hypotheses), None)
        return Goal(waypoint, reason, hypothesis, search.covariance_weight)


class BeliefSearch(Strategy):
    """For one transmitter."""

    def __init__(self) -> None:
        self._modes = Modes()
        self._pursuit: Pursuit | None = None

    def choose(self, situation: Situation) -> Goal | Look | Ending:
        pursuit = self._pursuit = self._pursuit or Pursuit(situation)
        if answer := pursuit.hear(situation):
            return answer
        self._modes.review(situation, {ANYONE: pursuit}, at_once=pursuit.failure is not None)
        return pursuit.failure or self._modes.choose(situation, {ANYONE: pursuit}, missing=1)
