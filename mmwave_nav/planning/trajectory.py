"""Turns a route on the grid into a path that is short, safe and informative."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.geometry import Array, arc_lengths
from mmwave_nav.parameters import Parameters
from mmwave_nav.parameters.trajectory import TrajectoryParameters
from mmwave_nav.planning.belief_space.schedule import Schedule, as_complex, trust_regions_along
from mmwave_nav.planning.belief_space.task import SPARE, Formulation, Task, covariances, formulate
from mmwave_nav.planning.ipddp.result import Status
from mmwave_nav.planning.ipddp.solver import Settings

SHORTEST_ROUTE = 0.01
"""In metres. There is nothing to gain on a shorter one."""
COLD_BARRIER, WARM_BARRIER = 0.1, 0.003
SHIFTED_BARRIER = 0.03
"""For a warm start with a covariance cost, whose optimum moves with every bearing."""
WARM_DETOUR = 1.01
"""When only length counts, a last plan this much longer than the route is out of date."""


@dataclass(frozen=True, eq=False)
class Trajectory:
    points: Array
    """(N, 2), from the route's start to its end."""
    covariances: Array = field(default_factory=lambda: np.empty((0, 2, 2)))
    """The source's covariance expected at each point; empty without a source."""
    status: str = ""
    """Why the solver stopped."""
    optimized: bool = False
    """False when the solve failed, and `points` is the route."""
    iterations: int = 0
    warm_started: bool = False


class _Start(NamedTuple):
    task: Task
    formulation: Formulation
    rest: Array
    """The route's points past the horizon."""
    barrier: float


class TrajectoryOptimizer:
    """Solves the paper's belief-space problem, starting from its last plan when that still fits."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.task: Task | None = None
        """What the last call solved, if anything."""
        self._last_plan: Schedule | None = None

    def optimize(
        self,
        route: Array,
        circles: Array,
        *,
        source: Estimate | None = None,
        covariance_weight: float = 0.0,
        position_sigma: float = 0.0,
    ) -> Trajectory:
        """Bend the first stretch of `route` around `circles`, and towards better bearings.

        `source` is where the wave seems to come from: the transmitter, or its mirror image.
        """
        tuning = self.parameters.trajectory
        last_plan, self._last_plan, self.task = self._last_plan, None, None
        lengths = arc_lengths(route)
        if not SHORTEST_ROUTE <= lengths[-1] < np.inf:
            return Trajectory(route, status="nothing to optimize")

        source = source if source and _is_usable(source) else None
        sigma = max(position_sigma, self.parameters.robot.position_sigma)
        weight = covariance_weight if source else 0.0
        posed = functools.partial(
            Task,
            circles=np.require(circles, float, ["C", "W"]),
            margin=tuning.margin_for(sigma),
            source=source,
            covariance_weight=weight,
            parameters=self.parameters,
        )
        whole = Schedule.along(route, lengths, tuning.step)
        longest = np.inf if weight else WARM_DETOUR * lengths[-1]
        warm = last_plan and _warm_start(posed, last_plan, whole, longest, tuning)
        start = warm or _cold_start(posed, whole, tuning)
        self.task = start.task
        settings = Settings(
            tuning.tolerance, start.barrier, tuning.max_iterations, tuning.time_limit
        )
        result = start.formulation.solve(settings)
        if result.status in (Status.BAD_GUESS, Status.STALLED):
            return Trajectory(route, status=result.status.text, iterations=result.iterations)

        plan = np.concatenate([result.states[:-1, :2], start.task.guess.points[-1:]])
        self._last_plan = Schedule(plan, start.task.guess.durations)
        points = np.concatenate([plan, start.rest])
        expected = np.empty((0, 2, 2))
        if source:
            expected = covariances(result.states).take(np.arange(len(points)), 0, mode="clip")
        return Trajectory(points, expected, result.status.text, True, result.iterations, bool(warm))


def _is_usable(source: Estimate) -> bool:
    (xx, xy), (_, yy) = source.covariance.tolist()
    return bool(np.isfinite(source.position).all()) and xx > 0 and 0 < xx * yy - xy * xy < np.inf


def _cold_start(
    posed: Callable[..., Task], route: Schedule, tuning: TrajectoryParameters
) -> _Start:
    guess = route.first(tuning.horizon)
    task = posed(guess.nudged(), trust_regions_along(guess.points, tuning.max_detour))
    return _Start(task, formulate(task), route.points[tuning.horizon + 1 :], COLD_BARRIER)


def _warm_start(
    posed: Callable[..., Task],
    last_plan: Schedule,
    route: Schedule,
    longest: float,
    tuning: TrajectoryParameters,
) -> _Start | None:
    """Start from the last plan, if it is still safe, near the route and not too long."""
    whole = last_plan.resumed(route, tuning.step)
    guess, rest = whole.first(tuning.horizon), whole.points[tuning.horizon + 1 :]
    if len(last_plan.durations) > tuning.horizon or len(rest) > len(route.points) - 2:
        return None
    if longest < np.inf and arc_lengths(whole.points)[-1] > longest:
        return None
    stretch = route.points[: len(route.points) - len(rest)]
    regions = trust_regions_along(stretch, tuning.max_detour, np.add.accumulate(guess.durations))
    if (abs(as_complex(guess.points[1:] - regions[:, :2])) >= regions[:, 2]).any():
        return None
    task = posed(guess, regions)
    formulation = formulate(task)
    is_clear = formulation.problem.depths.max() <= task.margin + 2 * SPARE
    is_slow = np.abs(formulation.controls[:, :2]).max() < formulation.problem.max_speed
    barrier = SHIFTED_BARRIER if task.covariance_weight else WARM_BARRIER
    return _Start(task, formulation, rest, barrier) if is_clear and is_slow else None
