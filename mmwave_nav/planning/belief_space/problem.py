"""The belief dynamics, the cost and the constraints, with their derivatives.

The state is the robot's position p and the information Λ about the source. The controls are a
velocity u, and the depth e to which a step enters the safety margin. Depth is so dear that it is
zero wherever there is room, yet it lets a path start in the margin, or pass a narrow door.

    minimise  Σ dt (R |u|² + T tr Λ⁻¹) + penalty e  +  Q |p_N - goal|² + T tr Λ_N⁻¹
    where     p' = p + dt u,   Λ' = Λ + dt HᵀH(p') / σ²
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array
from mmwave_nav.planning.belief_space.information import (
    Triple,
    bearing_information,
    expand_information,
    expand_uncertainty,
    uncertainty,
)
from mmwave_nav.planning.belief_space.sweep import expand_swept_distance, swept_distance
from mmwave_nav.planning.ipddp.compiling import inline

X, Y, INFORMATION, UX, UY, DEPTH = 0, 1, 2, 5, 6, 7
"""The columns of a trajectory."""
TRUST_REGION, FIRST_OBSTACLE = 6, 7
"""A stage's constraints: four bounds on u, two on e, the trust region, then the obstacles."""
CIRCLE, FENCE_AT_START, FENCE_AT_END = -1.0, 0.0, 1.0


