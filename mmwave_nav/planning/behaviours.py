"""What a robot can do about a failure. `recovery.POLICY` says which is tried when."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from mmwave_nav.geometry import Array, Pose, arc_lengths, direction, wrap_angle
from mmwave_nav.mapping.costmap.beams import CLEARING_RANGE
from mmwave_nav.mapping.costmap.costmap import Costmap
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.decision import Decision, Failure, State
from mmwave_nav.planning.path_planner import PathPlanner, cut, remainder
from mmwave_nav.planning.progress import ProgressChecker
from mmwave_nav.planning.strategy import Goal
from mmwave_nav.planning.targets import TargetTable
from mmwave_nav.planning.way_back import WayBack

AT_END_M = 0.05
"""This near to a path's end, it has been driven."""
STEP_ASIDE_M = 0.35
TURNING_S = 5.0
"""For a robot to face its path."""


@dataclass(eq=False)
class Context:
    """What behaviours act on. It is brought up to date before each of their steps."""

    costmap: Costmap
    paths: PathPlanner
    progress: ProgressChecker
    targets: TargetTable
    parameters: Parameters
    way_back: WayBack = field(default_factory=WayBack)
    pose: Pose = Pose(0.0, 0.0)
    period: float = 0.0
    """Seconds since the last step."""
    failed: Decision = field(default_factory=Decision)
    """What the robot would do with no recovery: stand, or end the search."""


class Behaviour(ABC):
    """One instance serves a whole search."""

    is_manoeuvre = False
    """A manoeuvre runs to its end. Any other behaviour goes on only while its failure does."""
    pauses_to_look = False
    """Whether a manoeuvre waits while the strategy wants to stand or to turn."""

    @abstractmethod
    def run(self, context: Context) -> Iterator[Decision]:
        """A decision for each step that it takes, which may be none."""


class WaitForMap(Behaviour):
    """Stand before unknown floor, in case a map that shows it is on its way."""

    SECONDS = 1.5

    def run(self, context: Context) -> Iterator[Decision]:
        return _stand(context, self.SECONDS)


class WaitForRoute(Behaviour):
    def run(self, context: Context) -> Iterator[Decision]:
        return _stand(context, context.parameters.recovery.wait)


class WaitForWay(Behaviour):
    """If the way round is long, drive up to what blocks the path and give it time to go."""

    is_manoeuvre = pauses_to_look = True
    LONG_DETOUR_M = 2.0
    """A shorter detour is quicker than waiting."""
    STANDOFF_M = 0.5
    """What the robot leaves, so that whoever is in its way can get out."""

    def run(self, context: Context) -> Iterator[Decision]:
        terrain = context.costmap.terrain
        path = context.paths.newly_blocked(context.pose)
        assert path is not None
        detour = terrain.route(path[0], path[-1])
        if detour.complete and detour.length < arc_lengths(path)[-1] + self.LONG_DETOUR_M:
            return
        seconds = context.parameters.recovery.wait
        while seconds > 0:
            path = remainder(path, context.pose.position)
            if path is None or terrain.is_passable(path):
                return
            room = terrain.passable_length(path) - self.STANDOFF_M
            if room > 2 * AT_END_M:
                yield Decision(cut(path, room), reason="something is in the way: driving up to it")
            else:
                seconds -= context.period
                yield Decision(reason="waiting for something in the way to move")


class BackUp(Behaviour):
    """Only a robot that gets away has met something. One that does not is `HELD`, which ends this
    manoeuvre before it marks the bump."""

    is_manoeuvre = True

    def run(self, context: Context) -> Iterator[Decision]:
        contact = Pose(context.pose.x, context.pose.y, context.progress.course)
        back = cut(context.way_back.path_from(contact.position), STEP_ASIDE_M)
        if arc_lengths(back)[-1] < STEP_ASIDE_M / 2:
            back = _straight_path(context, contact.yaw + math.pi)
        yield from _drive(context, back, "backing off from something that the robot cannot see")
        context.costmap.add_bump(contact, context.pose.position)


