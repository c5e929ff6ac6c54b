"""One planning task in plain terms, and its translation into a problem for the solver."""

from dataclasses import dataclass

import numpy as np

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.geometry import Array
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.belief_space.obstacles import choose_obstacles
from mmwave_nav.planning.belief_space.problem import INFORMATION, UX, BeliefProblem
from mmwave_nav.planning.belief_space.schedule import Schedule, as_complex
from mmwave_nav.planning.ipddp.result import Result
from mmwave_nav.planning.ipddp.solver import Settings, solve

SPARE = 0.002
"""Metres added to every margin. The solver may use this much more depth than its guess does."""
PENALTY = 100.0
"""The price of a metre of depth, where a step of the guess costs about one."""


@dataclass(frozen=True, eq=False)
class Task:
    guess: Schedule
    """A path from the robot's position, within the trust regions and the speed limit."""
    trust_regions: Array
    """(N, 3): x, y and radius of a disc in which each step must end. The last is on the goal."""
    circles: Array
    margin: float
    """The room to leave beside the robot, wherever there is that much."""
    source: Estimate | None
    covariance_weight: float
    parameters: Parameters


@dataclass(frozen=True, eq=False)
class Formulation:
    """What any solver needs: the problem, the first state and a strictly feasible guess."""

    problem: BeliefProblem
    start: Array
    controls: Array

    def solve(self, settings: Settings) -> Result:
        return solve(self.problem, self.start, self.controls, settings)

    def roll_out(self, controls: Array) -> Array:
        """The trajectory that these controls give: each row a state, then its controls."""
        z = np.zeros((len(controls) + 1, sum(self.problem.sizes())))
        z[0, :UX], z[:-1, UX:] = self.start, controls
        for k in range(len(controls)):
            self.problem.advance(k, z)
        return z


def formulate(task: Task) -> Formulation:
    tuning, guess, source = task.parameters.trajectory, task.guess.points, task.source
    radius, durations = task.parameters.robot.radius, task.guess.durations
    reach = task.trust_regions[:, 2] + abs(as_complex(guess[1:] - task.trust_regions[:, :2]))
    reach[1:] = np.maximum(reach[1:], reach[:-1])  # A step starts where the last one ended.
    offsets, obstacles, depths = choose_obstacles(
        guess, reach, task.circles, radius, task.margin + SPARE, tuning.nearest_circles
    )
    controls = np.empty((len(depths), 3))
    controls[:, :2] = (guess[1:] - guess[:-1]) / durations[:, None]
    controls[:, 2] = depths + SPARE / 2

    (xx, xy), (_, yy) = source.covariance.tolist() if source else ((1.0, 0.0), (0.0, 1.0))
    determinant = xx * yy - xy * xy
    start = np.array([*_pair(guess[0]), yy / determinant, -xy / determinant, xx / determinant])
    weight = float(task.covariance_weight)
    # One tolerance and one penalty suit every weighting once a step costs about one.
    scale = float(tuning.control_weight * tuning.step**2 + weight * (xx + yy))
    problem = BeliefProblem(
        offsets=offsets,
        durations=durations,
        trust_regions=task.trust_regions,
        depths=depths + SPARE,
        obstacles=obstacles,
        goal=_pair(task.trust_regions[-1]),
        source=_pair(source.position if source else guess[0]),
        precision=task.parameters.receiver.aoa_sigma**-2 if source else 0.0,
        max_speed=tuning.step * tuning.max_stretch,
        R=tuning.control_weight / scale,
        T=weight / scale,
        Q=tuning.goal_weight / scale,
        penalty=PENALTY,
    )
    return Formulation(problem, start, controls)


def covariances(states: Array) -> Array:
    """(N + 1, 2, 2): the source's covariance at each state."""
    xx, xy, yy = states[:, INFORMATION:].T
    return (np.array([yy, -xy, -xy, xx]) / (xx * yy - xy * xy)).T.reshape(-1, 2, 2)


def _pair(point: Array) -> tuple[float, float]:
    return float(point[0]), float(point[1])
