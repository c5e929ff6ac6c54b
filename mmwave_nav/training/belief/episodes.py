"""Runs one search with a given model, and keeps what is needed to replay it with another.

The robot steers and stops by its own belief, never by the truth: a path that led to the
transmitter would teach the model that the transmitter is wherever the robot heads.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.closed_loop.loop import closed_loop
from mmwave_nav.estimation.belief_grid.blocks import blocks_at
from mmwave_nav.estimation.belief_grid.grid import BeliefGrid
from mmwave_nav.estimation.belief_grid.likelihood import Explanations
from mmwave_nav.estimation.belief_grid.model import GridModel
from mmwave_nav.estimation.belief_grid.view import View, WaveMap
from mmwave_nav.estimation.belief_grid.ways import WAYS, Ways
from mmwave_nav.estimation.sensor.measurement import MEASUREMENT, Measurement, Measurements
from mmwave_nav.geometry import Array
from mmwave_nav.mapping.lattice import SPACING
from mmwave_nav.mapping.reach import Floats
from mmwave_nav.navigator import Navigator
from mmwave_nav.radio.observation import Observation
from mmwave_nav.radio.request import ANYONE
from mmwave_nav.sim.simulator import Simulator
from mmwave_nav.training.belief.worlds import Lesson

KEPT_CELLS = 60
QUICK = {"trajectory.optimize": False, "bank.reflections": False}
"""These cost time, and hardly change where the robot goes."""


class Episode(NamedTuple):
    """Arrays by measurement, and then by kept cell. A cell has the ways of its block."""

    measured: Measurements
    truth: NDArray[np.int64]
    """Which kept cell holds the transmitter."""
    ways: Ways
    echoes: Floats
    log_weights: Array
    """The log of how many cells a kept one stands for."""
    cells: Array
    """Their centres."""


def run_episodes(lesson: Lesson, model: GridModel, rng: np.random.Generator) -> list[Episode]:
    """One for the transmitter that is sought, and one for each bystander."""
    simulator = lesson.simulator
    moves_to = lesson.moves_to
    move_distance = rng.uniform(1.0, 4.0)
    navigator = Navigator(simulator.parameters.updated(QUICK))
    sought = _RecordingGrid(simulator, model, WaveMap())
    navigator.tracker.estimators[ANYONE].grid = sought
    others = [_RecordingGrid(each, model, sought.map) for each in lesson.bystanders]
    for step in closed_loop(navigator, simulator, lesson.most_steps):
        for other in others:
            other.simulator.robot.pose = step.pose
            heard = Observation(step.pose, other.simulator.sweep(), np.full(4, 0.25))
            receiver = other.simulator.parameters.receiver
            other.update(heard, step.grid, navigator.converter.walls, receiver)
        assert simulator.transmitter is not None
        if moves_to is not None and math.dist(step.pose[:2], simulator.transmitter) < move_distance:
            simulator.place_transmitter(moves_to, lesson.survey_there)
            moves_to = None
    return [each.episode(rng) for each in (sought, *others)]


class _Update(NamedTuple):
    z: Measurement
    view: View
    echoes: Floats
    probability: Array
    true_cell: Array


class _RecordingGrid(BeliefGrid):
    def __init__(self, simulator: Simulator, model: GridModel, wave_map: WaveMap) -> None:
        super().__init__(model, wave_map)
        self.simulator = simulator
        self._updates: list[_Update] = []

    def take_in(self, z: Measurement, view: View, echoes: Floats) -> tuple[Explanations, Array]:
        explanations, probability = super().take_in(z, view, echoes)
        self._updates.append(_Update(z, view, echoes, probability, self._true_cell()))
        return explanations, probability

    def episode(self, rng: np.random.Generator) -> Episode:
        updates = self._updates
        true_cells, truth = np.unique([u.true_cell for u in updates], axis=0, return_inverse=True)
        sampled, weights = _sample(updates, rng)
        is_other = ~(sampled[:, None] == true_cells).all(axis=2).any(axis=1)
        cells = np.vstack([true_cells, sampled[is_other]])
        weights = np.append(np.ones(len(true_cells)), weights[is_other])
        rows = [(update, blocks_at(update.view.blocks, cells)) for update in updates]
        ways = np.stack([update.view.ways[at] for update, at in rows], dtype=WAYS)
        sizes = np.stack([update.view.blocks.sizes[at] for update, at in rows])
        echoes = np.stack([update.echoes[at] for update, at in rows])
        measured = np.array([update.z for update in updates], MEASUREMENT)
        log_weights = np.log(weights * ways["area"] / sizes**2)
        return Episode(measured, truth.ravel(), ways, echoes, log_weights, cells)

    def _true_cell(self) -> Array:
        """The nearest one on the transmitter's side of any wall."""
        transmitter, lattice = self.simulator.transmitter, self.map.lattice
        assert transmitter is not None
        sites = lattice.sites[lattice.cells_around(transmitter, 1)]
        sites = sites[np.argsort(np.hypot(*(sites - transmitter).T))]
        in_view = (site for site in sites if self.simulator.walls.is_visible(site, transmitter))
        return _cell_centres(next(in_view, transmitter))


def _sample(updates: list[_Update], rng: np.random.Generator) -> tuple[Array, Array]:
    """An importance sample of cells: of those that were likely, or are near the truth, or anywhere.
    Gives their centres, and how many cells each stands for."""
    mixture = []
    for update in updates[:: max(len(updates) // 20, 1)]:
        blocks = update.view.blocks
        gaps = np.hypot(*(blocks.centres - update.true_cell).T)
        parts = update.probability, update.probability**0.5, blocks.sizes**2 / (gaps + 0.3) ** 3
        chances = np.array([0.35, 0.45, 0.2]) @ [part / part.sum() for part in parts]
        mixture.append((blocks, chances))
    points = []
    for index in np.arange(KEPT_CELLS) * len(mixture) // KEPT_CELLS:
        blocks, chances = mixture[index]
        block = rng.choice(len(chances), p=chances / chances.sum())
        points.append(blocks.centres[block] + blocks.sizes[block] * rng.uniform(-0.5, 0.5, 2))
    cells, counts = np.unique(_cell_centres(np.array(points)), axis=0, return_counts=True)
    by_update = [
        (chances * (SPACING / blocks.sizes) ** 2)[blocks_at(blocks, cells)]
        for blocks, chances in mixture
    ]
    return cells, counts / (KEPT_CELLS * np.mean(by_update, axis=0))


def _cell_centres(points: Array) -> Array:
    return (np.floor(points / SPACING) + 0.5) * SPACING
