"""The forward pass: rolls the feedback law out, and shortens the step until it is a good one."""

import math

from mmwave_nav.geometry import Array
from mmwave_nav.planning.ipddp.compiling import inline
from mmwave_nav.planning.ipddp.problem import Problem
from mmwave_nav.planning.ipddp.workspace import Iterate

TO_BOUNDARY = 0.995
"""The largest share of its distance from zero that a constraint or a dual loses in one step."""
DUAL_FLOOR = 0.1
"""No dual falls below this share of μ / -c, or the next step would not see its constraint."""
SUFFICIENT_DECREASE = 1e-4
ROUNDING = 1e-13
SHORTEST_STEP = 1e-8


@inline
def line_search(
    problem: Problem,
    now: Iterate,
    cost: float,
    mu: float,
    gains: Array,
    slope: float,
    trial: Iterate,
) -> tuple[float, float]:
    """Move `now` on, by way of `trial`. Returns the step's length, or 0, and the new cost."""
    merit = cost - mu * _sum_of_logs(now.c)
    step = 1.0
    while step > SHORTEST_STEP:
        new_cost = roll_out(problem, now.z, gains, step, trial)
        used = 0.0
        for i in range(len(now.c)):
            used = max(used, 1.0 - trial.c[i] / now.c[i])
        if used > TO_BOUNDARY:
            step *= max(0.01, 0.9 * TO_BOUNDARY / used)
            continue
        change = new_cost - mu * _sum_of_logs(trial.c) - merit
        if change <= SUFFICIENT_DECREASE * step * slope + ROUNDING * abs(merit):
            _accept(trial, mu, step, now)
            return step, new_cost
        step *= 0.5
    return 0.0, cost


@inline
def roll_out(problem: Problem, z: Array, gains: Array, step: float, trial: Iterate) -> float:
    """Follow the feedback law around `z`. Returns the cost."""
    nx, nu = problem.sizes()
    cost = 0.0
    for j in range(nx):
        trial.z[0, j] = z[0, j]
    for k in range(len(gains)):
        for i in range(nu):
            control = z[k, nx + i] + step * gains[k, i, nx]
            for j in range(nx):
                control += gains[k, i, j] * (trial.z[k, j] - z[k, j])
            trial.z[k, nx + i] = control
        problem.advance(k, trial.z)
        problem.constrain(k, trial.z, trial.c[problem.offsets[k] : problem.offsets[k + 1]])
    for k in range(len(z)):
        cost += problem.cost(k, trial.z)
    return cost


@inline
def copy(source: Array, target: Array) -> None:
    for k in range(len(source)):
        for i in range(source.shape[1]):
            target[k, i] = source[k, i]


@inline
def _accept(trial: Iterate, mu: float, step: float, now: Iterate) -> None:
    """The duals take Newton's step on s c = -μ, each as far as it can, whatever held the others."""
    copy(trial.z, now.z)
    for i in range(len(now.s)):
        rise = (trial.c[i] - now.c[i]) / step
        newton = (mu + now.s[i] * rise) / -now.c[i]
        least = max((1.0 - TO_BOUNDARY) * now.s[i], DUAL_FLOOR * mu / -trial.c[i])
        now.c[i], now.s[i] = trial.c[i], max(newton, least)


@inline
def _sum_of_logs(c: Array) -> float:
    """Σ log(-c), with one logarithm for as many factors as a float can hold."""
    total, product = 0.0, 1.0
    for i in range(len(c)):
        product *= -c[i]
        if not 1e-200 < product < 1e200:
            total, product = total + math.log(product), 1.0
    return total + math.log(product)
