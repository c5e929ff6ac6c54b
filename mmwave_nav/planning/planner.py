"""The planning stage: keep the costmap, ask the strategy for a goal, and plan a path to it."""

import math
from collections.abc import Mapping
from dataclasses import replace

from mmwave_nav.estimation.tracker import Track
from mmwave_nav.geometry import Array, Pose
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.costmap.costmap import Costmap
from mmwave_nav.mapping.lattice import Lattice
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mission import Mission
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.behaviours import Context
from mmwave_nav.planning.clock import LONGEST_GAP, Clock
from mmwave_nav.planning.decision import Decision, Failure
from mmwave_nav.planning.errands import way_home, way_out
from mmwave_nav.planning.path_planner import PathPlanner, cut
from mmwave_nav.planning.progress import HOLDS, ProgressChecker
from mmwave_nav.planning.recovery import Recovery
from mmwave_nav.planning.search.tour import Tour
from mmwave_nav.planning.searched_floor import SearchedFloor
from mmwave_nav.planning.so_far import SoFar
from mmwave_nav.planning.stocktaking import take_stock
from mmwave_nav.planning.strategy import Ending, Goal, Look, Situation, Strategy, load_strategy
from mmwave_nav.planning.targets import TargetTable
from mmwave_nav.radio.request import ANYONE, Request
from mmwave_nav.scan import PosedScan


