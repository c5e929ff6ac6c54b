"""The planning stage: keep the costmap, ask the strategy for a goal, and plan a path to it."""

import math
from dataclasses import replace

from mmwave_nav.estimation.belief import Belief
from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.layout import Layout
from mmwave_nav.occupancy import UNKNOWN
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.costmap import Costmap
from mmwave_nav.planning.decision import Decision, Outcome
from mmwave_nav.planning.path_planner import PathPlanner
from mmwave_nav.planning.strategy import Ending, Goal, Look, Situation, Strategy, load_strategy
from mmwave_nav.radio.observation import Observation
from mmwave_nav.scan import Scan

STILL_THERE = 0.25
"""Metres that the robot may shift before an arrival has to be judged anew."""
SWEEP_PERIOD = 0.1
"""Seconds between sweeps, where the caller gives no time."""


class Planner:
    def __init__(self, parameters: Parameters, strategy: Strategy | None = None) -> None:
        self.parameters = parameters
        self.position_sigma = 0.0
        """The standard deviation of the robot's position, if its source gives one."""
        self.strategy = strategy or load_strategy(parameters.search.strategy)
        self.costmap = Costmap(parameters.robot.radius)
        self.paths = PathPlanner(self.costmap.terrain, parameters)
        self._time = 0.0
        self._arrival: tuple[Pose, Ending] | None = None

    def plan(
        self,
        pose: Pose,
        observation: Observation,
        belief: Belief,
        grid: Grid,
        layout: Layout,
        scan: Scan | None = None,
        time: float | None = None,
    ) -> Decision:
        stay = Decision(transmitter=belief.transmitter)
        if grid.values_at(pose.position) == UNKNOWN:
            return replace(stay, reason="staying: the map does not cover the robot")
        parameters = self.paths.parameters = self.parameters
        sigma = max(self.position_sigma, parameters.robot.position_sigma)
        self.costmap.update(pose, grid, sigma, parameters)
        self._time = self._time + SWEEP_PERIOD if time is None else time
        choice = self._choose(
            Situation(
                pose,
                observation,
                belief,
                layout.walls,
                self.costmap.terrain,
                parameters,
                self._time,
            )
        )
        if isinstance(choice, Ending):
            return replace(stay, outcome=choice.outcome, reason=choice.reason)
        if isinstance(choice, Look):
            return replace(stay, heading=choice.heading, reason=choice.reason)
        decision = self.paths.plan(pose, choice, layout.circles, sigma)
        return replace(decision, transmitter=belief.transmitter)

    def _choose(self, situation: Situation) -> Goal | Look | Ending:
        """Ask the strategy. An arrival stands for as long as the robot stays."""
        if self._arrival and math.dist(situation.pose[:2], self._arrival[0][:2]) < STILL_THERE:
            return self._arrival[1]
        choice, self._arrival = self.strategy.choose(situation), None
        if isinstance(choice, Ending) and choice.outcome is Outcome.FOUND:
            self._arrival = situation.pose, choice
        return choice