class TryAnotherWay(Behaviour):
    """A robot that is wedged may yet get out to one side. One that is held needs a path to show
    that it has been released."""

    is_manoeuvre = True

    def run(self, context: Context) -> Iterator[Decision]:
        progress = context.progress
        ways = (_straight_path(context, progress.course + k * math.pi / 2) for k in (1, 2, 3, 4))
        for path in ways:
            for decision in _drive(context, path, Failure.HELD.value):
                if progress.has_moved:
                    return
                yield decision


class Retrace(Behaviour):
    """A gap that let the robot in, as between table legs, may look too narrow from inside."""

    is_manoeuvre = True
    STRETCH_M = 0.5
    """After so much of the way back, it looks for a route again."""

    def run(self, context: Context) -> Iterator[Decision]:
        terrain = context.costmap.terrain
        while True:
            start = context.pose.position
            back = context.way_back.path_from(start)
            fitting_m = terrain.passable_length(back, is_proven=True)
            back = cut(back, fitting_m - terrain.radius)
            if fitting_m < self.STRETCH_M or terrain.route(start, back[-1]).complete:
                return
            stretch = cut(back, self.STRETCH_M)
            yield from _drive(context, stretch, "shut in: leaving the way that it came", True)
            if math.dist(start, context.pose.position) < self.STRETCH_M / 4:
                return


class DriveOnKnownFloor(Behaviour):
    """SLAM's map grows only if the robot drives."""

    is_manoeuvre = True
    SCAN_SPACING_M = 0.6
    """The travel after which SLAM takes in another scan; slam_toolbox needs 0.5."""

    def run(self, context: Context) -> Iterator[Decision]:
        assert context.failed.goal is not None
        path = context.costmap.terrain.route_on_known_floor(
            context.pose.position, context.failed.goal, self.SCAN_SPACING_M
        )
        return _drive(context, path, "driving on known floor, so that the map grows")


class CloseUnknown(Behaviour):
    """Take for solid what the map still fails to show after `search.map_patience`."""

    def run(self, context: Context) -> Iterator[Decision]:
        yield from _stand(context, context.parameters.search.map_patience_s)
        context.costmap.close_unknown(context.pose.position)


class ClearCostmap(Behaviour):
    def run(self, context: Context) -> Iterator[Decision]:
        _clear_obstacles(context.costmap)
        return iter(())


class Spin(Behaviour):
    """Turn once round, so that a lidar that faces forwards sees all sides."""

    is_manoeuvre = pauses_to_look = True
    LEAD = 2.0
    """Radians that the heading keeps ahead of the robot; under π, so that the sense is clear."""

    def run(self, context: Context) -> Iterator[Decision]:
        angle = math.tau
        seconds = 2 * math.tau / context.parameters.follower.max_turn_rate  # It may be stuck.
        while angle > 0 and seconds > 0:
            yaw = context.pose.yaw
            yield Decision(heading=wrap_angle(yaw + self.LEAD), reason="turning to find a way")
            angle -= abs(wrap_angle(context.pose.yaw - yaw))
            seconds -= context.period


