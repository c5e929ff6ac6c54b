"""Runs the radio model over a kept search, and scores the result."""

import numpy as np

from mmwave_nav.estimation.belief_grid.constants import RadioModel
from mmwave_nav.estimation.belief_grid.features import NAMES, Passes, describe, unpassed
from mmwave_nav.estimation.belief_grid.learning import learn, unheard
from mmwave_nav.estimation.belief_grid.likelihood import States, explain, log_prior
from mmwave_nav.geometry import Array
from mmwave_nav.jit import kernel
from mmwave_nav.mapping.reach import Floats
from mmwave_nav.training.belief.episodes import Episode

DIRECTION_WEIGHT = 7.0
"""A direction holds far less information than a cell, so it needs more weight to count."""
ALIKE_WIDTH, LEAST_ALIKE = 0.6, 0.01
"""Radians within which two routes set off alike, and how alike even opposite ones are."""


def replay(model: RadioModel, episode: Episode, describes: bool = False) -> tuple[Array, Floats]:
    """By step and cell, the log-odds; and with `describes`, the correction's features."""
    steps, cells = episode.ways.shape
    features = np.empty((steps if describes else 0, cells, len(NAMES)), np.float32)
    return _replay(unheard(cells, model), unpassed(cells), features, episode, model), features


def step_losses(odds: Array, episode: Episode) -> tuple[Array, Array]:
    """The loss after each step, and its gradient by the log-odds.

    It is minus the log-probability of the true cell, plus the same for the cells whose route
    sets off as the true one's does: that is what the robot has to decide.
    """
    weighted = odds + episode.log_weights
    weighted -= weighted.max(axis=1, keepdims=True)
    probability, truth = np.exp(weighted), (np.arange(len(odds)), episode.truth)
    totals = probability.sum(axis=1)
    probability /= totals[:, None]
    bearings = episode.ways["route_bearing"]
    alike = np.exp((np.cos(bearings - bearings[truth][:, None]) - 1) / ALIKE_WIDTH**2)
    right = probability * (alike + LEAST_ALIKE)
    chance = right.sum(axis=1)
    gradient = probability + DIRECTION_WEIGHT * (probability - right / chance[:, None])
    gradient[truth] -= 1
    return np.log(totals) - weighted[truth] - DIRECTION_WEIGHT * np.log(chance), gradient


@kernel
def _replay(
    states: States, passes: Passes, features: Floats, episode: Episode, model: RadioModel
) -> Array:
    odds = np.empty(episode.ways.shape)
    for t in range(len(odds)):
        ways, echoes, z = episode.ways[t], episode.echoes[t], episode.measured[t]
        explanations = explain(states, ways, echoes, z, model)
        if len(features):
            features[t] = describe(passes, states, ways, echoes, explanations, z)
        learn(states, explanations, z, model)
        odds[t] = log_prior(ways, z, model)
        for i in range(len(states)):
            odds[t, i] += states[i].evidence
    return odds
