"""A safe path to a goal: a route on the grid, bent by IPDDP, and kept for as long as it serves."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mmwave_nav.estimation.ekf_bank.mirrors import apparent_source
from mmwave_nav.geometry import Array, Pose, arc_lengths, points_along
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.decision import Decision
from mmwave_nav.planning.strategy import Goal
from mmwave_nav.planning.trajectory import Trajectory, TrajectoryOptimizer

UNKNOWN_GUARD = 0.4
"""Metres. A path may cross unknown space, but stops short of any that is this near."""

_LEAST_MOVE = 0.01
_ON_PATH = 0.1
_GOAL_DRIFT = 0.05


@dataclass(eq=False)
class _Plan:
    goal: Goal
    trajectory: Trajectory
    clearance: float
    """The least along it when it was made."""
    age: int = 0


class PathPlanner:
    def __init__(self, terrain: Terrain, parameters: Parameters) -> None:
        self.parameters = parameters
        self.optimizer = TrajectoryOptimizer(parameters)
        self._terrain = terrain
        self._plan: _Plan | None = None

    def plan(self, pose: Pose, goal: Goal, circles: Array, position_sigma: float) -> Decision:
        if not np.isfinite(goal.position).all():
            return Decision(reason="staying: the strategy's goal is not finite")
        plan = self._continued(pose, goal) or self._new_plan(pose, goal, circles, position_sigma)
        self._plan, trajectory = plan, plan.trajectory
        path = self._short_of_unknown(trajectory.points)
        if arc_lengths(path)[-1] < _LEAST_MOVE:
            return Decision(goal=goal.position, reason=f"{goal.reason}; no way on from here")
        return Decision(
            path=path,
            goal=goal.position,
            reason=goal.reason,
            solver_status=trajectory.status,
            optimized=trajectory.optimized,
            replanned=plan.age == 0,
            predicted_covariances=trajectory.covariances[: len(path)],
        )

    def _continued(self, pose: Pose, goal: Goal) -> _Plan | None:
        """What is left of the last plan, if it still serves."""
        plan = self._plan
        if plan is None or plan.age + 1 >= self.parameters.search.replan_steps:
            return None
        drift = math.dist(goal.position, plan.goal.position)
        if drift > _GOAL_DRIFT * math.dist(goal.position, pose[:2]):
            return None
        rest = _remainder(plan.trajectory, pose.position)
        if rest is None or not self._is_clear(rest.points):
            return None
        wanted = min(plan.clearance, self._terrain.body.needed)
        has_narrowed = self._terrain.least_clearance(rest.points) < wanted
        return None if has_narrowed else replace(plan, trajectory=rest, age=plan.age + 1)

    def _new_plan(self, pose: Pose, goal: Goal, circles: Array, position_sigma: float) -> _Plan:
        route = self._terrain.route(pose.position, np.asarray(goal.position, dtype=float))
        seed = Trajectory(route.points, np.empty((0, 2, 2)), "", False)
        if route.length < _LEAST_MOVE:
            return _Plan(goal, seed, 0.0)
        self.optimizer.parameters = self.parameters
        trajectory = self.optimizer.optimize(
            route.points,
            circles,
            source=apparent_source(goal.hypothesis) if goal.hypothesis else None,
            covariance_weight=goal.covariance_weight,
            position_sigma=position_sigma,
        )
        # The optimizer sees only circles, which can lag behind the grid and leave out the unknown.
        known = self._terrain.known_length
        runs_blind = known(trajectory.points) < min(known(route.points), UNKNOWN_GUARD) - _ON_PATH
        if trajectory.optimized and (runs_blind or not self._is_clear(trajectory.points)):
            trajectory = replace(seed, status=trajectory.status)
        return _Plan(goal, trajectory, self._terrain.least_clearance(trajectory.points))

    def _is_clear(self, path: Array) -> bool:
        terrain = self._terrain
        return terrain.is_clear(path, min(terrain.radius, terrain.clearance_at(path[0])) - 1e-4)

    def _short_of_unknown(self, path: Array) -> Array:
        length = self._terrain.known_length(path) - max(self._terrain.radius, _LEAST_MOVE)
        if length > UNKNOWN_GUARD:
            return path
        return np.vstack([path[arc_lengths(path) < length], points_along(path, [length])])


def _remainder(trajectory: Trajectory, position: Array) -> Trajectory | None:
    """The trajectory from `position` on; None if that is off its first stretch or at its end."""
    lengths = arc_lengths(trajectory.points)
    along = np.arange(0.0, min(lengths[-1], 0.6), 0.01)
    gaps = np.hypot(*(points_along(trajectory.points, along) - position).T)
    if not len(along) or gaps.min() > _ON_PATH:
        return None
    passed = int(np.searchsorted(lengths, along[np.argmin(gaps)] + _LEAST_MOVE)) - 1
    points = np.vstack([position, trajectory.points[passed + 1 :]])
    if arc_lengths(points)[-1] < _ON_PATH:
        return None
    return replace(trajectory, points=points, covariances=trajectory.covariances[passed:])
