"""Trains the link-state classifier on surveys, and scores it on others."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array
from mmwave_nav.radio.classifier import Network
from mmwave_nav.radio.observation import LinkState
from mmwave_nav.sim.scenario import Scenario
from mmwave_nav.training.examples import (
    Condition,
    Examples,
    Site,
    collect,
    random_condition,
)

HEARD = [LinkState.LOS, LinkState.FIRST_ORDER, LinkState.HIGHER_ORDER]
HIDDEN_LAYERS = (128, 64)
EPOCHS = 12
BATCH = 512
LEARNING_RATE = 3e-3
WEIGHT_DECAY = 0.05
CALIBRATION_BINS = 15

_CLEAN = {"sim.aoa_sigma": 0.0, "receiver.aoa_sigma": 0.001}
CONDITIONS = {
    "single": Condition(_CLEAN, False),
    "single_with_aod": Condition(_CLEAN | {"sim.report_aod": True}, False),
    "single_noisy": Condition({}, False),
    "walk_noisy": Condition({}, True),
    "walk_snr_plus_10_db": Condition({"sim.snr_offset_db": 10.0}, True),
    "walk_snr_minus_10_db": Condition({"sim.snr_offset_db": -10.0}, True),
    "walk_one_path": Condition({}, True, paths=1),
    "walk_one_bearing_no_snr": Condition({}, True, paths=1, has_snr=False),
}
"""What is scored. All but the first two have the benchmark's noise on each AoA."""


def train(scenarios: Sequence[Scenario], seed: int = 0, draws: int = 20_000) -> Network:
    """Fit to `draws` walks or batches of sweeps, shared out among the scenarios' surveys."""
    rng = np.random.default_rng(seed)
    sites = [Site(scenario) for scenario in scenarios]
    plan = [(sites[draw % len(sites)], random_condition(rng)) for draw in range(draws)]
    return fit(collect(tqdm(plan, "drawing sweeps", disable=None, leave=False), rng), seed)


def fit(examples: Examples, seed: int = 0) -> Network:
    """Minimize the cross-entropy, which is also what calibrates the probabilities."""
    from sklearn.neural_network import MLPClassifier

    missing = [state.name.lower() for state in HEARD if state not in examples.states]
    if missing:
        raise InputError(f"the surveys have no point whose link state is {missing[0]}")
    mean, scale = examples.inputs.mean(axis=0), examples.inputs.std(axis=0) + np.float32(0.1)
    inputs = (examples.inputs - mean) / scale
    model = MLPClassifier(
        HIDDEN_LAYERS,
        alpha=WEIGHT_DECAY,
        batch_size=min(BATCH, len(inputs)),
        learning_rate_init=LEARNING_RATE,
        random_state=seed,
    )
    # The mean of the weights over the last epochs generalizes better than the very last ones.
    snapshots, rng = [], np.random.default_rng(seed)
    for epoch in tqdm(range(EPOCHS), "fitting the classifier", disable=None, leave=False):
        for part in np.array_split(rng.permutation(len(inputs)), 1 + len(inputs) // 50_000):
            model.partial_fit(inputs[part], examples.states[part], classes=HEARD)
            if epoch >= EPOCHS * 2 // 3:
                snapshots.append([array.copy() for array in model.coefs_ + model.intercepts_])
    arrays = [np.mean(layer, axis=0, dtype=float) for layer in zip(*snapshots, strict=True)]
    weights, biases = arrays[: len(arrays) // 2], arrays[len(arrays) // 2 :]
    weights[0] /= scale[:, None]
    biases[0] -= mean @ weights[0]
    return Network(weights, biases)


def score(
    network: Network, scenarios: Sequence[Scenario], seed: int = 0, draws: int = 1000
) -> dict[str, dict[str, Any]]:
    """Recalls and calibration error under each of `CONDITIONS`."""
    rng = np.random.default_rng(seed)
    sites = [Site(scenario) for scenario in scenarios]
    scores = {}
    for name, condition in tqdm(CONDITIONS.items(), "scoring", disable=None, leave=False):
        examples = collect([(sites[draw % len(sites)], condition) for draw in range(draws)], rng)
        scores[name] = measure(
            network.probabilities(examples.inputs.astype(float)), examples.states
        )
    return scores


def measure(probabilities: Array, states: NDArray[np.int64]) -> dict[str, Any]:
    """The calibration error is the mean gap between confidence and accuracy, in bins (ECE)."""
    correct = probabilities.argmax(axis=1) + LinkState.LOS == states
    confidence = probabilities.max(axis=1)
    bins = (confidence * CALIBRATION_BINS).astype(int)
    recall = {s.name.lower(): float(correct[states == s].mean()) for s in HEARD if s in states}
    return {
        "mean_recall": float(np.mean(list(recall.values()))),
        "recall": recall,
        "calibration_error": np.abs(np.bincount(bins, confidence - correct)).sum() / len(states),
        "sweeps": len(states),
    }
