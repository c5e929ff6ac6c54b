"""Alternates the two passes while the barrier fades.

This is the feasible form of IPDDP: every iterate obeys the dynamics and the constraints, so a
solve that is cut short still has a trajectory to give.
"""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from mmwave_nav.geometry import Array
from mmwave_nav.planning.ipddp.backward import backward_pass
from mmwave_nav.planning.ipddp.compiling import compiled_for, inline
from mmwave_nav.planning.ipddp.forward import copy, line_search, roll_out
from mmwave_nav.planning.ipddp.problem import Problem
from mmwave_nav.planning.ipddp.result import Result, Status
from mmwave_nav.planning.ipddp.workspace import Iterate, expansion_type

ITERATIONS_PER_CLOCK_CHECK = 25
FADE = 0.25
FIRST_DAMPING, LEAST_DAMPING, MOST_DAMPING = 0.01, 0.001, 1e12


@dataclass(frozen=True)
class Settings:
    tolerance: float = 1e-6
    """On the gradient of the Lagrangian, and on each constraint times its dual."""
    barrier: float = 0.1
    """The first μ. A good guess deserves a small one."""
    max_iterations: int = 200
    time_limit: float = math.inf
    """Seconds, from the end of the first batch of iterations, which may have had to compile."""


SolverState = tuple[int, int, float, float, float, float]
"""What one batch of iterations hands to the next: the status, the iterations so far, μ, the
damping, the cost and the lowest cost. Numba returns a plain tuple faster than a named one."""


def solve(problem: Problem, start: Array, guess: Array, settings: Settings) -> Result:
    """Improve the controls in `guess`, which must be strictly feasible from the state `start`."""
    iterate = compiled_for(type(problem), _iterate)
    (nx, nu), steps, constraints = problem.sizes(), len(guess), problem.offsets[-1]
    trajectories = np.zeros((3, steps + 1, nx + nu))
    best = trajectories[0]
    best[0, :nx], best[:-1, nx:] = start, guess
    work = (
        trajectories,
        np.empty((4, constraints)),
        np.empty((constraints, nx + nu)),
        np.zeros((steps, nu, nx + 1)),
        np.zeros(1, expansion_type(nx, nu)),
    )
    status, iterations, deadline = Status.ITERATION_LIMIT, 0, math.inf
    state: SolverState = (0, 0, float(settings.barrier), 0.0, math.inf, math.inf)
    while status is Status.ITERATION_LIMIT and iterations < settings.max_iterations:
        if time.perf_counter() >= deadline:
            status = Status.TIME_LIMIT
            break
        until = min(iterations + ITERATIONS_PER_CLOCK_CHECK, settings.max_iterations)
        state = iterate(problem, work, state, until, settings.tolerance)
        status, iterations = Status(state[0]), state[1]
        deadline = min(deadline, time.perf_counter() + settings.time_limit)
    return Result(status, best[:, :nx], best[:-1, nx:], state[-1], iterations)


def _iterate(
    problem: Problem, work: tuple[Any, ...], state: SolverState, until: int, tolerance: float
) -> SolverState:
    """Go on to iteration `until`."""
    trajectories, rows, C, gains, models = work
    best, scratch = trajectories[0], (C, rows[3])
    now = Iterate(trajectories[1], rows[0], rows[1])
    trial = Iterate(trajectories[2], rows[2], rows[1])
    _, iteration, mu, damping, cost, lowest_cost = state
    if iteration == 0:
        cost = lowest_cost = _start(problem, mu, gains, now, best)
    status = Status.ITERATION_LIMIT if math.isfinite(cost) else Status.BAD_GUESS
    while status == Status.ITERATION_LIMIT and iteration < until:
        convex, slope, residual = backward_pass(
            problem, now, mu, damping, models[0], scratch, gains
        )
        converged = convex and residual <= tolerance and _complementarity(now) <= tolerance
        step = 0.0
        if convex and not converged:
            step, cost = line_search(problem, now, cost, mu, gains, slope, trial)
        if converged or cost < lowest_cost:
            lowest_cost = cost
            copy(now.z, best)
        if converged:
            status = Status.CONVERGED
        elif step > 0.0:
            iteration += 1
            if _is_centred(slope / len(gains), mu, step, damping):
                mu = max(FADE * mu, tolerance / 3)
            damping = damping / 4 if damping > LEAST_DAMPING else 0.0
        elif damping < MOST_DAMPING:
            damping = max(FIRST_DAMPING, 8 * damping)
        else:
            status = Status.STALLED
    return status.value, iteration, mu, damping, cost, lowest_cost


@inline
def _start(problem: Problem, mu: float, no_gains: Array, now: Iterate, guess: Array) -> float:
    """Roll the guess out, and return its cost: infinite unless it is strictly feasible."""
    cost = roll_out(problem, guess, no_gains, 0.0, now)
    copy(now.z, guess)
    for i in range(len(now.c)):
        if not now.c[i] < 0.0:
            return math.inf
        now.s[i] = mu / -now.c[i]
    return cost


@inline
def _is_centred(stage_slope: float, mu: float, step: float, damping: float) -> bool:
    """Whether this μ has little left to give. A step that was held back is no evidence of that,
    and with too small a μ the iterates would crawl along each curved constraint."""
    return -stage_slope <= 1.5 * mu and step == 1.0 and damping <= 0.05


@inline
def _complementarity(now: Iterate) -> float:
    worst = 0.0
    for i in range(len(now.c)):
        worst = max(worst, -now.s[i] * now.c[i])
    return worst
