"""The default strategy's modes, in order of precedence.

listen    turn a sector antenna
confirm   circle an estimate in sight, until the arrival test passes
recover   leave a spot from which no route starts
explore   search new ground, while nothing is heard or the belief leads nowhere
approach  go where the belief's probability per metre is highest
"""

import math

import numpy as np

from mmwave_nav.estimation.belief import Estimate, Propagation
from mmwave_nav.estimation.belief_grid.ways import SHELF_DEPTH
from mmwave_nav.geometry import Array, Pose, bearing, wrap_angle
from mmwave_nav.mapping.lattice import SPACING, Lattice
from mmwave_nav.mapping.reach import Reach, reach_from
from mmwave_nav.occupancy import FREE
from mmwave_nav.planning.decision import Outcome
from mmwave_nav.planning.search import goals
from mmwave_nav.planning.search.arrival import ArrivalTest, arrival_radius, outline_at
from mmwave_nav.planning.search.circling import Circling
from mmwave_nav.planning.search.coverage import Coverage
from mmwave_nav.planning.search.panning import Panning
from mmwave_nav.planning.strategy import Ending, Goal, Look, Situation, Strategy

LOCATED_SIGMA = 1.0
"""Metres. An estimate this sharp is worth confirming."""
CONFIRM_RADII = 3.0
"""Confirming begins this many arrival radii from the estimate."""
FAR_SHARE = 0.3
"""With this probability behind walls, routes may run any distance through unknown space."""
CLOSE_SHARE = 0.25
"""A vaguer belief is worth confirming if it has this probability so near, and in sight."""
SUPPORT, SUPPORT_RADIUS = 0.5, 0.6
"""The grid bears a filter out if it has this probability within these metres of it."""
AT_GOAL = 0.15
HOLD_DISTANCE, HOLD_TIME = 0.15, 1.5
"""A goal is kept for these metres or seconds: no base can chase one at a fast radio's rate."""
FRUITLESS_M = 20.0
"""Metres on searched ground after which the belief has led nowhere."""
SEARCHED_WORTH = 0.3
"""Of a searched cell, since the belief forgets."""
LAST_CHANCE_M = 30.0
"""Metres for which a signal is still followed once all within reach has been searched."""
WAY_OUT_RADIUS, WAY_OUT_TRIES = 2.0, 12


