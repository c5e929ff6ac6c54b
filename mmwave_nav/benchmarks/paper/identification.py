"""Section V-A: the line-of-sight and known-wall filters, on a robot that moves at random.

The paper gives the noise and the first error, and no geometry. Here the transmitter is at the
origin and the wall on y = 10 m. The robot starts at (12, 0) m and takes 300 steps of up to 1 m on
each axis, turning back 1 m short of the wall. The filter bank is seeded with a guess that is off
by the paper's error in a random direction, and has that error as its standard deviation.
"""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mmwave_nav.benchmarks.paper.finding import Claim, Finding
from mmwave_nav.estimation.belief import CHI2_95, Estimate
from mmwave_nav.estimation.ekf_bank.bank import FilterBank
from mmwave_nav.estimation.ekf_bank.mirrors import mirrored
from mmwave_nav.geometry import Array, Pose, bearing, direction
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.observation import LinkState, Observation
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.visualization.shapes import ellipse, outline
from mmwave_nav.visualization.style import COLOURS

AOA_SIGMA = 0.05
STEPS = 300
TRANSMITTER = np.zeros(2)
START = np.array([12.0, 0.0])
WALL = np.array([[-100.0, 10.0], [100.0, 10.0]])
TURN_BACK_Y = 9.0
PARAMETERS = Parameters().updated(
    {"receiver.aoa_sigma": AOA_SIGMA, "bank.bias_sigma": 0.001, "bank.max_range": 100.0}
)


@dataclass(frozen=True)
class Case:
    key: str
    title: str
    state: LinkState
    walls: Walls
    first_error: float
    paper_error: str


CASES = (
    Case("los", "LOS filter", LinkState.LOS, Walls(), 40.0, "under 1 m"),
    Case(
        "nlos",
        "Known-wall filter",
        LinkState.FIRST_ORDER,
        Walls(np.array([0]), WALL[None]),
        10.0,
        "3 m",
    ),
)


@dataclass(frozen=True)
class Run:
    trail: Array
    estimates: list[Estimate]
    """The first guess, then one for each step."""

    @property
    def errors(self) -> Array:
        return np.array([math.dist(each.position, TRANSMITTER) for each in self.estimates])


def run(seeds: int) -> Finding:
    figure = Figure(figsize=(11, 8), layout="constrained")
    claims = []
    fields: dict[str, float] = {}
    for case, (scene, chart) in zip(CASES, figure.subplots(2, 2), strict=True):
        runs = [identify(case, seed) for seed in range(seeds)]
        errors = np.array([each.errors for each in runs])
        error = float(np.median(errors[:, -1]))
        distances = [each.estimates[-1].squared_mahalanobis(TRANSMITTER) for each in runs]
        coverage = float(np.mean(np.less_equal(distances, CHI2_95)))
        quantity = f"{case.title}: median error, from {case.first_error:g} m"
        claims.append(Claim(quantity, case.paper_error, f"{error:.2f} m"))
        claims.append(Claim(f"{case.title}: truth in the 95% ellipse", "-", f"{coverage:.0%}"))
        fields |= {f"{case.key}_error_m": error, f"{case.key}_coverage": coverage}
        _draw_run(scene, case, runs[np.argsort(errors[:, -1])[seeds // 2]])
        _draw_errors(chart, errors)
    return Finding(claims, fields, figure)


def identify(case: Case, seed: int) -> Run:
    rng = np.random.default_rng(seed)
    trail = START + np.cumsum(rng.uniform(-1, 1, (STEPS, 2)), axis=0)
    trail[:, 1] = TURN_BACK_Y - np.abs(TURN_BACK_Y - trail[:, 1])
    source = mirrored(Estimate(TRANSMITTER, np.eye(2)), case.walls.segments).position
    offset = case.first_error * direction(rng.uniform(0, math.tau))
    guess = Estimate(TRANSMITTER + offset, case.first_error**2 * np.eye(2))
    bank, estimates = FilterBank(PARAMETERS), [guess]
    for position in trail:
        sweep = Sweep([bearing(position, source) + AOA_SIGMA * rng.normal()])
        observation = Observation(Pose(*position), sweep, np.eye(len(LinkState))[case.state])
        hypotheses = bank.update(observation, case.walls, guess)
        estimates.append(hypotheses[0].estimate if hypotheses else estimates[-1])
    return Run(trail, estimates)


def _draw_run(axes: Axes, case: Case, median_run: Run) -> None:
    positions = np.array([each.position for each in median_run.estimates])
    last = median_run.estimates[-1]
    axes.plot(*median_run.trail.T, color=COLOURS["trail"], linewidth=0.7, label="robot")
    axes.plot(*positions.T, color=COLOURS["estimate"], linewidth=0.8, label="estimate")
    axes.plot(*positions[0], "o", color=COLOURS["estimate"], label="first guess")
    axes.plot(*outline(ellipse(last.position, last.covariance)).T, color=COLOURS["plan"])
    axes.plot(*TRANSMITTER, "*", color=COLOURS["transmitter"], mec="k", ms=12, label="transmitter")
    for wall in case.walls.segments:
        axes.axhline(wall[0, 1], color=COLOURS["walls"], linewidth=3, label="wall")
    axes.set(title=f"{case.title}: the median run", xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend()


def _draw_errors(axes: Axes, errors: Array) -> None:
    low, median, high = np.percentile(errors, [10, 50, 90], axis=0)
    colour = COLOURS["estimate"]
    axes.plot(median, color=colour, label="median")
    axes.fill_between(np.arange(len(low)), low, high, color=colour, alpha=0.2, label="10% to 90%")
    axes.set(title=f"Over {len(errors)} seeds", xlabel="step", ylabel="error (m)", yscale="log")
    axes.legend()
