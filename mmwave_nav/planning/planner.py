"""The planning stage: keep the costmap, ask the strategy for a goal, and plan a path to it."""

import math
from dataclasses import replace

from mmwave_nav.estimation.belief import Belief
from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.clock import Clock
from mmwave_nav.planning.costmap import Costmap
from mmwave_nav.planning.decision import Decision, Outcome
from mmwave_nav.planning.path_planner import PathPlanner
from mmwave_nav.planning.recovery import Recovery
from mmwave_nav.planning.strategy import Ending, Goal, Look, Situation, Strategy, load_strategy
from mmwave_nav.radio.observation import Observation
from mmwave_nav.scan import Scan

STILL_THERE = 0.25
"""Metres that the robot may shift before an arrival has to be judged anew."""


class Planner:
    def __init__(self, parameters: Parameters, strategy: Strategy | None = None) -> None:
        self.parameters = parameters
        self.position_sigma = 0.0
        """The standard deviation of the robot's position, if its source gives one."""
        self.is_held = False
        """Set while the robot is kept from driving, so that its standing blames no obstacle."""
        self.strategy = strategy or load_strategy(parameters.search.strategy)
        self.costmap = Costmap(parameters.robot.radius)
        self.paths = PathPlanner(self.costmap.terrain, parameters)
        self.recovery = Recovery(self.costmap, self.paths, parameters)
        self._clock = Clock()
        self._arrival: tuple[Pose, Ending] | None = None

    def plan(
        self,
        pose: Pose,
        observation: Observation,
        belief: Belief,
        grid: Grid,
        walls: Walls,
        scan: Scan | None = None,
        time: float | None = None,
    ) -> Decision:
        parameters = self.paths.parameters = self.recovery.parameters = self.parameters
        sigma = max(self.position_sigma, parameters.robot.position_sigma)
        period = self._clock.tick(pose, time, parameters.follower.max_speed) * (not self.is_held)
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
        return replace(decision, transmitter=belief.transmitter)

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