class SecondTry(Behaviour):
    """Accept that there is no way only of a strategy that has looked again on a cleared costmap."""

    NEW_FLOOR_M2 = 2.0
    """What a try must uncover to earn another."""
    DOORWAY_SECONDS = 20.0
    """For which a search outlasts giving up, while someone may be standing in a doorway."""
    DRIVING_SHARE = 0.6
    """Of the time that it drives meanwhile, which does not count."""

    def __init__(self) -> None:
        self._floor_m2 = -math.inf
        self._seconds = 0.0
        self._beyond: Array | None = None

    def run(self, context: Context) -> Iterator[Decision]:
        while True:
            self._seconds -= context.period
            if self._clear_if_earned(context.costmap):
                self._beyond = _farthest_unknown(context)
                yield Decision(reason="trying again the ways that were blocked")
            elif self._seconds > 0:
                yield self._look_closer(context)
            else:
                return

    def _look_closer(self, context: Context) -> Decision:
        """Whoever stood in a doorway stays on the map until a close scan shows them gone."""
        if self._beyond is not None:
            goal = Goal(self._beyond, "taking a closer look before giving up")
            decision = context.paths.plan(context.pose, goal, 0.0)
            if len(decision.path):
                self._seconds += self.DRIVING_SHARE * context.period
                return decision
        return Decision(reason="waiting for a way to open before giving up")

    def _clear_if_earned(self, costmap: Costmap) -> bool:
        """Says whether that has made any room."""
        grid = costmap.terrain.ringed
        floor_m2 = np.count_nonzero(grid.free) * grid.resolution**2
        if floor_m2 <= self._floor_m2 + self.NEW_FLOOR_M2:
            return False
        self._floor_m2 = floor_m2
        self._seconds = self.DOORWAY_SECONDS if costmap.has_marks else 0.0
        has_squeezed = costmap.squeeze_past_finds()
        return _clear_obstacles(costmap) or has_squeezed


class NextTarget(Behaviour):
    """In a search for several, only the way to this target may be barred. Once for each place."""

    def __init__(self) -> None:
        self._places: list[Array] = []

    def run(self, context: Context) -> Iterator[Decision]:
        targets = context.targets
        position = context.pose.position
        heard = targets.having(State.HEARD)
        has_others = len(heard) > 1 or (len(heard) == 1 and targets.expects_more())
        nearest = min((math.dist(position, place) for place in self._places), default=math.inf)
        if has_others and nearest > ProgressChecker.PLACE_M:
            self._places.append(position)
            targets.defer_target()
            context.progress.restart()
            yield Decision(reason=f"trying another transmitter; {context.failed.reason}")


class AbandonTargets(Behaviour):
    def run(self, context: Context) -> Iterator[Decision]:
        for name in context.targets.having(State.HEARD):
            context.targets.mark(name, State.UNREACHABLE)
        return iter(())


def _clear_obstacles(costmap: Costmap) -> bool:
    """All that may have gone since, or may never have been there. The finds stay."""
    return costmap.clear(costmap.obstacles, costmap.glass, costmap.unmapped, costmap.bumps)


def _farthest_unknown(context: Context) -> Array | None:
    """Of what is in view. Once all within reach is searched, that lies beyond what bars the way."""
    position = context.pose.position
    points = context.costmap.terrain.unknown_in_view(position, CLEARING_RANGE)
    return points[np.hypot(*(points - position).T).argmax()] if len(points) else None


def _stand(context: Context, seconds: float) -> Iterator[Decision]:
    while seconds > 0:
        yield context.failed
        seconds -= context.period


def _straight_path(context: Context, heading: float) -> Array:
    """A step aside, if it is all on known floor; or else a path of no length."""
    terrain = context.costmap.terrain
    start = context.pose.position
    path = np.array([start, start + STEP_ASIDE_M * direction(heading)])
    is_free = terrain.is_passable(path) and terrain.known_length(path) == math.inf
    return path if is_free else np.array([start, start])


def _drive(
    context: Context, path: Array, reason: str, is_proven: bool = False
) -> Iterator[Decision]:
    """To the end of a short path, or until there is no more headway: a base may stop short, as Nav2
    does. The progress checker has time to notice first if it does not move at all."""
    terrain = context.costmap.terrain
    patience = context.parameters.movement_time_allowance + TURNING_S
    least_left_m = math.inf
    seconds = patience
    while seconds > 0:
        rest = remainder(path, context.pose.position, AT_END_M)
        if rest is None or terrain.passable_length(rest, is_proven) < math.inf:
            return
        path = rest
        seconds -= context.period
        if (left_m := arc_lengths(path)[-1]) < least_left_m - AT_END_M:
            least_left_m = left_m
            seconds = patience
        yield Decision(path, reason=reason)
