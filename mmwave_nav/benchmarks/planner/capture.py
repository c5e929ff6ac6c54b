"""Watches every solve of a benchmark search."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from mmwave_nav.benchmarks.planner.checks import occupied_outlines, swept_clearance, touches
from mmwave_nav.benchmarks.search.trial import Trial
from mmwave_nav.closed_loop.loop import Step
from mmwave_nav.closed_loop.results import run_search
from mmwave_nav.estimation.belief import Belief
from mmwave_nav.estimation.ekf_bank.mirrors import apparent_source
from mmwave_nav.geometry import Array
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.belief_space.task import Task
from mmwave_nav.planning.ipddp.result import Status
from mmwave_nav.planning.trajectory import Trajectory, TrajectoryOptimizer

KINDS = DEFAULT, LOS, REFLECTED = "default strategy", "line of sight", "reflected"
"""The last two are the paper's strategy's problems with a covariance cost."""
TASKS_PER_SEARCH = 3
"""Of each kind, at most."""

Item = TypeVar("Item")


@dataclass(frozen=True)
class Solve:
    converged: bool
    touches: bool
    """Whether the robot, anywhere along the path, would overlap a cell known to be occupied."""
    starts_in_contact: bool
    """Whether it overlaps one already, as it may a wall that has only just been seen."""
    used: bool
    """False when the planner took the seed route instead."""
    warm: bool
    iterations: int
    cold_iterations: int
    """Of the same problem, solved afresh."""


@dataclass(frozen=True)
class Capture:
    name: str
    solves: list[Solve]
    tasks: dict[str, list[Task]]
    """A few problems, as a cold start poses them, by kind."""


class _Tapped(TrajectoryOptimizer):
    """Keeps each answer, beside that of an optimizer with no last plan."""

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.answers: list[tuple[Trajectory, Trajectory, Task]] = []

    def optimize(self, route: Array, circles: Array, **options: Any) -> Trajectory:
        trajectory = super().optimize(route, circles, **options)
        fresh = TrajectoryOptimizer(self.parameters)
        cold = fresh.optimize(route, circles, **options)
        if fresh.task:
            self.answers.append((trajectory, cold, fresh.task))
        return trajectory


def capture(trial: Trial) -> Capture:
    navigator, simulator = trial.set_up()
    navigator.planner.paths.optimizer = optimizer = _Tapped(trial.parameters)
    radius = trial.parameters.robot.radius
    solves: list[Solve] = []
    tasks: dict[str, list[Task]] = {kind: [] for kind in KINDS}
    is_default = trial.parameters.search.strategy == Parameters().search.strategy

    def watch(step: Step) -> None:
        while optimizer.answers:
            trajectory, cold, task = optimizer.answers.pop()
            obstacles = occupied_outlines(step.grid, trajectory.points, radius)
            solves.append(
                Solve(
                    converged=trajectory.status == Status.CONVERGED.text,
                    touches=touches(trajectory.points, obstacles, radius),
                    starts_in_contact=swept_clearance(trajectory.points[:1], obstacles) < radius,
                    used=step.decision.optimized or not len(step.decision.path),
                    warm=trajectory.warm_started,
                    iterations=trajectory.iterations,
                    cold_iterations=cold.iterations,
                )
            )
            if kind := DEFAULT if is_default else _kind(task, navigator.belief):
                tasks[kind].append(task)

    run_search(navigator, simulator, trial.max_steps, watch)
    kept = {kind: spread(found, TASKS_PER_SEARCH) for kind, found in tasks.items()}
    return Capture(f"{trial.scenario.name} {trial.parameters.search.strategy}", solves, kept)


def spread(tasks: list[Item], count: int) -> list[Item]:
    """At most `count` of them, evenly spaced."""
    count = min(count, len(tasks))
    return [tasks[(2 * i + 1) * len(tasks) // (2 * count)] for i in range(count)]


def _kind(task: Task, belief: Belief) -> str | None:
    if task.source is not None and task.covariance_weight > 0:
        for hypothesis in belief.hypotheses:
            if np.array_equal(apparent_source(hypothesis).position, task.source.position):
                return REFLECTED if len(hypothesis.mirrors) else LOS
    return None