class Planner:
    STILL_THERE_M = 0.25
    """The robot may shift by this before an arrival has to be judged anew."""

    def __init__(
        self,
        parameters: Parameters,
        request: Request,
        strategy: Strategy | None = None,
        earlier: SoFar | None = None,
    ) -> None:
        """`strategy` takes the place of the usual one for the request. `earlier` resumes one."""
        request.check_strategy(parameters)
        self._earlier = earlier or SoFar()
        self.parameters = parameters
        self.position_sigma = 0.0
        """The standard deviation of the robot's position, if its source gives one."""
        self.was_stopped = self.is_stopped = False
        """Whether a fault has kept the robot from driving since the last step: at all, and all the
        time."""
        self.elapsed = self._earlier.elapsed
        """The seconds of the search, by which its results are timed. A better clock may set it."""
        self.mission = Mission()
        self.home: Array | None = None
        """While this is set, the robot drives there, and the search waits."""
        self.targets = TargetTable(request, self._earlier.transmitters)
        self.strategy = strategy or self._usual_strategy()
        self.costmap = Costmap(parameters.robot.radius)
        self.paths = PathPlanner(self.costmap.terrain, parameters)
        self._lattice = Lattice(self.costmap.terrain)
        self._progress = ProgressChecker()
        self._recovery = Recovery(
            Context(self.costmap, self.paths, self._progress, self.targets, parameters)
        )
        self._clock = Clock()
        self._free_time = 0.0
        """The seconds in which the robot was not held. A strategy counts by these."""
        self._last = Decision()
        self._arrival: tuple[Pose, Ending] | None = None

    def plan(
        self,
        pose: Pose,
        tracks: Mapping[str, Track],
        grid: Grid,
        walls: Walls,
        scan: PosedScan | None = None,
        time: float | None = None,
    ) -> Decision:
        period, stalled = self._watch(pose, time)
        self.targets.update(tracks, pose.position, period, self.elapsed)
        acted = 0.0 if self.was_stopped else min(period, LONGEST_GAP)
        self.paths.parameters = self.parameters
        self._recovery.observe(pose, acted, self.parameters)
        if fault := self._update_costmap(pose, grid, scan, period, acted):
            ending = stalled if stalled and stalled.finished else None  # No manoeuvre is safe now.
            return self._decide(self._recover(ending or Decision.staying(fault)))
        if held := self._while_held(stalled):
            return self._decide(held)
        choice = self._errand(pose) or self._choose(pose, walls)
        self.targets.follow(grid)
        self._keep_off_finds(pose)
        return self._decide(self._act_on(choice, pose, stalled))

    def searched_floor(self, so_far: SoFar) -> SearchedFloor:
        if not (len(so_far.trail) and self.costmap.has_map):
            return SearchedFloor()
        return take_stock(self._lattice, so_far.trail, so_far.transmitters)

    def interrupt(self) -> None:
        """The operator has paused the robot, or has given it other orders. It starts afresh from
        wherever it is at the next step, and is not blamed for the time until then."""
        self._recovery.abort()
        self._progress.restart()
        self.costmap.keyframes.expire()
        self._clock = Clock()
        self._last = Decision()

    def plan_without_pose(self, pose: Pose, time: float | None) -> Decision:
        """For one that is not finite. The robot stands, and the search ends if that lasts."""
        _, stalled = self._watch(pose, time)
        return self._decide(stalled or Decision.staying(Failure.NO_POSE))

    @property
    def _sigma(self) -> float:
        return max(self.position_sigma, self.parameters.robot.position_sigma)

    def _usual_strategy(self) -> Strategy:
        if self.targets.request.by_id:
            return Tour(self.targets)
        return load_strategy(self.parameters.search.strategy)

    def _watch(self, pose: Pose, time: float | None) -> tuple[float, Decision | None]:
        """The seconds since the last step, and what the progress checker makes of them."""
        period = self._clock.tick(pose, time, self.parameters.follower.max_speed)
        self.elapsed += period
        if self._last.failure not in HOLDS and self.home is None:
            self._free_time += period
        watched = min(period, LONGEST_GAP)
        was_free = not self.was_stopped
        return period, self._progress.check(self._last, pose, watched, self.parameters, was_free)

    def _decide(self, decision: Decision) -> Decision:
        self._last = self._fenced(decision)
        return self.targets.report(self._last)

    def _fenced(self, decision: Decision) -> Decision:
        """Routes keep out of the zones. This makes sure of it, wherever a path has come from."""
        terrain = self.costmap.terrain
        if terrain.fence is None or not len(decision.path):
            return decision
        allowed_m = terrain.fence.allowed_length(decision.path, terrain.radius)
        if allowed_m == math.inf:
            return decision
        if allowed_m > 2 * terrain.grid.resolution:
            return replace(decision, path=cut(decision.path, allowed_m - terrain.grid.resolution))
        self._recovery.abort()
        return Decision.staying(Failure.FORBIDDEN)

    def _update_costmap(
        self, pose: Pose, grid: Grid, scan: PosedScan | None, period: float, acted: float
    ) -> Failure | None:
        """Of the `period` since the last step, the robot was free to drive for `acted` seconds."""
        costmap = self.costmap
        under_way = 0.0 if self._last.goal is None else acted
        costmap.age(acted)
        if scan and not costmap.keyframes.is_due(pose, grid, scan, period):
            costmap.check_sight(*scan)
        else:
            seen = scan.seen_from(pose) if scan else None
            if not costmap.update(pose, grid, seen, self.parameters, self._sigma, under_way):
                costmap.keyframes.expire()
                return Failure.OFF_MAP
        if self.mission is not costmap.terrain.mission:
            costmap.terrain.obey(self.mission)
            self._recovery.abort()
            self._progress.restart()
        if costmap.is_blind:
            return Failure.BLIND
        return Failure.FAULT if self.is_stopped else None

    def _while_held(self, stalled: Decision | None) -> Decision | None:
        """The strategy is not asked meanwhile. It would take the time for effort spent in vain."""
        if stalled:
            is_held = stalled.failure in (Failure.HELD, Failure.HELD_TOO_LONG)
            return self._recover(stalled) if is_held else None
        return self._recovery.resume() if self._last.failure is Failure.HELD else None

    def _errand(self, pose: Pose) -> Goal | Ending | Decision | None:
        terrain = self.costmap.terrain
        if leaving := way_out(terrain, pose.position):
            return leaving
        return None if self.home is None else way_home(terrain, pose.position, self.home)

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
            self._free_time,
            self._earlier,
        )
        answers = len(self.targets.answered)
        choice = self.strategy.choose(situation)
        if len(self.targets.answered) > answers:
            self._progress.restart()
        self._arrival = None
        if isinstance(choice, Ending) and choice.outcome.is_answer:
            self._arrival = pose, choice
        return choice

    def _keep_off_finds(self, pose: Pose) -> None:
        if self.targets.deferrals:  # A find in a doorway may be why a target took so long.
            self.costmap.squeeze_past_finds()
        found = self.targets.answered.values()
        places = {each.id: each.estimate.position for each in found if each.estimate}
        if self.home is not None and self._arrival and self._arrival[1].estimate:
            places[ANYONE] = self._arrival[1].estimate.position
        self.costmap.keep_off(places, pose.position)

    def _act_on(
        self, choice: Goal | Look | Ending | Decision, pose: Pose, stalled: Decision | None
    ) -> Decision:
        """In the order of precedence."""
        if isinstance(choice, Ending) and choice.outcome.is_answer:
            reason = choice.reason or "at the transmitter"
            return Decision(transmitter=choice.estimate, outcome=choice.outcome, reason=reason)
        if stalled:
            return self._recover(stalled)
        if manoeuvre := self._recovery.resume(wants_to_look=isinstance(choice, Look)):
            return manoeuvre
        if isinstance(choice, Decision):
            return self._recover(choice)
        if isinstance(choice, Goal):
            return self._drive_to(choice, pose)
        if isinstance(choice, Look) and not math.isfinite(choice.heading):
            return Decision.staying(Failure.BAD_GOAL)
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
