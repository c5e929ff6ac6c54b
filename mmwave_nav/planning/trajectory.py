"""Turns a route on the grid into a path that is short, safe and informative."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.geometry import Array, arc_lengths
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.belief_space.schedule import Schedule, trust_regions_along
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
        if not tuning.optimize:
            return Trajectory(route)
        if not SHORTEST_ROUTE <= arc_lengths(route)[-1] < np.inf:
            return Trajectory(route, status="nothing to optimize")

        source = source if source and _is_usable(source) else None
        whole = Schedule.along(route, tuning.step)
        guess = whole.first(tuning.horizon)
        sigma = max(position_sigma, self.parameters.robot.position_sigma)
        task = Task(
            guess=guess.nudged(),
            trust_regions=trust_regions_along(
                guess.points, arc_lengths(guess.points)[1:], tuning.max_detour
            ),
            circles=np.require(circles, float, ["C", "W"]),
            margin=tuning.margin + tuning.safety_sigmas * sigma,
            source=source,
            covariance_weight=covariance_weight if source else 0.0,
            parameters=self.parameters,
        )
        warm = _warm_start(task, last_plan, whole) if last_plan else None
        start = warm or _Start(
            task, formulate(task), whole.points[tuning.horizon + 1 :], COLD_BARRIER
        )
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
        held = np.minimum(np.arange(len(points) if source else 0), len(plan) - 1)
        expected = covariances(result.states[held])
        return Trajectory(points, expected, result.status.text, True, result.iterations, bool(warm))


def _is_usable(source: Estimate) -> bool:
    (xx, xy), (_, yy) = source.covariance.tolist()
    return bool(np.isfinite(source.position).all()) and xx > 0 and 0 < xx * yy - xy * xy < np.inf


def _warm_start(cold: Task, last_plan: Schedule, route: Schedule) -> _Start | None:
    """Start from the last plan, if it is still safe and still near the route."""
    tuning = cold.parameters.trajectory
    whole = last_plan.resumed(route, tuning.step)
    guess, rest = whole.first(tuning.horizon), whole.points[tuning.horizon + 1 :]
    if len(last_plan.durations) > tuning.horizon or len(rest) > len(route.points) - 2:
        return None
    stretch = route.points[: len(route.points) - len(rest)]
    trust_regions = trust_regions_along(stretch, np.cumsum(guess.durations), tuning.max_detour)
    if np.any(np.hypot(*(guess.points[1:] - trust_regions[:, :2]).T) >= trust_regions[:, 2]):
        return None
    detour = arc_lengths(whole.points)[-1] / arc_lengths(route.points)[-1]
    if detour > WARM_DETOUR and not cold.covariance_weight:
        return None
    task = replace(cold, guess=guess, trust_regions=trust_regions)
    formulation = formulate(task)
    is_clear = formulation.problem.depths.max() <= task.margin + 2 * SPARE
    is_slow = np.abs(formulation.controls[:, :2]).max() < formulation.problem.max_speed
    barrier = SHIFTED_BARRIER if task.covariance_weight else WARM_BARRIER
    return _Start(task, formulation, rest, barrier) if is_clear and is_slow else None
