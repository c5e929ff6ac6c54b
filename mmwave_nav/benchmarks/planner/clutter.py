"""Problems of any size: a winding route through random circles, and how time grows with them."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from mmwave_nav.benchmarks.planner.race import fastest
from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.geometry import Array, direction, points_along
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.belief_space.task import Task
from mmwave_nav.planning.trajectory import TrajectoryOptimizer

PAPER_SIZES = (55, 261), (200, 300)
"""Steps and obstacles."""
PAPER_T = 50.0
HORIZONS, OBSTACLES = (25, 50, 100, 200, 400), (300, 3000)
STEPS_PER_LEG, HALF_WIDTH_M, COVERED_SHARE = 5, 3.0, 0.25
SEEDS = 15


@dataclass(frozen=True, eq=False)
class Clutter:
    route: Array
    circles: Array
    source: Estimate
    parameters: Parameters

    @classmethod
    def draw(cls, steps: int, obstacles: int, seed: int, parameters: Parameters) -> "Clutter":
        """The circles fill a band around the route: the more there are, the smaller each is."""
        random, step = np.random.default_rng(seed), parameters.trajectory.step
        legs = STEPS_PER_LEG * step * direction(random.uniform(-1.0, 1.0, steps // STEPS_PER_LEG))
        route = np.cumsum(np.vstack([[0.0, 0.0], legs]), axis=0)
        length, tries = steps * step, 10 * obstacles
        centres = points_along(route, random.uniform(0.0, length, tries))
        centres += random.uniform(-HALF_WIDTH_M, HALF_WIDTH_M, (tries, 2))
        typical = np.sqrt(COVERED_SHARE * 2 * HALF_WIDTH_M * length / obstacles / np.pi)
        radii = typical * random.uniform(0.5, 1.5, tries)
        room = KDTree(points_along(route, np.arange(0.0, length, 0.01))).query(centres)[0] - radii
        circles = np.column_stack([centres, radii])[room > parameters.robot.radius + 0.02]
        source = Estimate(route[-1] + random.normal(size=2), np.eye(2))
        tuned = parameters.updated({"trajectory.horizon": steps, "trajectory.time_limit": 60.0})
        return cls(route, circles[:obstacles], source, tuned)

    def plan(self) -> Task:
        """Plan from a cold start, and return the task that was solved."""
        optimizer = TrajectoryOptimizer(self.parameters)
        optimizer.optimize(self.route, self.circles, source=self.source, covariance_weight=PAPER_T)
        assert optimizer.task is not None
        return optimizer.task


def planning_ms(steps: int, obstacles: int, parameters: Parameters) -> float:
    """The median time of a whole plan, the choice of nearby obstacles included."""
    fields = (Clutter.draw(steps, obstacles, seed, parameters) for seed in range(SEEDS))
    return float(np.median([fastest(field.plan)[0] for field in fields]))
