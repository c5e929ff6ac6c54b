"""Table I: the covariance update's derivatives, analytic and by central differences.

The differences run as one NumPy batch, so neither side pays for a Python loop.
"""

import time
import timeit
from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from mmwave_nav.benchmarks.paper.finding import Claim, Finding
from mmwave_nav.estimation.ekf_bank.derivatives import (
    Linearization,
    covariance_derivatives,
    updated_covariance,
)
from mmwave_nav.geometry import Array

SIZES = (2, 4, 8, 12, 16, 24, 32)
FITTED_FROM = 12
"""Below this size the time is mostly the cost of calling NumPy."""
MEASUREMENTS = 2
STEP = 1e-5
REPEATS = 15

Problem = tuple[Array, Linearization, Array]
Derivatives = tuple[Array, Array]


def run() -> Finding:
    problems = [random_problem(size, np.random.default_rng(size)) for size in SIZES]
    methods = {"analytic": covariance_derivatives, "finite differences": central_differences}
    seconds = {
        name: np.array([_seconds(method, problem) for problem in problems])
        for name, method in methods.items()
    }
    disagreement = max(
        float(np.abs(exact - approximate).max())
        for problem in problems
        for exact, approximate in zip(
            covariance_derivatives(*problem), central_differences(*problem), strict=True
        )
    )
    figure = Figure(figsize=(6, 4.5), layout="constrained")
    axes = figure.subplots()
    claims, first = [], SIZES.index(FITTED_FROM)
    for (name, times), paper in zip(seconds.items(), ("l^4", "l^6"), strict=True):
        exponent = np.polyfit(np.log(SIZES[first:]), np.log(times[first:]), 1)[0]
        claims.append(Claim(f"Derivatives, growth of time: {name}", paper, f"l^{exponent:.1f}"))
        axes.loglog(SIZES, 1e3 * times, "o-", label=name)
    speedups = seconds["finite differences"] / seconds["analytic"]
    quantity = f"Derivatives: analytic speed-up at l = {SIZES[0]} and {SIZES[-1]}"
    claims.append(Claim(quantity, "-", f"{speedups[0]:.1f} and {speedups[-1]:.0f}"))
    claims.append(Claim("Derivatives: largest disagreement", "-", f"{disagreement:.0e}"))
    axes.set(
        title="Derivatives of the covariance update", xlabel="states l", ylabel="CPU time (ms)"
    )
    axes.set_xticks(SIZES, labels=map(str, SIZES))
    axes.set_xticks([], minor=True)
    axes.legend()
    fields = {
        "sizes": SIZES,
        "analytic_seconds": seconds["analytic"],
        "finite_difference_seconds": seconds["finite differences"],
        "largest_disagreement": disagreement,
    }
    return Finding(claims, {"derivatives": fields}, figure)


def random_problem(size: int, rng: np.random.Generator) -> Problem:
    """The arguments of `covariance_derivatives`."""
    root, mixing = rng.normal(size=(2, size, size)) / np.sqrt(size)
    H = rng.normal(size=(MEASUREMENTS, size))
    model = Linearization(np.eye(size) + 0.1 * mixing, 0.01 * np.eye(size), H, np.eye(MEASUREMENTS))
    return root @ root.T + np.eye(size), model, rng.normal(size=(MEASUREMENTS, size, size))


def central_differences(P: Array, model: Linearization, dH_dx: Array) -> Derivatives:
    """What `covariance_derivatives` gives, from 2 (l + l²) updates."""
    size = len(P)
    dH = STEP * dH_dx.transpose(2, 0, 1)
    dP = STEP * np.eye(size**2).reshape(size, size, size, size)
    ahead, behind = (model._replace(H=model.H + sign * dH) for sign in (1, -1))
    by_state = updated_covariance(P, ahead) - updated_covariance(P, behind)
    by_covariance = updated_covariance(P + dP, model) - updated_covariance(P - dP, model)
    width = 2 * STEP
    return by_state.transpose(1, 2, 0) / width, by_covariance.transpose(2, 3, 0, 1) / width


def _seconds(method: Callable[..., Derivatives], problem: Problem) -> float:
    times = timeit.repeat(
        lambda: method(*problem), timer=time.process_time, number=1, repeat=REPEATS
    )
    return min(times)
