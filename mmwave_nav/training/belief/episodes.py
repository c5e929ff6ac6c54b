"""Runs one search with a given model, and keeps what is needed to fit a better one.

The robot steers by its own belief, never by the truth: a path that led to the transmitter would
teach the model that the transmitter is wherever the robot heads. It stops by its own belief too:
to stop at the truth would teach that the transmitter is never where the robot lingers.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.estimation.belief import Belief
from mmwave_nav.estimation.belief_grid.features import FEATURES
from mmwave_nav.estimation.belief_grid.grid import BeliefGrid, Candidates
from mmwave_nav.estimation.belief_grid.model import BeliefModel
from mmwave_nav.geometry import Array
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mapping.reach import UNKNOWN_DEPTH, Floats
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.occupancy import Mask
from mmwave_nav.planning.strategies.belief import BeliefSearch
from mmwave_nav.planning.strategy import Goal, Look, Situation
from mmwave_nav.radio.observation import LinkState, Observation
from mmwave_nav.sim.simulator import Simulator
from mmwave_nav.training.belief.worlds import Lesson

MOST_STEPS = 120
SURE, MOST_SURE_STEPS = 0.85, 10
KEPT_CELLS = 110
NO_CELL = -1
_UNOBJECTING = np.eye(len(LinkState))[LinkState.LOS]
"""The model learns from the false sources too, so no classifier steers the robot off them."""


class Episode(NamedTuple):
    """Arrays by (step, kept cell)."""

    features: NDArray[np.float16]
    is_heard: Mask
    log_weights: Floats
    """The log of how many cells a kept one stands for; -inf where it is no candidate."""
    novelty: Floats
    truth: NDArray[np.int64]
    """By step, which kept cell holds the transmitter."""


def run_episode(lesson: Lesson, model: BeliefModel, rng: np.random.Generator) -> Episode:
    simulator, moves_to = lesson.simulator, lesson.moves_to
    parameters = simulator.parameters.updated({"search.arrival_confidence": 0.9999})
    belief_grid, strategy = BeliefGrid(model), BeliefSearch()
    terrain = Terrain(parameters.robot.radius)
    steps: list[Candidates] = []
    truths: list[int] = []
    patience, move_distance = int(rng.integers(2, MOST_SURE_STEPS)), rng.uniform(0.5, 4.0)
    while len(steps) < MOST_STEPS and patience > 0:
        pose, grid = simulator.pose, simulator.scan()
        assert simulator.transmitter is not None
        if moves_to is not None and math.dist(pose[:2], simulator.transmitter) < move_distance:
            simulator.place_transmitter(moves_to, lesson.survey_there)
            moves_to = None
        observation = Observation(pose, simulator.sweep(), _UNOBJECTING)
        steps.append(belief_grid.update(observation, grid, parameters.receiver))
        truths.append(_true_cell(steps[-1], simulator))

        belief = Belief(steps[-1].estimate(), (), belief_grid.posterior(steps[-1]))
        if not terrain.update(grid):
            terrain.close_unknown(pose.position, 2.0)
        choice = strategy.choose(Situation(pose, observation, belief, Walls(), terrain, parameters))
        patience -= strategy.arrival.chance > SURE
        if isinstance(choice, Goal):
            simulator.step(terrain.route(pose.position, choice.position).points)
        elif isinstance(choice, Look):
            simulator.step(np.empty((0, 2)), choice.heading)
        else:
            break
    return _thinned(steps, np.array(truths), belief_grid.lattice.sites, rng)


def _true_cell(candidates: Candidates, simulator: Simulator) -> int:
    """The nearest candidate on the transmitter's side of any wall.

    A transmitter beyond all candidates is charged to the nearest unmapped one that has a route.
    """
    transmitter = simulator.transmitter
    assert transmitter is not None
    gaps = np.hypot(*(candidates.sites - transmitter).T)
    near = np.flatnonzero(gaps < 0.35)
    if len(near):
        near = near[np.argsort(gaps[near])]
        in_view = (i for i in near if simulator.world.is_visible(candidates.sites[i], transmitter))
        return int(candidates.cells[next(in_view, near[0])])
    deep = np.flatnonzero(candidates.unknown_depth > UNKNOWN_DEPTH / 2)
    return int(candidates.cells[deep[np.argmin(gaps[deep])]]) if len(deep) else NO_CELL


def _thinned(
    steps: list[Candidates], truths: NDArray[np.int64], sites: Array, rng: np.random.Generator
) -> Episode:
    """Keep an importance sample of the cells: mostly those that were likely or near the truth."""
    mass, presence = np.zeros((2, len(sites)))
    for step in steps:
        mass[step.cells] += step.probability
        presence[step.cells] += 1
    mass = mass**0.7
    chance = KEPT_CELLS * (0.65 * mass / mass.sum() + 0.2 * presence / presence.sum())
    known = truths[truths != NO_CELL]
    chance[known] = 1.0
    if len(known):
        chance += (presence > 0) * 0.08 / (np.hypot(*(sites - sites[known[-1]]).T) ** 2 + 1e-3)
    kept = np.flatnonzero(rng.random(len(sites)) < chance)
    slots = np.full(len(sites) + 1, NO_CELL)
    slots[kept] = np.arange(len(kept))

    shape = (len(steps), len(kept))
    episode = Episode(
        np.zeros((*shape, FEATURES), np.float16),
        np.zeros(shape, np.bool_),
        np.full(shape, -np.inf, np.float32),
        np.array([step.novelty for step in steps], np.float32),
        slots[truths],
    )
    for t, step in enumerate(steps):
        rows = np.flatnonzero(slots[step.cells] != NO_CELL)
        cells = step.cells[rows]
        episode.features[t, slots[cells]] = step.features[rows]
        episode.is_heard[t, slots[cells]] = step.in_earshot[rows]
        episode.log_weights[t, slots[cells]] = -np.log(np.minimum(chance[cells], 1))
    return episode
