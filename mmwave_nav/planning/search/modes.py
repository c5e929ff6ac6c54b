"""The default strategy's modes, in order of precedence.

listen    turn a sector antenna, or stand still to check an arrival
confirm   circle an estimate in sight, until the arrival test passes
recover   leave a spot from which no route starts
explore   search new ground, while nothing is heard or the belief leads nowhere
approach  go where the belief's probability per metre is highest
"""

import math

import numpy as np

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.estimation.belief_grid.ways import SHELF_DEPTH
from mmwave_nav.geometry import Array, Pose, bearing, wrap_angle
from mmwave_nav.mapping.lattice import SPACING, Lattice
from mmwave_nav.occupancy import FREE
from mmwave_nav.planning.decision import Outcome
from mmwave_nav.planning.search.arrival import ArrivalTest, arrival_radius, outline_at
from mmwave_nav.planning.search.circling import Circling
from mmwave_nav.planning.search.coverage import Coverage
from mmwave_nav.planning.search.goals import Outlook, Voting
from mmwave_nav.planning.search.panning import Panning
from mmwave_nav.planning.search.standstill import SECOND_VIEW, Standstill
from mmwave_nav.planning.strategy import Ending, Goal, Look, Situation, Strategy
from mmwave_nav.radio.sector import StrongestPath

LOCATED_SIGMA = 1.0
"""Metres. An estimate this sharp is worth confirming."""
PLAUSIBLE = 0.15
"""The support from the grid with which the line-of-sight filter's estimate counts too."""
CONFIRM_RADII = 3.0
"""Confirming begins this many arrival radii from the estimate."""
CLOSE_SHARE = 0.25
"""A vaguer belief is worth confirming if it has this probability so near, and in sight."""
STALE = 1e-3
"""The freshness of a spot at which circling has been in vain."""
AT_GOAL = 0.15
"""Metres within which a goal is no place to go."""
HOLD_DISTANCE, HOLD_TIME = 0.15, 1.5
"""A goal is kept for these metres or seconds: no base can chase one at a fast radio's rate."""
LOOK_BACK_M = 0.7
"""Metres that a sector antenna is driven without turning to hear the strongest path."""
FRUITLESS_M = 20.0
"""Metres on searched ground after which the belief has led nowhere."""
SEARCHED_WORTH = 0.3
"""Of a searched cell, since the belief forgets."""
EXPLORING_TRUST, EXPLORING_THRIFT = 0.4, 1.5
"""Powers of a cell's worth and of its cost: with no signal to follow, nearness counts most."""
LAST_CHANCE_M = 15.0
"""Metres driven once all has been searched; twice as many if the belief lies within reach."""
WAY_OUT_RADIUS, WAY_OUT_TRIES = 2.0, 12
"""Metres within which a way out of a nook is sought, and to how many of the nearest sites."""


