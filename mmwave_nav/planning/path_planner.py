"""A safe path to a goal: a route on the grid, bent by IPDDP, and kept for as long as it serves."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mmwave_nav.estimation.ekf_bank.mirrors import apparent_source
from mmwave_nav.geometry import Array, Pose, arc_lengths, bearing, points_along
from mmwave_nav.jit import kernel
from mmwave_nav.mapping.circles import circles_near
from mmwave_nav.mapping.clearance import BERTH
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.decision import Decision, Failure
from mmwave_nav.planning.strategy import Goal
from mmwave_nav.planning.trajectory import Trajectory, TrajectoryOptimizer

UNKNOWN_GUARD = 0.4
"""Metres. A path may cross unknown space, but stops short of any that is this near."""
LEAST_MOVE = 0.01
"""Metres. A shorter path is none."""
BLIND_SLACK = 0.1
"""Metres by which an optimized path may meet the unknown sooner than its route does."""
ON_PATH = 0.15
"""Metres from a path within which the robot is still following it."""
GOAL_DRIFT = 0.05
"""A goal that has moved by this share of its distance is still the same goal."""
LONGEST_STRIDE = 1.0
"""Metres along a path that the robot may have come since the last step."""


@dataclass(eq=False)
class _Plan:
    goal: Goal
    trajectory: Trajectory
    clearance: float
    """The least along it when it was made."""
    is_complete: bool
    circles: Array
    age: int = 0


class PathPlanner:
    def __init__(self, terrain: Terrain, parameters: Parameters) -> None:
        self.parameters = parameters
        self.optimizer = TrajectoryOptimizer(parameters)
        self._terrain = terrain
        self._plan: _Plan | None = None
        self._known_length = 0.0

    def plan(self, pose: Pose, goal: Goal, position_sigma: float) -> Decision:
        """With no path, the decision has the failure, unless the robot is at the goal."""
        if not np.isfinite(goal.position).all():
            return Decision.staying(Failure.BAD_GOAL)
        plan = self._continued(pose, goal) or self._new_plan(pose, goal, position_sigma)
        self._plan = plan
        trajectory = plan.trajectory
        self._known_length = self._terrain.known_length(trajectory.points)
        room = self._known_length - max(self._terrain.radius, LEAST_MOVE)
        path = trajectory.points if room > UNKNOWN_GUARD else cut(trajectory.points, room)
        # Before an obstruction, a pose that jitters would leave a last sliver to drive for ever.
        is_obstructed = room <= UNKNOWN_GUARD or not plan.is_complete
        sliver = self._terrain.radius / 4 if is_obstructed else 0.0
        if arc_lengths(path)[-1] < max(LEAST_MOVE, sliver):
            return self._standing(plan)
        return Decision(
            path=path,
            goal=goal.position,
            reason=goal.reason,
            solver_status=trajectory.status,
            optimized=trajectory.optimized,
            replanned=plan.age == 0,
            predicted_covariances=trajectory.covariances[: len(path)],
            circles=plan.circles,
        )

    def forget(self) -> None:
        self._plan = None

    def newly_blocked(self, pose: Pose) -> Array | None:
        """What is left of the last path, if it is now blocked where the floor was known free."""
        if self._plan is None or not self._plan.is_complete:
            return None
        points = self._plan.trajectory.points
        unseen_from = self._known_length - 2 * self._terrain.radius
        is_surprise = self._terrain.passable_length(points) < unseen_from
        return remainder(points, pose.position) if is_surprise else None

    def _standing(self, plan: _Plan) -> Decision:
        heading = failure = None
        if self._known_length < math.inf:
            failure = Failure.UNMAPPED
            points = plan.trajectory.points
            heading = bearing(points[0], points_along(points, self._known_length + LEAST_MOVE))
        elif not plan.is_complete:
            failure = Failure.NO_ROUTE
        why = failure.value if failure else "at the goal"
        reason = "; ".join(filter(None, [plan.goal.reason, why]))
        return Decision(goal=plan.goal.position, heading=heading, reason=reason, failure=failure)

    def _continued(self, pose: Pose, goal: Goal) -> _Plan | None:
        """What is left of the last plan, if it still serves."""
        plan = self._plan
        terrain = self._terrain
        if plan is None or plan.age + 1 >= self.parameters.search.replan_steps:
            return None
        drift = math.dist(goal.position, plan.goal.position)
        if drift > GOAL_DRIFT * math.dist(goal.position, pose[:2]):
            return None
        rest = remainder(plan.trajectory.points, pose.position)
        if rest is None or not terrain.is_passable(rest):
            return None
        if terrain.least_clearance(rest) < min(plan.clearance, terrain.body.needed):
            return None
        covariances = plan.trajectory.covariances[-len(rest) :]
        trajectory = replace(plan.trajectory, points=rest, covariances=covariances)
        return replace(plan, trajectory=trajectory, age=plan.age + 1)

    def _new_plan(self, pose: Pose, goal: Goal, position_sigma: float) -> _Plan:
        terrain = self._terrain
        route = terrain.route(pose.position, np.asarray(goal.position, dtype=float))
        seed = Trajectory(route.points, np.empty((0, 2, 2)), "", False)
        if route.length < LEAST_MOVE or not self.parameters.trajectory.optimize:
            clearance = terrain.least_clearance(route.points)
            return _Plan(goal, seed, clearance, route.complete, circles=np.empty((0, 3)))
        circles = self._circles_beside(route.points, position_sigma)
        if goal.hypothesis and goal.keep_out_m:
            circles = np.vstack([circles, (*goal.hypothesis.estimate.position, goal.keep_out_m)])
        self.optimizer.parameters = self.parameters
        trajectory = self.optimizer.optimize(
            route.points,
            circles,
            source=apparent_source(goal.hypothesis) if goal.hypothesis else None,
            covariance_weight=goal.covariance_weight,
            position_sigma=position_sigma,
        )
        # The optimizer sees only circles, which leave out the unknown.
        known = terrain.known_length
        runs_blind = (
            known(trajectory.points) < min(known(route.points), UNKNOWN_GUARD) - BLIND_SLACK
        )
        if trajectory.optimized and (runs_blind or not terrain.is_passable(trajectory.points)):
            trajectory = replace(seed, status=trajectory.status)
        clearance = terrain.least_clearance(trajectory.points)
        return _Plan(goal, trajectory, clearance, route.complete, circles)

    def _circles_beside(self, route: Array, position_sigma: float) -> Array:
        """The costmap's obstacles, as far as the optimizer can get from this route."""
        tuning = self.parameters.trajectory
        terrain = self._terrain
        stretch = cut(route, (tuning.horizon + 1) * tuning.step)
        margin = tuning.margin_for(position_sigma)
        reach = min(tuning.max_detour, arc_lengths(stretch)[-1]) + terrain.radius + margin
        near = circles_near(terrain.solid, stretch, reach, self.parameters)
        return np.vstack([near, *((x, y, radius + BERTH) for x, y, radius, _ in terrain.discs)])


