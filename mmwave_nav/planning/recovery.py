"""Chooses a recovery for each way in which a robot can be held up."""

import math
from dataclasses import replace

import numpy as np

from mmwave_nav.geometry import Array, Pose, arc_lengths, bearing, direction, wrap_angle
from mmwave_nav.mapping.clearance import BERTH
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.behaviours import Behaviour, Drive, Spin, Trail, Wait, course
from mmwave_nav.planning.costmap import Costmap
from mmwave_nav.planning.decision import Decision, Outcome
from mmwave_nav.planning.path_planner import Obstruction, PathPlanner
from mmwave_nav.planning.progress import ProgressChecker, Watchdog
from mmwave_nav.planning.strategy import Ending, Goal, Look

BLOCKED_RADIUS = 0.15
"""Metres. The size that is assumed for an obstacle which the robot has felt but not seen."""
LONG_DETOUR = 2.0
"""Metres. A shorter detour is quicker than waiting."""
SHORT_PATH = 0.1
"""Metres. A base may take so short a path as driven, so standing on one blames no obstacle."""
MAP_DELAY = 1.5
"""Seconds to stand before unknown floor, in case a map that shows it is on its way."""
SCAN_SPACING = 0.6
"""Metres of travel after which SLAM takes in another scan; slam_toolbox needs 0.5."""
SECOND_THOUGHTS = 20.0
"""Seconds for which a search outlasts giving up, while someone may be standing in a doorway."""
NEW_FLOOR = 2.0
"""Square metres that a second try must uncover to earn a third."""
PATIENCE_UNIT = 0.1
"""Seconds in a unit of `search.map_patience`."""


