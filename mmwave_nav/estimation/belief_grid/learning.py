"""What each block has learnt: its evidence, and what the radio and the walls would have to be."""

import math
from typing import Any

import numpy as np

from mmwave_nav.estimation.belief_grid.constants import RadioModel, share
from mmwave_nav.estimation.belief_grid.likelihood import (
    ROUND,
    SIGHT,
    THROUGH,
    WAY_COUNT,
    Explanations,
    States,
)
from mmwave_nav.estimation.sensor.measurement import ANGLE, Measurement
from mmwave_nav.jit import kernel, subroutine

STATE = np.dtype(
    [
        ("evidence", "f4"),  # The tempered, faded log-likelihood of all measurements so far.
        ("gain_db", "f4"),
        ("wall_loss_db", "f4"),
        ("gain_variance", "f4"),
        ("loss_variance", "f4"),
        ("covariance", "f4"),
        ("range_offset", "f4"),
        ("offset_share", "f4"),  # What is left of that offset's first variance.
        ("through_count", "f4"),  # Measurements that came through walls, and round them.
        ("round_count", "f4"),
        ("sight", "f4"),  # The share of the last ones that came in sight.
    ]
)
SHRINKING = 0.75
"""Student's precision reaches 4/3 of a Gaussian's, and a variance must stay positive."""


def unheard(count: int, model: RadioModel) -> States:
    states = np.zeros(count, STATE)
    states["gain_db"], states["gain_variance"] = model.gain_db, model.gain_sigma_db**2
    states["wall_loss_db"] = model.wall_loss_db
    states["loss_variance"] = model.wall_loss_sigma_db**2
    states["offset_share"] = 1.0
    return states


@kernel
def learn(states: States, explanations: Explanations, z: Measurement, model: RadioModel) -> None:
    """Each way teaches as far as it explains the measurement."""
    tempering, fading = z.weight * model.tempering, z.weight * model.fading
    if not z.paths:
        tempering *= model.silence_tempering
        fading *= model.silence_fading
    elif not z.uses[ANGLE]:
        tempering *= model.angleless_tempering
        fading *= model.angleless_fading
    kept = math.exp(-fading)
    rate = z.weight * share(model.level_tempering)
    forgetting = 1 - math.exp(-model.level_fading * z.weight)
    sight_rate = 1 - math.exp(-model.sight_rate * z.weight)
    for i in range(len(states)):
        state, explanation = states[i], explanations[i]
        responsibility = explanation.responsibility
        state.evidence = kept * state.evidence + tempering * explanation.log_likelihood
        state.sight += sight_rate * explanation.faced * (responsibility[SIGHT] - state.sight)
        state.through_count += rate * responsibility[THROUGH] - forgetting * state.through_count
        state.round_count += rate * responsibility[ROUND] - forgetting * state.round_count
        _learn_levels(state, explanation, rate)
        _learn_offset(state, explanation, rate, z.range_offset_sigma**2)
        state.gain_variance += forgetting * (model.gain_sigma_db**2 - state.gain_variance)
        state.loss_variance += forgetting * (model.wall_loss_sigma_db**2 - state.loss_variance)
        state.covariance -= forgetting * state.covariance
        state.offset_share += forgetting * (1 - state.offset_share)


@subroutine
def _learn_levels(state: Any, explanation: Any, rate: float) -> None:
    """The Kalman update for level = gain - walls × loss."""
    gain, loss, both = state.gain_variance, state.loss_variance, state.covariance
    for k in range(WAY_COUNT):
        precision = rate * explanation.responsibility[k] * explanation.level_precision[k]
        walls, error = explanation.walls[k], explanation.level_error[k]
        to_gain, to_loss = gain - walls * both, both - walls * loss
        state.gain_db += precision * to_gain * error
        state.wall_loss_db += precision * to_loss * error
        state.gain_variance -= SHRINKING * precision * to_gain * to_gain
        state.loss_variance -= SHRINKING * precision * to_loss * to_loss
        state.covariance -= SHRINKING * precision * to_gain * to_loss
    state.wall_loss_db = max(state.wall_loss_db, 0.0)


@subroutine
def _learn_offset(state: Any, explanation: Any, rate: float, first_variance: float) -> None:
    """The Kalman update for range = length + offset."""
    variance = state.offset_share * first_variance
    for k in range(WAY_COUNT):
        gain = rate * explanation.responsibility[k] * explanation.range_precision[k] * variance
        state.range_offset += gain * explanation.range_error[k]
        state.offset_share -= SHRINKING * gain * variance / first_variance