class BeliefSearch(Strategy):
    def __init__(self, lattice: Lattice | None = None, coverage: Coverage | None = None) -> None:
        """The searches for several transmitters may share the robot's lattice and coverage."""
        self._lattice, self._coverage = lattice, coverage or Coverage()
        self._arrival, self._panning = ArrivalTest(), Panning()
        self._objection = ""
        self._circling: Circling | None = None
        self._goal: Goal | None = None
        self._chosen_at, self._chosen_when = Pose(0.0, 0.0), 0.0
        self._voting = goals.Voting()
        self._frontier: Array | None = None
        self._detours = self._cells_owed = 0

    def hear(self, situation: Situation) -> Ending | None:
        """Take in a sweep, and judge arrival. `choose` does this too."""
        estimate, located = _supported(situation), _located(situation)
        if len(situation.observation.sweep) and (not located or _faces(situation, located)):
            self._arrival.add(situation)
        self._objection = (
            self._arrival.objection(situation, estimate) if estimate else "it is vague"
        )
        if self._objection:
            return None
        return Ending(Outcome.FOUND, "at the transmitter: bearings from several sides meet here")

    def choose(self, situation: Situation) -> Goal | Look | Ending:
        if arrival := self.hear(situation):
            return arrival
        pose, posterior, located = situation.pose, situation.belief.posterior, _located(situation)
        assert posterior is not None, "the belief strategy needs the belief grid"
        if look := self._listen(situation, located):
            return look
        if self._goal and self._holds(situation, self._goal):
            return self._goal

        lattice = self._lattice = self._lattice or Lattice(situation.terrain)
        lattice.update(pose.position)
        probability = goals.on_lattice(posterior, lattice)
        reach = reach_from(lattice, pose.position, situation.walls)
        chances = goals.within_reach(probability, lattice, reach)
        if situation.belief.transmitter and chances.sum() < 1 - FAR_SHARE:
            reach = reach_from(lattice, pose.position, situation.walls, depth=math.inf)
            chances = goals.within_reach(probability, lattice, reach)
        centre = located.position if located else _close_ahead(situation, chances, lattice, reach)
        # Standing counts as driving a little, so that a search ends even if the robot cannot move.
        driven_m = np.clip(math.dist(pose[:2], self._chosen_at[:2]), HOLD_DISTANCE, 1.0)
        self._coverage.update(driven_m, lattice, reach)
        chances = (
            (chances + 1e-30) * self._coverage.freshness * (reach.length[reach.cells] > AT_GOAL)
        )
        choice = (
            self._give_up(situation, reach, probability)
            or self._confirm(situation, centre, reach)
            or self._recover(pose, lattice, reach)
            or self._explore(situation, chances, lattice, reach)
            or self._approach(situation, chances, lattice, reach)
        )
        self._goal = choice if isinstance(choice, Goal) else None
        self._chosen_at, self._chosen_when = pose, situation.time
        return choice

    def _holds(self, situation: Situation, goal: Goal) -> bool:
        position = situation.pose.position
        turned = abs(wrap_angle(situation.pose.yaw - self._chosen_at.yaw))
        return (
            situation.time - self._chosen_when < HOLD_TIME + turned
            and math.dist(position, self._chosen_at[:2]) < HOLD_DISTANCE
            and math.dist(position, goal.position) > AT_GOAL / 2
        )

    def _listen(self, situation: Situation, located: Estimate | None) -> Look | None:
        pose, receiver = situation.pose, situation.parameters.receiver
        if located is None:
            self._panning.turn_round(pose, receiver.field_of_view_deg, situation.time)
        elif self._circling and not _faces(situation, located):
            has_moved = math.dist(pose[:2], self._chosen_at[:2]) >= HOLD_DISTANCE
            if has_moved and self._goal and not self._arrival.has_viewpoint(pose.position):
                self._goal, towards = None, bearing(pose.position, located.position)
                self._panning.turn_to(towards - receiver.mount_yaw, situation.time)
        heading = self._panning.heading(pose, situation.time)
        return None if heading is None else Look(heading, "listen: turning the antenna")

    def _give_up(self, situation: Situation, reach: Reach, probability: Array) -> Ending | None:
        if self._coverage.unsearched.any() or not len(reach.cells):
            return None
        if situation.belief.transmitter is None:
            return Ending(Outcome.NO_TRANSMITTER, "searched all within reach and heard nothing")
        if self._coverage.fruitless_m > LAST_CHANCE_M * (0.2 + probability[reach.cells].sum()):
            return Ending(Outcome.UNREACHABLE, "the transmitter is heard, but is nowhere in reach")
        return None

    def _confirm(self, situation: Situation, centre: Array | None, reach: Reach) -> Goal | None:
        position, terrain, parameters = (
            situation.pose.position,
            situation.terrain,
            situation.parameters,
        )
        circling, self._circling = self._circling, None
        if centre is None or not self._arrival.viewpoints:
            return None
        if math.dist(position, centre) > CONFIRM_RADII * arrival_radius(parameters):
            return None
        if outline_at(terrain, position, centre).depth > SHELF_DEPTH + SPACING:
            return None
        if len(reach.cells) and self._coverage.freshness[0] < 1e-3:
            return None
        came_from = self._arrival.viewpoints[-min(8, len(self._arrival.viewpoints))].position
        circling = circling or Circling(centre, came_from, position)
        point = circling.next_goal(centre, position, terrain, parameters)
        if point is None:
            return None
        self._circling = circling
        return _goal(situation, point, f"confirm: {self._objection}")

    def _recover(self, pose: Pose, lattice: Lattice, reach: Reach) -> Goal | Look | None:
        """In a crooked nook no site is a straight step away, but the fine grid may know a way."""
        if len(reach.cells):
            return None
        terrain, graph = lattice.terrain, lattice.graph
        cells = lattice.cells_around(pose.position, round(WAY_OUT_RADIUS / SPACING))
        fits = graph.clearance.flat[cells] >= terrain.body.needed
        sites = lattice.sites[cells[fits & (graph.states.flat[cells] == FREE)]]
        nearest = sites[np.argsort(np.hypot(*(sites - pose.position).T))[:WAY_OUT_TRIES]]
        routes = [terrain.route(pose.position, site) for site in nearest]
        way = min((r for r in routes if r.complete), key=lambda route: route.length, default=None)
        if way is None:
            return Look(pose.yaw, "staying: the map leaves the robot no room to move")
        return Goal(way.points[-1], "recover: backing out of a tight spot")

    def _explore(
        self, situation: Situation, chances: Array, lattice: Lattice, reach: Reach
    ) -> Goal | None:
        """It keeps to one cell until that is searched. Each detour has more cells than the last."""
        coverage, cells = self._coverage, reach.cells
        if coverage.fruitless_m > FRUITLESS_M and self._frontier is None and not self._cells_owed:
            self._detours += 1
            self._cells_owed = self._detours
        is_silent = situation.belief.transmitter is None
        cell = None
        if self._frontier is not None:
            old = lattice.cells_around(self._frontier, 0)
            if (
                len(old)
                and (coverage.unsearched & (coverage.freshness > 0.5))[cells == old[0]].any()
            ):
                cell = int(old[0])
        if cell is None and self._cells_owed and coverage.unsearched.any():
            self._cells_owed -= 1
            # The belief is in doubt, so it counts for little, and distance for much.
            worth = coverage.unsearched * chances**0.25 / _cost(situation, reach) ** 2
            cell = self._voting.elect(worth, reach, situation.parameters.search.hysteresis)
        self._frontier = None if cell is None else lattice.sites[cell].copy()
        if cell is None and is_silent:
            worth = coverage.unsearched * chances / _cost(situation, reach)
            cell = self._voting.elect(worth, reach, situation.parameters.search.hysteresis)
        if cell is None:
            return None
        reason = "explore: nothing heard yet" if is_silent else "explore: the belief led nowhere"
        return _goal(
            situation,
            goals.waypoint(cell, self._goal and self._goal.position, lattice, reach),
            reason,
        )

    def _approach(
        self, situation: Situation, chances: Array, lattice: Lattice, reach: Reach
    ) -> Goal:
        worth = chances * np.where(self._coverage.unsearched, 1.0, SEARCHED_WORTH)
        worth /= _cost(situation, reach)
        cell = self._voting.elect(worth, reach, situation.parameters.search.hysteresis)
        return _goal(
            situation,
            goals.waypoint(cell, self._goal and self._goal.position, lattice, reach),
            "approach: following the belief",
        )


