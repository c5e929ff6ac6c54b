"""Chooses the constants that give the true cell the highest probability over whole searches.

So the tempering of related errors, and the prior on unknown space, are fitted with the physics.
"""

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

from mmwave_nav.estimation.belief_grid.constants import RadioModel
from mmwave_nav.geometry import Array
from mmwave_nav.training.belief.episodes import Episode
from mmwave_nav.training.belief.replay import replay, step_losses

ITERATIONS = 8
SHRINKAGE = 0.02
"""Nats a step that a constant must gain to stray from its guess by a factor of e."""
HELD = ("gain_db", "gain_sigma_db", "wall_loss_db", "wall_loss_sigma_db", "sight_sigma_db")
"""These describe the radios and walls that users may have, of which the data shows few."""
NUDGE = 0.01
"""In the log of a constant, for finite differences."""


def fit(model: RadioModel, episodes: list[Episode], jobs: int = 1) -> RadioModel:
    """The method of Berndt, Hall, Hall and Hausman, on the logs of the constants: the outer
    product of each step's gradient stands in for the Hessian."""
    names = [name for name in model._fields if name not in HELD]
    guess, x = (np.log([getattr(each, name) for name in names]) for each in (RadioModel(), model))

    def losses(x: Array) -> Array:
        radio = model._replace(**dict(zip(names, np.exp(x).tolist(), strict=True)))
        return np.concatenate([step_losses(replay(radio, e)[0], e)[0] for e in episodes])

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
    rounded = (float(f"{value:.3g}") for value in np.exp(x))
    return model._replace(**dict(zip(names, rounded, strict=True)))
