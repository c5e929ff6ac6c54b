"""Labelled inputs for the link-state classifier, drawn from surveys."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array, Pose
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.classifier_features import FEATURES, PATHS, Trail, features, record
from mmwave_nav.radio.observation import LinkState
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.sim.link import receive
from mmwave_nav.sim.scenario import Scenario
from mmwave_nav.training.walks import Walker

SINGLES = 80
"""Unrelated sweeps are drawn in batches of about two walks' length."""


class Examples(NamedTuple):
    inputs: NDArray[np.float32]
    states: NDArray[np.int64]


class Condition(NamedTuple):
    """A kind of receiver, and whether its sweeps come along a walk or one by one."""

    settings: dict[str, Any]
    along_walk: bool
    paths: int = PATHS
    has_snr: bool = True


class Site:
    """One survey, ready to draw from."""

    def __init__(self, scenario: Scenario) -> None:
        self.survey, transmitter = scenario.surveyed()
        self._walker = Walker(self.survey, transmitter)

    def draw(self, condition: Condition, rng: np.random.Generator) -> Iterator[tuple[Array, int]]:
        """The inputs and true states of one walk or batch. An outage needs no classifier."""
        parameters, trail = Parameters().updated(condition.settings), Trail()
        survey, along_walk = self.survey, condition.along_walk
        places = self._walker.walk(rng) if along_walk else rng.choice(survey.positions, SINGLES)
        for x, y in places:
            link = survey.link(np.array([x, y]))
            sweep = receive(link, Pose(0.0, 0.0), parameters, rng)
            row = record(Pose(x, y), _reduced(sweep, condition, rng))
            if link.state is not LinkState.OUTAGE:
                yield features(row, trail.records, parameters.receiver.aoa_sigma), link.state
            if along_walk:
                trail.add(row)


def collect(draws: Sequence[tuple[Site, Condition]], rng: np.random.Generator) -> Examples:
    inputs, states = [np.empty((0, FEATURES), np.float32)], []
    for site, condition in draws:
        drawn = list(site.draw(condition, rng))
        inputs.append(np.array([row for row, _ in drawn], np.float32).reshape(-1, FEATURES))
        states += [state for _, state in drawn]
    return Examples(np.vstack(inputs), np.array(states, np.int64))


def random_condition(rng: np.random.Generator) -> Condition:
    """Mostly the benchmark's receivers, and now and then each of the poorer ones."""
    sigma = float(rng.choice([0.0, 0.35, rng.uniform(0.0, 0.5)], p=[0.4, 0.4, 0.2]))
    along_walk = rng.random() < (0.35 if sigma == 0 else 0.85)
    # The noise that a user declares is often an upper bound.
    declared = max(sigma, 0.35 if along_walk and rng.random() < 0.4 else 0.001)
    settings = {
        "sim.aoa_sigma": sigma,
        "receiver.aoa_sigma": declared,
        "sim.report_aod": rng.random() < 0.2,
        "sim.snr_offset_db": rng.uniform(-13, 13) * (rng.random() < 0.15),
        "sim.outlier_share": rng.uniform(0, 0.3) * (rng.random() < 0.08),
    }
    has_snr = rng.random() > 0.07
    paths = rng.integers(1, PATHS) if rng.random() < (0.1 if has_snr else 0.7) else PATHS
    return Condition(settings, along_walk, int(paths), has_snr)


def _reduced(sweep: Sweep, condition: Condition, rng: np.random.Generator) -> Sweep:
    if condition.has_snr and condition.paths == PATHS:
        return sweep
    kept = np.arange(min(len(sweep), condition.paths))
    if not condition.has_snr:
        rng.shuffle(kept)  # Nothing then says which path is the strongest.
    snr = sweep.snr_db[kept] if condition.has_snr and sweep.snr_db is not None else None
    return Sweep(sweep.aoa[kept], snr, None if sweep.aod is None else sweep.aod[kept])
