"""Section V-B: past three obstacles, with and without the covariance cost.

From the paper: 100 steps of at most 1 m along each axis, from (0, 0) to (100, 0); a transmitter
at (0, 110); a wall along y = 100; P = 0.1 I at the start; Q = 50, R = 0.01, and T = 50 or 0.

Ours, fixed before the first run: circles of radius 6, 10 and 8 m at (25, 0), (45, 35) and
(75, -2), and 0.01 rad of noise. By a rough sum, that noise puts Ξ for T = 0 near the paper's.
The 0.05 rad of section V-A is run as well. The reflected wave comes from the transmitter's mirror
image, (0, 90), although the paper's wall stands between transmitter and robot.

Added after that run: steps of up to 3 m. The paper's 100 steps of 1 m leave none to spare.
"""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse

from mmwave_nav.benchmarks.paper.finding import Claim, Finding
from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.estimation.ekf_bank.mirrors import mirrored
from mmwave_nav.geometry import Array
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.belief_space.schedule import Schedule
from mmwave_nav.planning.belief_space.task import Task, covariances, formulate
from mmwave_nav.planning.ipddp.result import Result, Status
from mmwave_nav.planning.ipddp.solver import Settings

OBSTACLES = np.array([[25.0, 0.0, 6.0], [45.0, 35.0, 10.0], [75.0, -2.0, 8.0]])
NOISE = 0.01
VARIANTS = {"at σ = 0.05": (0.05, 1.0), "with 3 m steps": (NOISE, 3.0)}
STEPS, GOAL, WALL_Y = 100, (100.0, 0.0), 100.0
TRANSMITTER = Estimate(np.array([0.0, 110.0]), 0.1 * np.eye(2))
SOURCES = {
    "los": TRANSMITTER,
    "nlos": mirrored(TRANSMITTER, np.array([[[0.0, WALL_Y], [1.0, WALL_Y]]])),
}
PAPER_XI = {"los": (4.4, 10.95), "nlos": (10.84, 12.51)}
WEIGHTS = 50.0, 0.0
ELLIPSE_SIGMAS = 15


def plan(source: Estimate, weight: float, noise: float = NOISE, bound: float = 1.0) -> Result:
    """From an arc that clears the obstacles. No trust region holds the path to it."""
    share = np.linspace(0.0, 1.0, STEPS + 1)
    arc = np.column_stack([0.995 * GOAL[0] * share, 12.0 * np.sin(math.pi * share)])
    settings = {
        "trajectory.step": 0.5,
        "trajectory.max_stretch": 2 * bound,
        "receiver.aoa_sigma": noise,
    }
    task = Task(
        guess=Schedule(arc, np.ones(STEPS)),
        trust_regions=np.tile([*GOAL, 1000.0], (STEPS, 1)),
        circles=OBSTACLES,
        margin=3 * TRANSMITTER.sigma,
        source=source,
        covariance_weight=weight,
        parameters=Parameters().updated(settings),
    )
    return formulate(task).solve(Settings(max_iterations=1000))


def xi(result: Result) -> float:
    """The paper's Ξ: the trace of the covariance, summed along the path."""
    return float(np.trace(covariances(result.states[1:]), axis1=1, axis2=2).sum())


def run() -> Finding:
    figure = Figure(figsize=(9, 10), layout="constrained")
    figure.suptitle(f"Planning under uncertainty (ellipses of {ELLIPSE_SIGMAS} σ)")
    claims, fields = [], {}
    for row, (case, source) in zip(figure.subplots(2, 2), SOURCES.items(), strict=True):
        results = [plan(source, weight) for weight in WEIGHTS]
        for axes, weight, result in zip(row, WEIGHTS, results, strict=True):
            _draw(axes, result, source.position, reflected=case == "nlos")
            axes.set_title(f"{case.upper()}, T = {weight:g}: Ξ = {xi(result):.2f}")
        fields[f"xi_ratio_{case}"] = xi(results[0]) / xi(results[1])
        name = f"{case.upper()} plan"
        claims.append(Claim(f"{name}: Ξ, T = 50 / T = 0", _ratio(*PAPER_XI[case]), _ours(results)))
        for variant, setting in VARIANTS.items():
            varied = [plan(source, weight, *setting) for weight in WEIGHTS]
            claims.append(Claim(f"{name}: the same {variant}", "", _ours(varied)))
    return Finding(claims, fields, figure)


def _ours(results: list[Result]) -> str:
    converged = all(result.status is Status.CONVERGED for result in results)
    return _ratio(*map(xi, results)) + ("" if converged else " (not converged)")


def _ratio(with_cost: float, without: float) -> str:
    return f"{with_cost:.2f} / {without:.2f} = {with_cost / without:.2f}"


def _draw(axes: Axes, result: Result, source: Array, reflected: bool) -> None:
    for x, y, radius in OBSTACLES:
        axes.add_patch(Circle((x, y), radius, color="0.6"))
    path = result.states[:, :2]
    axes.plot(*path.T, color="tab:blue")
    for point, covariance in zip(path[::10], covariances(result.states[::10]), strict=True):
        variances, directions = np.linalg.eigh(covariance)
        width, height = 2 * ELLIPSE_SIGMAS * np.sqrt(variances)
        angle = math.degrees(math.atan2(directions[1, 0], directions[0, 0]))
        axes.add_patch(
            Ellipse(tuple(point), width, height, angle=angle, fill=False, color="tab:red")
        )
    axes.plot(*TRANSMITTER.position, "k*", markersize=12, label="transmitter")
    if reflected:
        axes.axhline(WALL_Y, color="0.4", label="wall")
        axes.plot(*source, "k*", markersize=12, fillstyle="none", label="mirror image")
    axes.legend(loc="center right")
    axes.set(xlim=(-10, 110), ylim=(-15, 118), aspect="equal", xlabel="x (m)", ylabel="y (m)")
