"""Fits the correction to what the radio model gets wrong, by backpropagation through searches."""

import math
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from mmwave_nav.estimation.belief_grid.constants import RadioModel
from mmwave_nav.estimation.belief_grid.correction import RATES, Correction, fading
from mmwave_nav.estimation.belief_grid.features import NAMES
from mmwave_nav.geometry import Array
from mmwave_nav.jit import kernel
from mmwave_nav.mapping.reach import Floats
from mmwave_nav.training.belief.episodes import Episode
from mmwave_nav.training.belief.replay import replay, step_losses

HIDDEN_UNITS, PASSES, BATCH = 96, 20, 16
PEAK_RATE, WEIGHT_DECAY = 0.01, 0.25


class Example(NamedTuple):
    episode: Episode
    odds: Array
    """The radio model's."""
    features: Floats

    @classmethod
    def of(cls, radio: RadioModel, episode: Episode) -> "Example":
        return cls(episode, *replay(radio, episode, describes=True))


def fit(examples: list[Example], rng: np.random.Generator) -> tuple[Correction, float]:
    """By AdamW, from a correction of zero. Also gives the last pass's loss a step, in nats."""
    network = Correction(
        rng.normal(0, len(NAMES) ** -0.5, (len(NAMES), HIDDEN_UNITS)).astype(np.float32),
        np.zeros(HIDDEN_UNITS, np.float32),
        np.zeros((HIDDEN_UNITS, len(RATES)), np.float32),
    )
    means, squares = ([np.zeros_like(w) for w in network] for _ in range(2))
    batches, update = max(len(examples) // BATCH, 1), 0
    for _ in tqdm(range(PASSES), "fitting the correction", disable=None, leave=False):
        losses: list[Array] = []
        for batch in np.array_split(rng.permutation(len(examples)), batches):
            results = [losses_and_gradient(network, examples[i]) for i in batch]
            losses += [each for each, _ in results]
            update += 1
            rate = PEAK_RATE * (1 + math.cos(math.pi * update / (PASSES * batches))) / 2
            for k, (weights, mean, square) in enumerate(zip(network, means, squares, strict=True)):
                gradient = sum(gradients[k] for _, gradients in results)
                mean += 0.1 * (gradient - mean)
                square += max(0.01, 1 / update) * (gradient**2 - square)
                weights -= rate * (mean / (np.sqrt(square) + 1e-6) + WEIGHT_DECAY * weights)
    return network, float(np.concatenate(losses).mean())


def losses_and_gradient(network: Correction, example: Example) -> tuple[Array, Correction]:
    """Each step's loss, and the gradient of their sum."""
    steps, cells, _ = example.features.shape
    features = example.features.reshape(steps * cells, -1)
    kept, gained = fading(example.episode.measured["weight"])
    hidden = network.hidden(features)
    terms = (hidden @ network.output_weights).reshape(steps, cells, -1)
    losses, d_odds = step_losses(example.odds + _summed(terms, kept, gained), example.episode)
    d_terms = _spread_back(d_odds, kept, gained).reshape(steps * cells, -1).astype(hidden.dtype)
    d_hidden = d_terms @ network.output_weights.T
    d_hidden *= hidden > 0
    d_bias = np.ones(len(hidden), hidden.dtype) @ d_hidden
    return losses, Correction(features.T @ d_hidden, d_bias, hidden.T @ d_terms)


@kernel
def _summed(terms: Floats, kept: Floats, gained: Floats) -> Array:
    steps, cells, rates = terms.shape
    sums, odds = np.zeros((cells, rates)), np.zeros((steps, cells))
    for t, i, k in np.ndindex(terms.shape):
        sums[i, k] = kept[t, k] * sums[i, k] + gained[t, k] * terms[t, i, k]
        odds[t, i] += sums[i, k]
    return odds


@kernel
def _spread_back(d_odds: Array, kept: Floats, gained: Floats) -> Array:
    steps, cells = d_odds.shape
    later, d_terms = np.zeros((cells, len(RATES))), np.empty((steps, cells, len(RATES)))
    for t in range(steps - 1, -1, -1):
        for i, k in np.ndindex(later.shape):
            d_sum = later[i, k] + d_odds[t, i]
            d_terms[t, i, k], later[i, k] = gained[t, k] * d_sum, kept[t, k] * d_sum
    return d_terms
