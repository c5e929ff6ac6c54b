"""Compares the ray tracer with surveys of the same buildings, and fits its losses to them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.stats import wasserstein_distance
from tqdm import tqdm

from mmwave_nav.geometry import Array, wrap_angle
from mmwave_nav.grid import Grid
from mmwave_nav.radio.observation import LinkState
from mmwave_nav.sim.link import PATHS, Link
from mmwave_nav.sim.propagation import Propagation
from mmwave_nav.sim.scenario import Scenario
from mmwave_nav.sim.surfaces import Surfaces
from mmwave_nav.sim.survey import Survey
from mmwave_nav.sim.tracer import RayTracer
from mmwave_nav.sim.world import World

FITTED = {
    "snr_at_1_m": (60.0, 110.0),
    "reflection": (0.0, 20.0),
    "steep_reflection": (0.0, 20.0),
    "diffraction": (-10.0, 15.0),
    "outage": (-30.0, 20.0),
    "ceiling": (48.0, 55.0),
    "fading": (0.0, 8.0),
}
"""With their bounds. The surveys' walls are too thick to tell what a thin one lets through."""
WRONG_STATE_DB = 50.0
"""The error in SNR that the fit takes to be as bad as a wrong link state."""
FIT_POINTS = 2000
FIT_EVALUATIONS = 200
SCORED_EVERY = 10
"""Of a survey's rows. Neighbours say much the same."""


def score(scenarios: Sequence[Scenario], propagation: Propagation | None = None) -> dict[str, Any]:
    pairs = [
        (tracer.link(survey.positions[row]), survey.row(row))
        for tracer, survey, _ in _traced(scenarios, propagation)
        for row in range(0, len(survey.states), SCORED_EVERY)
    ]
    return agreement(pairs)


def fit(scenarios: Sequence[Scenario], seed: int = 0) -> Propagation:
    """Trace each point once; then search for the losses that agree best."""
    rng = np.random.default_rng(seed)
    points = [
        (tracer.arrivals(survey.positions[row]), resolution, survey.row(row))
        for tracer, survey, resolution in _traced(scenarios)
        for row in rng.integers(len(survey.states), size=1 + FIT_POINTS // len(scenarios))
    ]
    low, high = np.transpose(list(FITTED.values()))

    def model(shares: Array) -> Propagation:
        values = (low + shares * (high - low)).round(1).tolist()
        return replace(Propagation(), **dict(zip(FITTED, values, strict=True)))

    def disagreement(shares: Array) -> float:
        progress.update()
        link, noise = model(shares).link, np.random.default_rng(seed)
        found = agreement([(link(legs, size, noise), truth) for legs, size, truth in points])
        snr_db = found["snr_error_db"] + found["snr_distribution_db"]
        return snr_db + WRONG_STATE_DB * (1 - found["state_agreement"])

    start = (np.array([getattr(Propagation, name) for name in FITTED]) - low) / (high - low)
    simplex = np.vstack([start, start + np.diag(np.where(start < 0.6, 0.25, -0.25))])
    with tqdm(total=FIT_EVALUATIONS, desc="fitting", disable=None, leave=False) as progress:
        settings = {"maxfev": FIT_EVALUATIONS, "initial_simplex": simplex}
        bounds = [(0, 1)] * len(FITTED)
        best = minimize(disagreement, start, method="Nelder-Mead", bounds=bounds, options=settings)
    return model(best.x)


def agreement(pairs: Sequence[tuple[Link, Link]]) -> dict[str, Any]:
    """How traced links match surveyed ones. SNRs are compared by rank, with zero in outage."""
    states = np.array([[link.state for link in pair] for pair in pairs]).T
    snr = np.array([[_ranked_snr(link) for link in pair] for pair in pairs]).transpose(1, 0, 2)
    gaps = [
        wasserstein_distance(*(snr[side, states[side] == state, rank] for side in (0, 1)))
        for state in set(states[0]) & set(states[1]) - {LinkState.OUTAGE}
        for rank in range(PATHS)
    ]
    aoa_errors = [
        abs(wrap_angle(ours.aoa[0] - theirs.aoa[np.argmax(theirs.snr_db)]))
        for ours, theirs in pairs
        if ours.state and theirs.state is LinkState.FIRST_ORDER
    ]
    return {
        "points": len(pairs),
        "los_agreement": np.mean(np.equal(*(states == LinkState.LOS))),
        "state_agreement": np.mean(np.equal(*states)),
        "snr_error_db": np.abs(snr[0] - snr[1]).mean(),
        "snr_distribution_db": np.mean(gaps or np.nan),
        "first_order_aoa_median_deg": np.degrees(np.median(aoa_errors or np.nan)),
    }


def _ranked_snr(link: Link) -> Array:
    return np.sort(link.snr_db)[::-1] if link.state else np.zeros(PATHS)


def _traced(
    scenarios: Sequence[Scenario], propagation: Propagation | None = None
) -> Iterator[tuple[RayTracer, Survey, float]]:
    for scenario in tqdm(scenarios, "tracing", disable=None, leave=False):
        survey, transmitter = scenario.surveyed()
        surfaces = Surfaces(World(Grid.load(scenario.map)))
        yield RayTracer(surfaces, transmitter, propagation), survey, surfaces.world.grid.resolution
