"""The planning stage: keep the costmap, ask the strategy for a goal, and plan a path to it."""

import math
from collections.abc import Iterable, Mapping

from mmwave_nav.estimation.tracker import Track
from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.clock import Clock
from mmwave_nav.planning.costmap import Costmap
from mmwave_nav.planning.decision import Decision, Outcome, State, Transmitter
from mmwave_nav.planning.path_planner import PathPlanner
from mmwave_nav.planning.progress import PLACE
from mmwave_nav.planning.recovery import Recovery
from mmwave_nav.planning.several.tour import Tour
from mmwave_nav.planning.strategy import Ending, Goal, Look, Situation, Strategy, load_strategy
from mmwave_nav.planning.targets import TargetTable
from mmwave_nav.radio.request import ANYONE, Request
from mmwave_nav.scan import Scan

STILL_THERE = 0.25
"""Metres that the robot may shift before an arrival has to be judged anew."""


class Planner:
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
        self._stuck_at = Pose(math.inf, math.inf)
        self.costmap = Costmap(parameters.robot.radius)
        self.paths = PathPlanner(self.costmap.terrain, parameters)
        self.recovery = Recovery(self.costmap, self.paths, parameters)
        self._clock = Clock()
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
        parameters = self.paths.parameters = self.recovery.parameters = self.parameters
        sigma = max(self.position_sigma, parameters.robot.position_sigma)
        period = self._clock.tick(pose, time, parameters.follower.max_speed) * (not self.is_held)
        self.targets.update(tracks, self._clock.now)
        track = self.targets.tracks[ANYONE]
        observation, belief = track.observation, track.belief
        is_on_map = self.costmap.update(pose, grid, scan, sigma, parameters)
        self.recovery.observe(pose, period)
        if not is_on_map:
            decision = self.recovery.stand("staying: the map does not cover the robot")
        elif scan and not (scan.ranges > parameters.robot.radius).any():
            decision = self.recovery.stand("staying: the scan has no valid range")
        else:
            self.recovery.review_costmap(has_scan=scan is not None)
            terrain, now = self.costmap.terrain, self._clock.now
            situation = Situation(pose, observation, belief, walls, terrain, parameters, now)
            decision = self._act_on(self._choose(situation), sigma)
        if decision.outcome is Outcome.UNREACHABLE and self.targets.having(State.HEARD):
            decision = self._get_unstuck(pose, decision)
        return self.targets.report(decision)

    def _usual_strategy(self) -> Strategy:
        if self.targets.request.by_id:
            return Tour(self.targets)
        return load_strategy(self.parameters.search.strategy)

    def _get_unstuck(self, pose: Pose, ending: Decision) -> Decision:
        """The watchdog has ended the search, but only the way to this target may be barred."""
        waiting = self.targets.having(State.HEARD)
        has_others = len(waiting) > 1 or self.targets.expects_more()
        if has_others and math.dist(pose[:2], self._stuck_at[:2]) > PLACE:
            self._stuck_at = pose
            self.recovery = Recovery(self.costmap, self.paths, self.parameters)
            self.targets.defer_target()
            return Decision(reason=f"trying another transmitter; {ending.reason}")
        for name in waiting:
            self.targets.mark(name, State.UNREACHABLE)
        return ending

    def _act_on(self, choice: Goal | Look | Ending, position_sigma: float) -> Decision:
        if isinstance(choice, Goal):
            return self.recovery.drive(choice, position_sigma)
        if isinstance(choice, Look):
            return self.recovery.look(choice)
        if choice.outcome is Outcome.FOUND:
            return Decision(outcome=choice.outcome, reason=choice.reason or "at the transmitter")
        return self.recovery.give_up(choice)

    def _choose(self, situation: Situation) -> Goal | Look | Ending:
        """Ask the strategy. An arrival stands for as long as the robot stays."""
        if self._arrival and math.dist(situation.pose[:2], self._arrival[0][:2]) < STILL_THERE:
            return self._arrival[1]
        choice, self._arrival = self.strategy.choose(situation), None
        if isinstance(choice, Ending) and choice.outcome is Outcome.FOUND:
            self._arrival = situation.pose, choice
        return choice