class BeliefProblem(NamedTuple):
    offsets: NDArray[np.int64]
    durations: Array
    """(N,): dt, in sweeps."""
    trust_regions: Array
    """(N, 3): x, y and radius of a disc in which each step must end."""
    depths: Array
    """(N,): the most that each step may enter the margin."""
    obstacles: Array
    """A row for each constraint. From `FIRST_OBSTACLE` on in a stage: its kind, then a circle's
    centre and keep-out radius, or the n and b of a fence n · p ≥ b."""
    goal: tuple[float, float]
    source: tuple[float, float]
    precision: float
    """1 / σ² of a bearing."""
    max_speed: float
    R: float
    T: float
    Q: float
    penalty: float

    def sizes(self) -> tuple[int, int]:
        return 5, 3

    def advance(self, k: int, z: Array) -> None:
        x, y = _end_of_step(z, k, self.durations[k])
        z[k + 1, X], z[k + 1, Y] = x, y
        gain = bearing_information(x - self.source[0], y - self.source[1])
        rate = self.durations[k] * self.precision
        for i in range(3):
            z[k + 1, INFORMATION + i] = z[k, INFORMATION + i] + rate * gain[i]

    def cost(self, k: int, z: Array) -> float:
        doubt = self.T * uncertainty(_information(z, k))
        if k == len(self.durations):
            return doubt + self.Q * ((z[k, X] - self.goal[0]) ** 2 + (z[k, Y] - self.goal[1]) ** 2)
        effort = self.R * (z[k, UX] ** 2 + z[k, UY] ** 2)
        return self.durations[k] * (effort + doubt) + self.penalty * z[k, DEPTH]

    def constrain(self, k: int, z: Array, c: Array) -> None:
        x, y, depth = z[k, X], z[k, Y], z[k, DEPTH]
        wx, wy = self.durations[k] * z[k, UX], self.durations[k] * z[k, UY]
        c[0], c[1] = -z[k, UX] - self.max_speed, z[k, UX] - self.max_speed
        c[2], c[3] = -z[k, UY] - self.max_speed, z[k, UY] - self.max_speed
        c[4], c[5] = -depth, depth - self.depths[k]
        region = self.trust_regions[k]
        dx, dy, radius = x + wx - region[0], y + wy - region[1], region[2]
        c[TRUST_REGION] = (dx * dx + dy * dy) / radius - radius
        for i in range(FIRST_OBSTACLE, len(c)):
            row = self.obstacles[self.offsets[k] + i]
            if row[0] == CIRCLE:
                c[i] = row[3] - depth - swept_distance(x - row[1], y - row[2], wx, wy)
            else:
                c[i] = row[3] - depth - row[1] * (x + row[0] * wx) - row[2] * (y + row[0] * wy)

    def expand_cost(self, k: int, z: Array, gradient: Array, hessian: Array) -> None:
        if k == len(self.durations):
            dt = 1.0
            for i in range(2):
                gradient[X + i] += 2 * self.Q * (z[k, X + i] - self.goal[i])
                hessian[X + i, X + i] += 2 * self.Q
        else:
            dt = self.durations[k]
            for i in range(UX, UY + 1):
                gradient[i] += 2 * dt * self.R * z[k, i]
                hessian[i, i] += 2 * dt * self.R
            gradient[DEPTH] += self.penalty
        expand_uncertainty(_information(z, k), dt * self.T, INFORMATION, gradient, hessian)

    def expand_dynamics(
        self, k: int, z: Array, costate: Array, jacobian: Array, hessian: Array
    ) -> None:
        dt, rate = self.durations[k], self.durations[k] * self.precision
        x, y = _end_of_step(z, k, dt)
        dx, dy = x - self.source[0], y - self.source[1]
        _write_gradient(jacobian[X], 1.0, 0.0, dt)
        _write_gradient(jacobian[Y], 0.0, 1.0, dt)
        for i in range(3):
            entry = rate * (i == 0), rate * (i == 1), rate * (i == 2)
            along_x, along_y, _ = expand_information(dx, dy, entry)
            _write_gradient(jacobian[INFORMATION + i], along_x, along_y, dt)
            jacobian[INFORMATION + i, INFORMATION + i] = 1.0
        price = costate[INFORMATION], costate[INFORMATION + 1], costate[INFORMATION + 2]
        xx, xy, yy = expand_information(dx, dy, price)[2]
        _add_hessian(hessian, rate * xx, rate * xy, rate * yy, dt)

    def expand_constraints(
        self, k: int, z: Array, duals: Array, jacobian: Array, hessian: Array
    ) -> None:
        dt, region = self.durations[k], self.trust_regions[k]
        for i in range(3):
            jacobian[2 * i, UX + i], jacobian[2 * i + 1, UX + i] = -1.0, 1.0
        x, y = _end_of_step(z, k, dt)
        stiffness = 2 / region[2]
        _write_gradient(
            jacobian[TRUST_REGION], stiffness * (x - region[0]), stiffness * (y - region[1]), dt
        )
        _add_hessian(
            hessian, duals[TRUST_REGION] * stiffness, 0.0, duals[TRUST_REGION] * stiffness, dt
        )
        for i in range(FIRST_OBSTACLE, len(duals)):
            row = self.obstacles[self.offsets[k] + i]
            jacobian[i, DEPTH] = -1.0
            if row[0] == CIRCLE:
                d, w = (z[k, X] - row[1], z[k, Y] - row[2]), (dt * z[k, UX], dt * z[k, UY])
                expand_swept_distance(d, w, dt, (X, Y, UX, UY), duals[i], jacobian[i], hessian)
            else:
                _write_gradient(jacobian[i], -row[1], -row[2], row[0] * dt)


@inline
def _information(z: Array, k: int) -> Triple:
    return z[k, INFORMATION], z[k, INFORMATION + 1], z[k, INFORMATION + 2]


@inline
def _end_of_step(z: Array, k: int, dt: float) -> tuple[float, float]:
    return z[k, X] + dt * z[k, UX], z[k, Y] + dt * z[k, UY]


@inline
def _write_gradient(gradient: Array, along_x: float, along_y: float, dt: float) -> None:
    """The chain rule for a function of p + dt u."""
    gradient[X], gradient[Y] = along_x, along_y
    gradient[UX], gradient[UY] = dt * along_x, dt * along_y


@inline
def _add_hessian(hessian: Array, xx: float, xy: float, yy: float, dt: float) -> None:
    """The same for second derivatives."""
    for row, column, factor in ((X, X, 1.0), (X, UX, dt), (UX, X, dt), (UX, UX, dt * dt)):
        hessian[row, column] += factor * xx
        hessian[row, column + 1] += factor * xy
        hessian[row + 1, column] += factor * xy
        hessian[row + 1, column + 1] += factor * yy
