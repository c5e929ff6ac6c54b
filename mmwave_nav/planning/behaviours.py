"""What a robot can do about a failure. `recovery.POLICY` says which is tried when."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from mmwave_nav.geometry import Array, Pose, arc_lengths, wrap_angle
from mmwave_nav.mapping.costmap.costmap import Costmap
from mmwave_nav.mapping.costmap.obstacles import CLEARING_RANGE
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.decision import Decision, State
from mmwave_nav.planning.path_planner import PathPlanner, cut, remainder
from mmwave_nav.planning.progress import ProgressChecker
from mmwave_nav.planning.strategy import Goal
from mmwave_nav.planning.targets import TargetTable

AT_END_M = 0.05
"""This near to a path's end, it has been driven."""


@dataclass(eq=False)
class Context:
    """What behaviours act on. It is brought up to date before each of their steps."""

    costmap: Costmap
    paths: PathPlanner
    progress: ProgressChecker
    targets: TargetTable
    parameters: Parameters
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

    def observe(self, context: Context) -> None:  # noqa: B027 (few need it)
        """Called at every step, failure or none."""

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


class MarkBump(Behaviour):
    def run(self, context: Context) -> Iterator[Decision]:
        context.costmap.add_bump(context.pose.position, context.progress.course)
        return iter(())


class BackUp(Behaviour):
    """Back along the last stretch that the robot drove: the one way that it is sure of."""

    is_manoeuvre = True
    LENGTH_M = 0.35

    def __init__(self) -> None:
        self._trail = np.empty((0, 2))
        """Newest first."""

    def observe(self, context: Context) -> None:
        position = context.pose.position
        if not len(self._trail) or math.dist(position, self._trail[0]) > AT_END_M:
            trail = np.vstack([position, self._trail])
            self._trail = trail[: np.searchsorted(arc_lengths(trail), self.LENGTH_M) + 1]

    def run(self, context: Context) -> Iterator[Decision]:
        back = np.vstack([context.pose.position, self._trail[1:], self._trail[-1:]])
        reason = "backing off from something that the robot cannot see"
        return _drive(context, cut(back, self.LENGTH_M), reason)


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
    return costmap.clear(costmap.obstacles, costmap.unmapped, costmap.bumps)


def _farthest_unknown(context: Context) -> Array | None:
    """Of what is in view. Once all within reach is searched, that lies beyond what bars the way."""
    position = context.pose.position
    points = context.costmap.terrain.unknown_in_view(position, CLEARING_RANGE)
    return points[np.hypot(*(points - position).T).argmax()] if len(points) else None


def _stand(context: Context, seconds: float) -> Iterator[Decision]:
    while seconds > 0:
        yield context.failed
        seconds -= context.period


def _drive(context: Context, path: Array, reason: str, patience: float = 8.0) -> Iterator[Decision]:
    """To the end of a short path, or for `patience` seconds without headway: a base may stop short,
    as Nav2 does."""
    least_left_m = math.inf
    seconds = patience
    while seconds > 0:
        rest = remainder(path, context.pose.position, AT_END_M)
        if rest is None or not context.costmap.terrain.is_passable(rest):
            return
        path = rest
        seconds -= context.period
        if (left_m := arc_lengths(path)[-1]) < least_left_m - AT_END_M:
            least_left_m = left_m
            seconds = patience
        yield Decision(path, reason=reason)
