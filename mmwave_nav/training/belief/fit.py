"""Maximises the log-probability of the true cell, by backpropagation through whole searches."""

import math

import numpy as np

from mmwave_nav.estimation.belief_grid.features import PLACE_FEATURES
from mmwave_nav.estimation.belief_grid.model import BeliefModel, Network, fading, posterior_inputs
from mmwave_nav.mapping.reach import Floats
from mmwave_nav.training.belief.episodes import NO_CELL, Episode

BATCH = 8
PEAK_RATE = 0.01
WEIGHT_DECAY = 0.04


def loss_and_gradient(model: BeliefModel, episode: Episode) -> tuple[float, list[Floats]]:
    """The summed negative log-probability, and its gradient in the order of `weights_of`."""
    steps, cells = episode.is_heard.shape
    features = episode.features.astype(model.likelihood.hidden_bias.dtype).reshape(
        steps * cells, -1
    )
    kept, gained = np.array([fading(novelty) for novelty in episode.novelty]).swapaxes(0, 1)
    is_heard = episode.is_heard[..., None]
    kept, gained = np.where(is_heard, kept[:, None], np.float32(1)), is_heard * gained[:, None]

    first_hidden = model.likelihood.hidden(features)
    evidence = gained * (first_hidden @ model.likelihood.output_weights).reshape(steps, cells, -1)
    for t in range(1, steps):
        evidence[t] += kept[t] * evidence[t - 1]
    inputs = posterior_inputs(features, evidence.reshape(steps * cells, -1))
    second_hidden = model.posterior.hidden(inputs)
    log_odds = (second_hidden @ model.posterior.output_weights).reshape(steps, cells)

    scored = np.flatnonzero(episode.truth != NO_CELL)
    truth = np.arange(len(scored)), episode.truth[scored]
    weighted = log_odds[scored] + episode.log_weights[scored]
    weighted -= weighted.max(axis=1, keepdims=True)
    odds = np.exp(np.maximum(weighted, -40)) * np.isfinite(weighted)
    totals = odds.sum(axis=1, keepdims=True)
    loss = float(np.log(totals).sum() - weighted[truth].sum())

    d_log_odds = np.zeros_like(log_odds)
    d_log_odds[scored] = odds / totals
    d_log_odds[scored, truth[1]] -= 1
    second, d_hidden = _backward(model.posterior, inputs, second_hidden, d_log_odds.reshape(-1, 1))
    d_evidence = (d_hidden @ model.posterior.hidden_weights[PLACE_FEATURES:].T).reshape(kept.shape)
    for t in range(steps - 1, 0, -1):
        d_evidence[t - 1] += kept[t] * d_evidence[t]
    d_news = (gained * d_evidence).reshape(steps * cells, -1)
    first, _ = _backward(model.likelihood, features, first_hidden, d_news)
    return loss, [*first, *second]


def weights_of(model: BeliefModel) -> list[Floats]:
    return [*model.likelihood, *model.posterior]


def fit(
    model: BeliefModel, episodes: list[Episode], passes: int, rng: np.random.Generator
) -> float:
    """Improve the model in place, by AdamW. Returns the last pass's loss per step, in nats."""
    weights = weights_of(model)
    means, squares = ([np.zeros_like(w) for w in weights] for _ in range(2))
    batches = max(len(episodes) // BATCH, 1)
    for update in range(passes * batches):
        if update % batches == 0:
            order, loss, count = np.array_split(rng.permutation(len(episodes)), batches), 0.0, 0
        batch = [episodes[i] for i in order[update % batches]]
        losses, gradients = zip(*(loss_and_gradient(model, e) for e in batch), strict=True)
        loss += sum(losses)
        count += sum(int((episode.truth != NO_CELL).sum()) for episode in batch)
        warmth = min((update + 1) / 50, 1.0)
        rate = PEAK_RATE * warmth * (1 + math.cos(math.pi * update / (passes * batches))) / 2
        for w, mean, square, *parts in zip(weights, means, squares, *gradients, strict=True):
            gradient = np.sum(parts, axis=0)
            mean += 0.1 * (gradient - mean)
            square += max(0.01, 1 / (update + 1)) * (gradient**2 - square)
            w -= rate * (mean / (np.sqrt(square) + 1e-6) + WEIGHT_DECAY * w)
    return loss / max(count, 1)


def _backward(
    network: Network, inputs: Floats, hidden: Floats, d_outputs: Floats
) -> tuple[Network, Floats]:
    """The gradient for each of a network's arrays, and at its hidden units' inputs."""
    d_hidden = np.dot(d_outputs, network.output_weights.T)
    d_hidden *= hidden > 0
    d_bias = np.ones(len(hidden), hidden.dtype) @ d_hidden
    return Network(inputs.T @ d_hidden, d_bias, hidden.T @ d_outputs), d_hidden
