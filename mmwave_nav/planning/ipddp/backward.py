"""The backward pass: a Newton step on the perturbed optimality conditions, stage by stage.

With the duals s eliminated, and y = -c, the action-value function of a stage has

    Qz  = ∇l + Fᵀ Vx + Cᵀ (μ / y)
    Qzz = ∇²(l + λ·f + s·c) + Fᵀ Vxx F + Cᵀ diag(s / y) C

and its minimum over u gives a feedback law and the value function of the stage before. Where
there is no minimum, damping adds to Quu and fades the curvature of f and c, which moves the step
from Newton's towards that of iLQR.
"""

from mmwave_nav.geometry import Array
from mmwave_nav.planning.ipddp.compiling import inline
from mmwave_nav.planning.ipddp.problem import Problem
from mmwave_nav.planning.ipddp.workspace import Expansion, Iterate

DISTRUST = 100.0
"""Curvature counts for half at a damping of one over this."""


@inline
def backward_pass(
    problem: Problem,
    now: Iterate,
    mu: float,
    damping: float,
    model: Expansion,
    scratch: tuple[Array, Array],
    gains: Array,
) -> tuple[bool, float, float]:
    """Fill `gains`, so that δu_k = gains[k] · (δx_k, 1).

    Returns whether every stage was convex in u, the slope of the barrier cost along the step, and
    the largest derivative of the Lagrangian with respect to a control. `scratch` has room for a
    stage's C and its duals.
    """
    nx, nu = problem.sizes()
    C, duals = scratch
    slope = residual = 0.0
    trust = 1.0 / (1.0 + DISTRUST * damping)
    for k in range(len(gains), -1, -1):
        _hand_back(model, trust)
        problem.expand_cost(k, now.z, model.Qz, model.Qzz)
        for i in range(nx + nu):
            model.Lz[i] = model.Qz[i]
        if k == len(gains):
            continue
        problem.expand_dynamics(k, now.z, model.trusted_costate, model.F, model.Qzz)
        _add_dynamics(model)

        first, count = problem.offsets[k], problem.offsets[k + 1] - problem.offsets[k]
        for row in range(count):
            duals[row] = trust * now.s[first + row]
            for i in range(nx + nu):
                C[row, i] = 0.0
        problem.expand_constraints(k, now.z, duals[:count], C, model.Qzz)
        for row in range(count):
            _add_constraint(model, C[row], now.c[first + row], now.s[first + row], mu)

        for i in range(nx, nx + nu):
            residual = max(residual, abs(model.Lz[i]))
            model.Qzz[i, i] += damping
        convex, stage_slope = _minimise(model, gains[k])
        if not convex:
            return False, slope, residual
        slope += stage_slope
    return True, slope, residual


@inline
def _hand_back(model: Expansion, trust: float) -> None:
    """Take the value function from the stage just left, and clear the rest for the one before."""
    nx, nz = model.F.shape
    for i in range(nx):
        model.costate[i], model.Vx[i] = model.Lz[i], model.Qz[i]
        model.trusted_costate[i] = trust * model.Lz[i]
        for j in range(i + 1):
            model.Vxx[i, j] = model.Vxx[j, i] = model.Qzz[i, j]
        for j in range(nz):
            model.F[i, j] = model.VxxF[i, j] = 0.0
    for i in range(nz):
        model.Qz[i] = 0.0
        for j in range(nz):
            model.Qzz[i, j] = 0.0


@inline
def _add_dynamics(model: Expansion) -> None:
    """Whole rows go through the vector unit, which beats skipping the zeros in them."""
    nx, nz = model.F.shape
    for row in range(nx):
        for i in range(nz):
            model.Lz[i] += model.costate[row] * model.F[row, i]
            model.Qz[i] += model.Vx[row] * model.F[row, i]
        for j in range(nx):
            for i in range(nz):
                model.VxxF[row, i] += model.Vxx[row, j] * model.F[j, i]
    for i in range(nz):
        for row in range(nx):
            for j in range(nz):
                model.Qzz[i, j] += model.F[row, i] * model.VxxF[row, j]


@inline
def _add_constraint(model: Expansion, normal: Array, c: float, s: float, mu: float) -> None:
    nz, nearness = len(model.Qz), -1.0 / c
    for i in range(nz):
        if normal[i] != 0.0:  # Most constraints touch few variables.
            model.Lz[i] += s * normal[i]
            model.Qz[i] += mu * nearness * normal[i]
            factor = s * nearness * normal[i]
            for j in range(i + 1):  # Only the lower triangle is used.
                model.Qzz[i, j] += factor * normal[j]


@inline
def _minimise(model: Expansion, gain: Array) -> tuple[bool, float]:
    """Eliminate the controls, last first, which leaves the value function in the states' block."""
    nx, nz = model.F.shape
    Qz, Qzz, slope = model.Qz, model.Qzz, 0.0
    for u in range(nz - 1, nx - 1, -1):
        if not Qzz[u, u] > 0.0:
            return False, slope
        inverse = 1.0 / Qzz[u, u]
        slope -= Qz[u] * Qz[u] * inverse
        for i in range(u):
            factor = Qzz[u, i] * inverse
            Qz[i] -= factor * Qz[u]
            for j in range(i + 1):
                Qzz[i, j] -= factor * Qzz[u, j]
    for u in range(nz - nx):
        inverse = 1.0 / Qzz[nx + u, nx + u]
        for j in range(nx + 1):
            total = Qzz[nx + u, j] if j < nx else Qz[nx + u]
            for earlier in range(u):
                total += Qzz[nx + u, nx + earlier] * gain[earlier, j]
            gain[u, j] = -total * inverse
        for i in range(nx):  # Under feedback, the costate of an unstable system stays bounded.
            model.Lz[i] += gain[u, i] * model.Lz[nx + u]
    return True, slope
