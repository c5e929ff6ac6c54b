"""The training schedule."""

from collections.abc import Sequence

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

from mmwave_nav.estimation.belief_grid.model import BeliefModel
from mmwave_nav.sim.scenario import Scenario
from mmwave_nav.training.belief.episodes import Episode, run_episode
from mmwave_nav.training.belief.fit import fit
from mmwave_nav.training.belief.worlds import draw_lesson

SEARCHES = 4800
ROUND_SHARES = (0.02, 0.05, 0.15, 0.38, 0.4)
"""Early rounds are small: a poor model makes long searches, unlike those that a good one makes."""
KEPT_ROUNDS = 3
HIDDEN_UNITS = 48
PASSES = 15


def train(
    scenarios: Sequence[Scenario], seed: int = 0, searches: int = SEARCHES, jobs: int = -1
) -> tuple[BeliefModel, float]:
    """The model, and its loss for each step of the searches that it was fitted to, in nats."""
    rng = np.random.default_rng(seed)
    model = BeliefModel.untrained(rng, HIDDEN_UNITS)
    rounds: list[list[Episode]] = []
    for number, share in enumerate(ROUND_SHARES):
        count = max(round(share * searches), 1)
        tasks = (delayed(_search)(scenarios, model, [seed, number, i]) for i in range(count))
        results = Parallel(jobs, return_as="generator")(tasks)
        title = f"searching, round {number + 1} of {len(ROUND_SHARES)}"
        rounds.append(list(tqdm(results, title, count, disable=None, leave=False)))
        episodes = [episode for kept in rounds[-KEPT_ROUNDS:] for episode in kept]
        loss = fit(model, episodes, PASSES, rng)
    return model, loss


def _search(scenarios: Sequence[Scenario], model: BeliefModel, seed: list[int]) -> Episode:
    rng = np.random.default_rng(seed)
    return run_episode(draw_lesson(scenarios, rng), model, rng)