def _cost(situation: Situation, reach: Reach) -> Array:
    """In metres, for each of `reach.cells`."""
    offset = situation.parameters.search.distance_offset
    return (reach.length[reach.cells] + reach.doubt[reach.cells]).astype(float) + offset


def _goal(situation: Situation, position: Array, reason: str) -> Goal:
    hypothesis = next(iter(situation.belief.hypotheses), None)
    return Goal(position, reason, hypothesis, situation.parameters.search.covariance_weight)


def _supported(situation: Situation) -> Estimate | None:
    """The line-of-sight filter's estimate, if the grid bears it out."""
    belief = situation.belief
    direct = (each.estimate for each in belief.hypotheses if each.propagation is Propagation.LOS)
    has_bank = situation.parameters.bank.max_hypotheses > 0
    estimate = next(direct, None) if has_bank else belief.transmitter
    if estimate is None or belief.posterior is None:
        return None
    return (
        estimate if belief.posterior.within(SUPPORT_RADIUS, estimate.position) > SUPPORT else None
    )


def _located(situation: Situation) -> Estimate | None:
    estimate = _supported(situation) or situation.belief.transmitter
    return estimate if estimate and estimate.sigma < LOCATED_SIGMA else None


def _close_ahead(
    situation: Situation, chances: Array, lattice: Lattice, reach: Reach
) -> Array | None:
    """Driving straight at a transmitter gives no range, and would end on top of it."""
    radius = CONFIRM_RADII * arrival_radius(situation.parameters)
    weights = chances * (reach.direct[reach.cells] & (reach.length[reach.cells] < radius))
    if weights.sum() < CLOSE_SHARE:
        return None
    return weights @ lattice.sites.take(reach.cells, axis=0) / weights.sum()


def _faces(situation: Situation, estimate: Estimate) -> bool:
    pose, receiver = situation.observation.pose, situation.parameters.receiver
    off_axis = wrap_angle(bearing(pose.position, estimate.position) - pose.yaw - receiver.mount_yaw)
    return bool(abs(off_axis) <= math.radians(receiver.field_of_view_deg) / 2)