def cut(path: Array, length: float) -> Array:
    """The first `length` metres of a path."""
    lengths = arc_lengths(path)
    if length >= lengths[-1]:
        return path
    return np.vstack([path[lengths < length], points_along(path, [length])])


def remainder(path: Array, position: Array, least: float = 0.1) -> Array | None:
    """A path from `position` on; None if that is off its first stretch or `least` from its end."""
    gap, passed, left = _locate(np.ascontiguousarray(path), position[0], position[1])
    if gap > ON_PATH or left < least:
        return None
    return np.concatenate([position[None], path[passed:]])


@kernel
def _locate(path: Array, x: float, y: float) -> tuple[float, int, float]:
    """The distance to the path's first stretch, the points passed there, and the length left."""
    gap, passed, reached, length = math.inf, 0, 0.0, 0.0
    for i in range(len(path) - 1):
        dx, dy = path[i + 1, 0] - path[i, 0], path[i + 1, 1] - path[i, 1]
        leg = math.hypot(dx, dy)
        if leg > 0 and length < LONGEST_STRIDE:
            along = ((x - path[i, 0]) * dx + (y - path[i, 1]) * dy) / leg
            along = min(max(along, 0.0), leg, LONGEST_STRIDE - length)
            off = math.hypot(path[i, 0] + along / leg * dx - x, path[i, 1] + along / leg * dy - y)
            if off < gap:
                gap, passed, reached = off, i + 1 + (leg - along < LEAST_MOVE), length + along
        length += leg
    return gap, passed, length - reached