class BeliefSearch(Strategy):
    def __init__(self, lattice: Lattice | None = None, coverage: Coverage | None = None) -> None:
        """The searches for several transmitters may share the robot's lattice and coverage."""
        self._lattice, self._coverage = lattice, coverage or Coverage()
        self._arrival, self._panning, self._voting = ArrivalTest(), Panning(), Voting()
        self._strongest, self._is_looking_away = StrongestPath(), False
        self._objection = ""
        self._standstill: Standstill | None = None
        self._first_standstill: Standstill | None = None
        self._circling: Circling | None = None
        self._goal: Goal | None = None
        self._chosen_at, self._chosen_when = Pose(0.0, 0.0), 0.0
        self._frontier: Array | None = None
        self._detours = self._frontiers_owed = 0

    def hear(self, situation: Situation) -> Ending | None:
        """Take in a sweep, and judge arrival. `choose` does this too."""
        estimate, located = _line_of_sight(situation), _located(situation)
        observation, receiver = situation.observation, situation.parameters.receiver
        self._is_looking_away = self._strongest.is_missed(observation, receiver)
        is_faced = not self._is_looking_away and (not located or _faces(situation, located))
        if observation.sweep.has_angles and is_faced:
            self._arrival.add(situation)
            if self._standstill:
                self._standstill.add(situation)
        if estimate and self._standstill:  # While the robot stands, the filter only forgets.
            estimate = Estimate(estimate.position, self._standstill.source.covariance)
        self._objection = "the estimate is still vague"
        if estimate:
            self._objection = self._arrival.objection(situation, estimate)
        first = self._first_standstill
        is_same_view = first and abs(first.parallax(situation.pose.position)) < SECOND_VIEW
        if is_same_view and not (self._objection or self._standstill):
            self._objection = "it must be heard from a second viewpoint"
        if estimate and not (self._objection or self._standstill):
            self._standstill = Standstill(situation, estimate)
        if not (self._standstill and self._standstill.is_over(situation)):
            return None
        standstill, self._standstill = self._standstill, None
        has_moved = standstill.has_drifted(situation.parameters.receiver.aoa_sigma)
        if has_moved or (first and standstill.is_precise and not first.is_borne_out_by(standstill)):
            self._arrival, self._objection = ArrivalTest(), "the transmitter has moved"
            self._first_standstill = None
        elif standstill.is_precise and not (first or self._objection):
            self._first_standstill, self._objection = standstill, "it has been heard standing once"
        if self._objection:
            return None
        return Ending(Outcome.FOUND, "at the transmitter: bearings from several sides meet here")

    def choose(self, situation: Situation) -> Goal | Look | Ending:
        if at_once := self.hear(situation) or self._listen(situation) or self._held(situation):
            return at_once
        pose = situation.pose
        self._lattice = self._lattice or Lattice(situation.terrain)
        outlook = Outlook(situation, self._lattice)
        # Standing counts as driving a little, so that a search ends even if the robot cannot move.
        driven_m = np.clip(math.dist(pose[:2], self._chosen_at[:2]), HOLD_DISTANCE, 1.0)
        self._coverage.update(driven_m, outlook.lattice, outlook.reach)
        while outlook.is_partial and not self._coverage.unsearched.any():
            outlook = Outlook(situation, self._lattice, 4 * len(outlook.reach.cells))
            self._coverage.update(0.0, outlook.lattice, outlook.reach)
        choice = (
            self._give_up(situation, outlook)
            or self._confirm(situation, outlook)
            or self._recover(situation, outlook)
            or self._explore(situation, outlook)
            or self._approach(situation, outlook)
        )
        self._goal = choice if isinstance(choice, Goal) else None
        self._chosen_at, self._chosen_when = pose, situation.time
        return choice

    def _held(self, situation: Situation) -> Goal | None:
        goal, position = self._goal, situation.pose.position
        turned = abs(wrap_angle(situation.pose.yaw - self._chosen_at.yaw))
        if goal is None or math.dist(position, goal.position) <= AT_GOAL / 2:
            return None
        is_recent = situation.time - self._chosen_when < HOLD_TIME + turned
        is_near = math.dist(position, self._chosen_at[:2]) < HOLD_DISTANCE
        return goal if is_recent and is_near else None

    def _listen(self, situation: Situation) -> Look | None:
        pose, receiver, located = situation.pose, situation.parameters.receiver, _located(situation)
        if self._standstill:
            self._goal = None
            return Look(pose.yaw, "listen: standing still, to hear that the transmitter does too")
        if located is None:
            self._panning.turn_round(pose, receiver.field_of_view_deg, situation.time)
        elif self._circling and not _faces(situation, located):
            has_moved = math.dist(pose[:2], self._chosen_at[:2]) >= HOLD_DISTANCE
            if has_moved and self._goal and not self._arrival.has_viewpoint(pose.position):
                self._goal, towards = None, bearing(pose.position, located.position)
                self._panning.turn_to(towards - receiver.mount_yaw, situation.time)
        heading = self._panning.heading(pose, situation.time)
        if heading is None and self._is_looking_away:
            unheard_m = math.dist(pose[:2], self._strongest.heard_at)
            if unheard_m > (HOLD_DISTANCE if self._circling else LOOK_BACK_M):
                self._panning.turn_to(self._strongest.bearing - receiver.mount_yaw, situation.time)
                heading = self._panning.heading(pose, situation.time)
        return None if heading is None else Look(heading, "listen: turning the antenna")

    def _give_up(self, situation: Situation, outlook: Outlook) -> Ending | None:
        if self._coverage.unsearched.any() or not len(outlook.chances):
            return None
        if situation.belief.transmitter is None:
            return Ending(Outcome.NO_TRANSMITTER, "searched all within reach and heard nothing")
        if self._coverage.fruitless_m > LAST_CHANCE_M * (1 + outlook.chances.sum()):
            return Ending(Outcome.UNREACHABLE, "the transmitter is heard, but is nowhere in reach")
        return None

    def _confirm(self, situation: Situation, outlook: Outlook) -> Goal | None:
        position, terrain = situation.pose.position, situation.terrain
        radius = CONFIRM_RADII * arrival_radius(situation.parameters)
        circling, self._circling = self._circling, None
        # Driving straight at a vague belief gives no range, and would end on the transmitter.
        suspect = _located(situation) or outlook.in_sight(radius, CLOSE_SHARE)
        if suspect is None or not self._arrival.viewpoints:
            return None
        centre = suspect.position
        if math.dist(position, centre) > radius:
            return None
        if (
            outline_at(terrain, position, centre).depth
            > SHELF_DEPTH + min(suspect.sigma, SPACING) / 2
        ):
            return None
        came_from = self._arrival.viewpoints[-min(8, len(self._arrival.viewpoints))].position
        circling = circling or Circling(centre, came_from, position)
        point = circling.next_goal(suspect, position, terrain, situation.parameters)
        if point is None or (self._coverage.freshness[outlook.holds(point)] < STALE).any():
            return None
        self._circling = circling
        return _goal(situation, point, f"confirm: {self._objection}")

    def _recover(self, situation: Situation, outlook: Outlook) -> Goal | Look | None:
        """In a crooked nook no site is a straight step away, but the fine grid may know a way."""
        if len(outlook.chances):
            return None
        position, terrain, lattice = situation.pose.position, situation.terrain, outlook.lattice
        cells = lattice.cells_around(position, round(WAY_OUT_RADIUS / SPACING))
        fits = lattice.graph.clearance.flat[cells] >= terrain.body.needed
        sites = lattice.sites[cells[fits & (lattice.graph.states.flat[cells] == FREE)]]
        nearest = sites[np.argsort(np.hypot(*(sites - position).T))[:WAY_OUT_TRIES]]
        routes = [terrain.route(position, site) for site in nearest]
        way = min((r for r in routes if r.complete), key=lambda route: route.length, default=None)
        if way is None:
            return Look(situation.pose.yaw, "staying: the map leaves the robot no room to move")
        return Goal(way.points[-1], "recover: backing out of a tight spot")

    def _explore(self, situation: Situation, outlook: Outlook) -> Goal | None:
        """In silence whatever is far looks likely, so it keeps to a frontier until that has been
        searched. Each time that the belief leads nowhere, it owes one more frontier."""
        coverage, is_silent = self._coverage, situation.belief.transmitter is None
        is_open = coverage.unsearched & (coverage.freshness > 0.5)
        if self._frontier is not None and not is_open[outlook.holds(self._frontier)].any():
            self._frontier, self._frontiers_owed = None, max(self._frontiers_owed - 1, 0)
        if coverage.fruitless_m > FRUITLESS_M and not self._frontiers_owed:
            self._frontiers_owed = self._detours = self._detours + 1
        if not (coverage.unsearched.any() and (is_silent or self._frontiers_owed)):
            self._frontier = None
            return None
        if self._frontier is None:
            worth = coverage.unsearched * self._worth(outlook) ** EXPLORING_TRUST
            worth /= outlook.costs**EXPLORING_THRIFT
            cell = self._elect(situation, worth, outlook)
            self._frontier = outlook.first_on_the_way(cell, is_open)
        reason = "explore: nothing heard yet" if is_silent else "explore: the belief led nowhere"
        cell = int(outlook.reach.cells[outlook.holds(self._frontier)][0])
        return self._towards(situation, cell, outlook, reason)

    def _approach(self, situation: Situation, outlook: Outlook) -> Goal:
        worth = self._worth(outlook) * np.where(self._coverage.unsearched, 1.0, SEARCHED_WORTH)
        cell = self._elect(situation, worth, outlook)
        return self._towards(situation, cell, outlook, "approach: following the belief")

    def _worth(self, outlook: Outlook) -> Array:
        is_away = outlook.reach.length[outlook.reach.cells] > AT_GOAL
        return (outlook.chances + 1e-30) * self._coverage.freshness * is_away / outlook.costs

    def _elect(self, situation: Situation, worth: Array, outlook: Outlook) -> int:
        hysteresis = situation.parameters.search.hysteresis
        return self._voting.elect(worth, outlook.reach, hysteresis, not self._coverage.fruitless_m)

    def _towards(self, situation: Situation, cell: int, outlook: Outlook, reason: str) -> Goal:
        last = self._goal.position if self._goal else None
        return _goal(situation, outlook.waypoint(cell, last), reason)


def _goal(situation: Situation, position: Array, reason: str) -> Goal:
    hypothesis = next(iter(situation.belief.hypotheses), None)
    return Goal(position, reason, hypothesis, situation.parameters.search.covariance_weight)


def _line_of_sight(situation: Situation) -> Estimate | None:
    """What decides arrival: the line-of-sight filter, or with no filters the grid's estimate."""
    belief = situation.belief
    return belief.borne_out(belief.line_of_sight if belief.hypotheses else belief.transmitter)


def _located(situation: Situation) -> Estimate | None:
    belief = situation.belief
    estimates = [belief.transmitter, belief.borne_out(belief.line_of_sight, PLAUSIBLE)]
    sharpest = min(filter(None, estimates), key=lambda estimate: estimate.sigma, default=None)
    return sharpest if sharpest and sharpest.sigma < LOCATED_SIGMA else None


def _faces(situation: Situation, estimate: Estimate) -> bool:
    pose, receiver = situation.observation.pose, situation.parameters.receiver
    off_axis = wrap_angle(bearing(pose.position, estimate.position) - pose.yaw - receiver.mount_yaw)
    return bool(abs(off_axis) <= math.radians(receiver.field_of_view_deg) / 2)
