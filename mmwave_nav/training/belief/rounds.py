"""The training schedule."""

from collections.abc import Sequence

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

from mmwave_nav.estimation.belief_grid.model import GridModel
from mmwave_nav.sim.scenario import Scenario
from mmwave_nav.training.belief import constants, network
from mmwave_nav.training.belief.episodes import Episode, run_episodes
from mmwave_nav.training.belief.worlds import draw_lesson

SEARCHES = 700
ROUND_SHARES = (0.1, 0.9)
"""The first round is small: guessed constants make searches unlike those of fitted ones."""
EPISODES_FOR_CONSTANTS = 300
"""They are few, and slow to fit."""


def train(
    scenarios: Sequence[Scenario], seed: int = 0, searches: int = SEARCHES, jobs: int = -1
) -> tuple[GridModel, float]:
    """The model, and its loss for each step of the searches that it was fitted to, in nats."""
    model, rng = GridModel(), np.random.default_rng(seed)
    episodes: list[Episode] = []
    for number, share in enumerate(ROUND_SHARES):
        count = max(round(share * searches), 1)
        tasks = (delayed(search)(scenarios, model, [seed, number, i]) for i in range(count))
        results = Parallel(jobs, return_as="generator")(tasks)
        title = f"searching, round {number + 1} of {len(ROUND_SHARES)}"
        for result in tqdm(results, title, count, disable=None, leave=False):
            episodes += result
        radio = constants.fit(model.radio, episodes[-EPISODES_FOR_CONSTANTS:], jobs)
        correction, loss = network.fit([network.Example.of(radio, e) for e in episodes], rng)
        model = GridModel(radio, correction)
    return model, loss


def search(scenarios: Sequence[Scenario], model: GridModel, seed: list[int]) -> list[Episode]:
    rng = np.random.default_rng(seed)
    return run_episodes(draw_lesson(scenarios, rng), model, rng)
