"""Chooses the constants that give the true cell the highest probability over whole searches.

So the tempering of related errors, and the prior on unknown space, are fitted with the physics.
"""

import math
from collections.abc import Sequence

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

from mmwave_nav.estimation.belief_grid.likelihood import (
    CELL,
    States,
    log_odds,
    unheard_cell,
    update,
)
from mmwave_nav.estimation.belief_grid.model import RadioModel
from mmwave_nav.geometry import Array
from mmwave_nav.jit import kernel
from mmwave_nav.sim.scenario import Scenario
from mmwave_nav.training.belief.episodes import Episode, run_episode
from mmwave_nav.training.belief.worlds import draw_lesson

SEARCHES = 360
ROUND_SHARES = (0.25, 0.75)
"""The first round is small: guessed constants make searches unlike those of fitted ones."""
ITERATIONS = 8
SHRINKAGE = 0.01
"""Nats a step that a constant must gain to stray from its guess by a factor of e."""
NUDGE = 0.01
"""In the log of a constant, for finite differences."""


def train(
    scenarios: Sequence[Scenario], seed: int = 0, searches: int = SEARCHES, jobs: int = -1
) -> tuple[RadioModel, float]:
    """The model, and its loss for each step of the searches that it was fitted to, in nats."""
    model, episodes = RadioModel(), []
    for number, share in enumerate(ROUND_SHARES):
        count = max(round(share * searches), 1)
        tasks = (delayed(search)(scenarios, model, [seed, number, i]) for i in range(count))
        results = Parallel(jobs, return_as="generator")(tasks)
        title = f"searching, round {number + 1} of {len(ROUND_SHARES)}"
        episodes += tqdm(results, title, count, disable=None, leave=False)
        model, loss = fit(model, episodes, jobs)
    return model, loss


def search(scenarios: Sequence[Scenario], model: RadioModel, seed: list[int]) -> Episode:
    rng = np.random.default_rng(seed)
    return run_episode(draw_lesson(scenarios, rng), model, rng)


def fit(model: RadioModel, episodes: list[Episode], jobs: int = 1) -> tuple[RadioModel, float]:
    """The method of Berndt, Hall, Hall and Hausman, on the logs of the constants: the outer
    product of each step's gradient stands in for the Hessian."""
    guess, x = np.log(RadioModel()), np.log(model)

    def losses(x: Array) -> Array:
        return np.concatenate([step_losses(RadioModel(*np.exp(x)), e) for e in episodes])

    def cost(x: Array) -> float:
        return float(losses(x).mean() + SHRINKAGE * np.sum((x - guess) ** 2))

    with Parallel(jobs, prefer="threads") as parallel:
        for _ in tqdm(range(ITERATIONS), "fitting", disable=None, leave=False):
            nudged = parallel(delayed(losses)(x + NUDGE * unit) for unit in np.eye(len(x)))
            scores = (np.array(nudged) - losses(x)) / NUDGE
            gradient = scores.mean(axis=1) + 2 * SHRINKAGE * (x - guess)
            curvature = scores @ scores.T / scores.shape[1] + 2 * SHRINKAGE * np.eye(len(x))
            step = -np.linalg.solve(curvature, gradient)
            x = min((x + length * step for length in (0.0, 0.5, 1.0, 2.0, 4.0)), key=cost)
    return RadioModel(*(float(f"{value:.3g}") for value in np.exp(x))), float(losses(x).mean())


def step_losses(model: RadioModel, episode: Episode) -> Array:
    """Minus the log-probability of the true cell after each step."""
    states = np.array([unheard_cell(model)] * episode.ways.shape[1], CELL)
    return _replay(states, episode, model)


@kernel
def _replay(states: States, episode: Episode, model: RadioModel) -> Array:
    cells, losses = np.arange(len(states), dtype=np.int32), np.empty(len(episode.truth))
    for t, truth in enumerate(episode.truth):
        update(states, cells, episode.ways[t], episode.measured[t], model)
        weighted = log_odds(states, cells, episode.ways[t], model) + episode.log_weights[t]
        best = weighted.max()
        losses[t] = math.log(np.exp(weighted - best).sum()) + best - weighted[truth]
    return losses
