"""The planning stage: keep the costmap, ask the strategy for a goal, and plan a path to it."""

import math
from collections.abc import Iterable, Mapping

from mmwave_nav.estimation.tracker import Track
from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.costmap.costmap import Costmap
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.behaviours import Context
from mmwave_nav.planning.clock import Clock
from mmwave_nav.planning.decision import Decision, Failure, Transmitter
from mmwave_nav.planning.path_planner import PathPlanner
from mmwave_nav.planning.progress import ProgressChecker
from mmwave_nav.planning.recovery import Recovery
from mmwave_nav.planning.search.tour import Tour
from mmwave_nav.planning.strategy import Ending, Goal, Look, Situation, Strategy, load_strategy
from mmwave_nav.planning.targets import TargetTable
from mmwave_nav.radio.request import ANYONE, Request
from mmwave_nav.scan import Scan


class Planner:
    STILL_THERE_M = 0.25
    """The robot may shift by this before an arrival has to be judged anew."""

    def __init__(
        self,
        parameters: Parameters,
        request: Request,
        strategy: Strategy | None = None,
        found: Iterable[Transmitter] = (),
    ) -> None:
        """`strategy` takes the place of the usual one for the request. `found` resumes a search."""
        request.check_strategy(parameters)
        self.parameters = parameters
        self.position_sigma = 0.0
        """The standard deviation of the robot's position, if its source gives one."""
        self.is_held = False
        """Set while the robot is kept from driving, so that its standing blames no obstacle."""
        self.targets = TargetTable(request, found)
        self.strategy = strategy or self._usual_strategy()
        self.costmap = Costmap(parameters.robot.radius)
        self.paths = PathPlanner(self.costmap.terrain, parameters)
        self._progress = ProgressChecker()
        self._recovery = Recovery(
            Context(self.costmap, self.paths, self._progress, self.targets, parameters)
        )
        self._clock = Clock()
        self._last = Decision()
        self._arrival: tuple[Pose, Ending] | None = None

    def plan(
        self,
        pose: Pose,
        tracks: Mapping[str, Track],
        grid: Grid,
        walls: Walls,
        scan: Scan | None = None,
        time: float | None = None,
    ) -> Decision:
        period = self._tick(pose, time)
        self.targets.update(tracks, pose.position, self._clock.now)
        stalled = self._progress.check(self._last, pose, period, self.parameters)
        if fault := self._update_costmap(pose, grid, scan, period):
            decision = self._recover(stalled or Decision.staying(fault))
        else:
            choice = self._choose(pose, walls)
            self.targets.follow(grid)
            self._keep_off_finds(pose)
            decision = self._act_on(choice, pose, stalled)
        self._last = decision
        return self.targets.report(decision)

    @property
    def _sigma(self) -> float:
        return max(self.position_sigma, self.parameters.robot.position_sigma)

    def _usual_strategy(self) -> Strategy:
        if self.targets.request.by_id:
            return Tour(self.targets)
        return load_strategy(self.parameters.search.strategy)

    def _tick(self, pose: Pose, time: float | None) -> float:
        """Gives the seconds for which the robot was free to obey the last decision."""
        period = self._clock.tick(pose, time, self.parameters.follower.max_speed)
        if self.is_held:
            period = 0.0
        self.paths.parameters = self.parameters
        self._recovery.observe(pose, period, self.parameters)
        return period

    def _update_costmap(
        self, pose: Pose, grid: Grid, scan: Scan | None, period: float
    ) -> Failure | None:
        under_way = 0.0 if self._last.goal is None else period
        if not self.costmap.update(pose, grid, scan, self.parameters, self._sigma, under_way):
            return Failure.OFF_MAP
        if scan and not (scan.ranges > self.parameters.robot.radius).any():
            return Failure.BLIND
        return None

    def _choose(self, pose: Pose, walls: Walls) -> Goal | Look | Ending:
        """Ask the strategy. An arrival stands for as long as the robot stays."""
        if self._arrival and math.dist(pose[:2], self._arrival[0][:2]) < self.STILL_THERE_M:
            return self._arrival[1]
        track = self.targets.tracks[ANYONE]
        situation = Situation(
            pose,
            track.observation,
            track.belief,
            walls,
            self.costmap.terrain,
            self.parameters,
            self._clock.now,
        )
        choice = self.strategy.choose(situation)
        self._arrival = None
        if isinstance(choice, Ending) and choice.outcome.is_answer:
            self._arrival = pose, choice
        return choice

    def _keep_off_finds(self, pose: Pose) -> None:
        if self.targets.deferrals:  # A find in a doorway may be why a target took so long.
            self.costmap.squeeze_past_finds()
        found = self.targets.answered.values()
        places = {each.id: each.estimate.position for each in found if each.estimate}
        self.costmap.keep_off(places, pose.position)

    def _act_on(
        self, choice: Goal | Look | Ending, pose: Pose, stalled: Decision | None
    ) -> Decision:
        """In the order of precedence."""
        if isinstance(choice, Ending) and choice.outcome.is_answer:
            reason = choice.reason or "at the transmitter"
            return Decision(transmitter=choice.estimate, outcome=choice.outcome, reason=reason)
        if stalled:
            return self._recover(stalled)
        if manoeuvre := self._recovery.resume(wants_to_look=isinstance(choice, Look)):
            return manoeuvre
        if isinstance(choice, Goal):
            return self._drive_to(choice, pose)
        if isinstance(choice, Look):
            reason = choice.reason or "the strategy is listening"
            return Decision(heading=choice.heading, reason=reason)
        reason = choice.reason or Failure.GAVE_UP.value
        return self._recover(
            Decision(
                transmitter=choice.estimate,
                outcome=choice.outcome,
                reason=reason,
                failure=Failure.GAVE_UP,
            )
        )

    def _drive_to(self, goal: Goal, pose: Pose) -> Decision:
        if self.paths.newly_blocked(pose) is not None:
            blocked = Decision(goal=goal.position, failure=Failure.PATH_BLOCKED)
            if waiting := self._recovery.handle(blocked):
                return waiting
        decision = self.paths.plan(pose, goal, self._sigma)
        return self._recover(decision) if decision.failure else decision

    def _recover(self, failed: Decision) -> Decision:
        return self._recovery.handle(failed) or failed
