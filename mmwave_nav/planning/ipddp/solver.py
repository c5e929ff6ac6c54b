"""Alternates the two passes while the barrier fades.

This is the feasible form of IPDDP: every iterate obeys the dynamics and the constraints, so a
solve that is cut short still has a trajectory to give.
"""

import math
import time
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mmwave_nav.geometry import Array
from mmwave_nav.planning.ipddp.backward import backward_pass
from mmwave_nav.planning.ipddp.compiling import compiled_for, inline
from mmwave_nav.planning.ipddp.forward import line_search, roll_out, total_cost
from mmwave_nav.planning.ipddp.problem import Problem
from mmwave_nav.planning.ipddp.result import Result, Status
from mmwave_nav.planning.ipddp.workspace import Expansion, Iterate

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


class SolverState(NamedTuple):
    """What one batch of iterations hands to the next."""

    status: int
    iterations: int
    mu: float
    damping: float
    lowest_cost: float


def solve(problem: Problem, start: Array, guess: Array, settings: Settings) -> Result:
    """Improve the controls in `guess`, which must be strictly feasible from the state `start`."""
    iterate = compiled_for(type(problem), _iterate)
    nx, nu = problem.sizes()
    now = Iterate.of(problem)
    best = np.zeros_like(now.z)
    best[0, :nx], best[:-1, nx:] = start, guess
    gains = np.zeros((len(guess), nu, nx + 1))
    work = now, Iterate.of(problem), Expansion.of(problem), gains, best

    status, deadline = Status.ITERATION_LIMIT, math.inf
    progress = SolverState(status.value, 0, settings.barrier, 0.0, math.inf)
    while status is Status.ITERATION_LIMIT and progress.iterations < settings.max_iterations:
        if time.perf_counter() >= deadline:
            status = Status.TIME_LIMIT
            break
        until = min(progress.iterations + ITERATIONS_PER_CLOCK_CHECK, settings.max_iterations)
        progress = iterate(problem, work, progress, until, settings.tolerance)
        status = Status(progress.status)
        deadline = min(deadline, time.perf_counter() + settings.time_limit)
    return Result(status, best[:, :nx], best[:-1, nx:], progress.lowest_cost, progress.iterations)


def _iterate(
    problem: Problem, work: tuple[Any, ...], progress: SolverState, until: int, tolerance: float
) -> SolverState:
    """Go on to iteration `until`."""
    now, trial, model, gains, best = work
    _, iteration, mu, damping, lowest_cost = progress
    if iteration == 0:
        lowest_cost = _start(problem, mu, gains, now, best)
    status = Status.ITERATION_LIMIT if math.isfinite(lowest_cost) else Status.BAD_GUESS
    while status == Status.ITERATION_LIMIT and iteration < until:
        convex, slope, residual = backward_pass(problem, now, mu, damping, model, gains)
        converged = convex and max(residual, _complementarity(now)) <= tolerance
        step = 0.0
        if convex and not converged:
            step = line_search(problem, now, mu, gains, slope, trial)
        if converged:
            status = Status.CONVERGED
            lowest_cost = total_cost(problem, now.z)
            _copy(now.z, best)
        elif step > 0.0:
            iteration += 1
            if _is_centred(slope / len(gains), mu, step, damping):
                mu = max(FADE * mu, tolerance / 3)
            damping = damping / 4 if damping > LEAST_DAMPING else 0.0
            _copy(trial.z, now.z)
            _copy(trial.c, now.c)
            _copy(trial.s, now.s)
            cost = total_cost(problem, now.z)
            if cost < lowest_cost:
                lowest_cost = cost
                _copy(now.z, best)
        elif damping < MOST_DAMPING:
            damping = max(FIRST_DAMPING, 8 * damping)
        else:
            status = Status.STALLED
    return SolverState(status.value, iteration, mu, damping, lowest_cost)


@inline
def _start(problem: Problem, mu: float, no_gains: Array, now: Iterate, guess: Array) -> float:
    """Roll the guess out, and return its cost: infinite unless it is strictly feasible."""
    roll_out(problem, guess, no_gains, 0.0, now)
    _copy(now.z, guess)
    for i in range(len(now.c)):
        if not now.c[i] < 0.0:
            return math.inf
        now.s[i] = mu / -now.c[i]
    return total_cost(problem, now.z)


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


@inline
def _copy(source: Array, target: Array) -> None:
    for i in range(source.size):
        target.flat[i] = source.flat[i]