class Recovery:
    """At each step, call `observe`, then one of `drive`, `look`, `give_up` and `stand`."""

    def __init__(self, costmap: Costmap, paths: PathPlanner, parameters: Parameters) -> None:
        self.parameters = parameters
        self._costmap, self._terrain, self._paths = costmap, costmap.terrain, paths
        self._progress, self._watchdog, self._trail = ProgressChecker(), Watchdog(), Trail()
        self._behaviour: Behaviour | None = None
        self._pose, self._period, self._last = Pose(0.0, 0.0), 0.0, Decision()
        self._stood_for = self._without_news_for = self._doubting_for = 0.0
        self._stood_at: Array = np.full(2, np.inf)
        self._at_rim_for = 0.0
        self._news_at: Array = np.full(2, np.inf)
        self._floor_when_cleared = -math.inf
        self._course: float | None = None
        """The direction in which the last decision had the robot drive."""

    def observe(self, pose: Pose, period: float) -> None:
        """Take in where the last decision has brought the robot, `period` seconds later."""
        self._pose, self._period = pose, period

    def review_costmap(self, has_scan: bool) -> None:
        """Add what no sensor shows: what the robot pushes against, and what SLAM fails to map."""
        pose, period = self._pose, self._period
        self._trail.add(pose.position)
        if self._progress.is_stuck(pose, self._course, period, self.parameters):
            self._back_off()
        if has_scan or (self._costmap.has_news and math.dist(pose[:2], self._news_at) > 0.05):
            self._without_news_for, self._news_at = 0.0, pose.position
        elif self._last.goal is not None:
            self._without_news_for += period
        patience = PATIENCE_UNIT * self.parameters.search.map_patience
        if max(self._without_news_for, self._at_rim_for) >= patience - 1e-9:
            self._costmap.close_unknown(pose.position)
            self._at_rim_for = 0.0

    def drive(self, goal: Goal, position_sigma: float) -> Decision:
        """A path to the goal, or whatever it takes to get one."""
        if self._behaviour is None:
            self._behaviour = self._wait_if_worth_it()
        if decision := self._behave():
            return self._watched(replace(decision, goal=goal.position), is_held_up=True)
        decision = self._paths.plan(self._pose, goal, position_sigma)
        obstruction = self._paths.obstruction
        if obstruction:
            if math.dist(self._pose[:2], self._stood_at) > SCAN_SPACING:
                self._stood_at, self._stood_for, self._at_rim_for = self._pose.position, 0.0, 0.0
            self._stood_for += self._period
        if obstruction is Obstruction.UNKNOWN:
            self._uncover(goal)
        elif obstruction and self._stood_for > self.parameters.recovery.wait:
            self._costmap.clear()
            self._behaviour = Spin(self._pose, self.parameters.follower.max_turn_rate)
        return self._watched(decision, is_held_up=bool(obstruction))

    def look(self, look: Look) -> Decision:
        if isinstance(self._behaviour, Drive) and (decision := self._behave()):
            return self._watched(decision, is_held_up=True)
        reason = look.reason or "the strategy is listening"
        return self._watched(Decision(heading=look.heading, reason=reason), is_held_up=False)

    def give_up(self, ending: Ending) -> Decision:
        """Accept that there is no way, but only of a strategy that has had a second look."""
        grid = self._terrain.ringed
        floor = np.count_nonzero(grid.free) * grid.resolution**2
        self._doubting_for -= self._period
        if floor > self._floor_when_cleared + NEW_FLOOR:
            self._floor_when_cleared = floor
            self._doubting_for = SECOND_THOUGHTS * self._costmap.has_marks
            if self._costmap.clear():
                self._without_news_for = 0.0
                return self.stand("trying again the ways that were blocked")
        if self._doubting_for > 0:
            return self.stand("waiting for a way to open before giving up")
        return Decision(outcome=ending.outcome, reason=ending.reason or "the strategy gave up")

    def stand(self, reason: str) -> Decision:
        return self._watched(Decision(reason=reason), is_held_up=True)

    def _behave(self) -> Decision | None:
        if self._behaviour is None:
            return None
        decision = self._behaviour.step(self._pose, self._terrain, self._period)
        if decision is None:
            self._behaviour, self._stood_for = None, 0.0
            self._paths.forget()
        return decision

    def _back_off(self) -> None:
        """The robot pushes against something that no sensor shows."""
        position = self._pose.position
        gap = self._terrain.radius + BLOCKED_RADIUS
        towards = self._course or 0.0
        if len(spots := self._terrain.blocked[:, :2]):
            nearest = spots[np.argmin(np.hypot(*(spots - position).T))]
            aside = wrap_angle(bearing(position, nearest) - towards)
            if math.dist(position, nearest) < gap + 2 * BERTH and abs(aside) < 2 * math.pi / 3:
                towards += aside / 2  # It is most likely the same thing, and larger than assumed.
        self._terrain.block(position + gap * direction(towards), BLOCKED_RADIUS)
        self._behaviour = self._trail.back_up(position)
        self._progress.reset()

    def _wait_if_worth_it(self) -> Wait | None:
        """Something has come onto floor that was free, and the way round it is long."""
        path = self._paths.newly_blocked(self._pose)
        if path is None:
            return None
        detour = self._terrain.route(path[0], path[-1])
        if detour.complete and detour.length < arc_lengths(path)[-1] + LONG_DETOUR:
            return None
        return Wait(path, self.parameters.recovery.wait)

    def _uncover(self, goal: Goal) -> None:
        """The robot stands before unknown floor. SLAM's map grows only if it drives."""
        position = self._pose.position
        self._at_rim_for += self._period
        if self._stood_for > MAP_DELAY:
            path = self._terrain.route_on_known_floor(position, goal.position, SCAN_SPACING)
            self._behaviour = Drive(path, "driving on known floor, so that the map grows")

    def _watched(self, decision: Decision, is_held_up: bool) -> Decision:
        parameters, self._last = self.parameters, decision
        self._course = (
            course(decision.path) if arc_lengths(decision.path)[-1] > SHORT_PATH else None
        )
        if objection := self._watchdog.objection(self._pose, self._period, is_held_up, parameters):
            return Decision(outcome=Outcome.UNREACHABLE, reason=f"{objection}: {decision.reason}")
        return decision
