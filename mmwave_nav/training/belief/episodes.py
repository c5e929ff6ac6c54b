"""Runs one search with a given model, and keeps what is needed to replay it with another.

The robot steers and stops by its own belief, never by the truth: a path that led to the
transmitter would teach the model that the transmitter is wherever the robot heads.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.closed_loop.loop import closed_loop
from mmwave_nav.estimation.belief_grid.grid import BeliefGrid, View, block_of
from mmwave_nav.estimation.belief_grid.measurement import Measurements
from mmwave_nav.estimation.belief_grid.model import GridModel
from mmwave_nav.estimation.belief_grid.ways import THROUGH_WALLS, WAYS, Ways
from mmwave_nav.geometry import Array
from mmwave_nav.mapping.lattice import Lattice
from mmwave_nav.mapping.reach import Floats
from mmwave_nav.mapping.routes import Indices
from mmwave_nav.navigator import Navigator
from mmwave_nav.radio.observation import Observation
from mmwave_nav.radio.request import ANYONE
from mmwave_nav.sim.simulator import Simulator
from mmwave_nav.training.belief.worlds import Lesson

MOST_STEPS = 120
KEPT_CELLS = 50
QUICK = {"trajectory.optimize": False, "bank.reflections": False}
"""These cost time, and hardly change where the robot goes."""


class Episode(NamedTuple):
    """Arrays by step, and then by kept cell."""

    measured: Measurements
    truth: NDArray[np.int64]
    """Which kept cell holds the transmitter."""
    ways: Ways
    echoes: Floats
    log_weights: Array
    """The log of how many cells a kept one stands for; -inf where it is no candidate."""


def run_episodes(lesson: Lesson, model: GridModel, rng: np.random.Generator) -> list[Episode]:
    """One for the transmitter that is sought, and one for each bystander."""
    simulator = lesson.simulator
    moves_to = lesson.moves_to
    move_distance = rng.uniform(1.0, 4.0)
    navigator = Navigator(simulator.parameters.updated(QUICK))
    sought = _Record(simulator, BeliefGrid(model))
    navigator.tracker.estimators[ANYONE].grid = sought.grid
    others = [_Record(each, BeliefGrid(model, sought.grid.map)) for each in lesson.bystanders]
    for step in closed_loop(navigator, simulator, MOST_STEPS):
        sought.add_step()
        for other in others:
            other.simulator.robot.pose = step.pose
            heard = Observation(step.pose, other.simulator.sweep(), np.full(4, 0.25))
            receiver = other.simulator.parameters.receiver
            other.grid.update(heard, step.grid, navigator.converter.walls, receiver)
            other.add_step()
        assert simulator.transmitter is not None
        if moves_to is not None and math.dist(step.pose[:2], simulator.transmitter) < move_distance:
            simulator.place_transmitter(moves_to, lesson.survey_there)
            moves_to = None
    return [record.episode(rng) for record in (sought, *others)]


class _Record:
    def __init__(self, simulator: Simulator, grid: BeliefGrid) -> None:
        self.simulator, self.grid = simulator, grid
        self._steps: list[tuple[View, Measurements, Floats, int]] = []
        self._mass = np.zeros(0)

    def add_step(self) -> None:
        grid, lattice = self.grid, self.grid.map.lattice
        truth = _true_cell(grid.view, lattice, self.simulator)
        if not self._steps:
            self._mass = np.zeros(len(lattice.sites))
        self._steps.append((grid.view, grid.measured, grid.echoes, truth))
        self._mass[grid.view.cells] += grid.probability

    def episode(self, rng: np.random.Generator) -> Episode:
        lattice = self.grid.map.lattice
        views, measured, echoes, truths = zip(*self._steps, strict=True)
        kept, chance = _sample(self._mass, list(truths), lattice.sites, rng)
        rows, is_candidate = zip(*(_rows_of(kept, view, lattice) for view in views), strict=True)
        truth = np.searchsorted(kept, truths)
        counts = np.array(is_candidate) | (np.arange(len(kept)) == truth[:, None])
        return Episode(
            np.concatenate(measured),
            truth,
            np.stack([view.ways[at] for view, at in zip(views, rows, strict=True)], dtype=WAYS),
            np.stack([echo[at] for echo, at in zip(echoes, rows, strict=True)]),
            np.where(counts, -np.log(chance), -np.inf),
        )


def _true_cell(view: View, lattice: Lattice, simulator: Simulator) -> int:
    """The nearest cell on the transmitter's side of any wall, or the block that stands for it."""
    transmitter = simulator.transmitter
    assert transmitter is not None
    cells = lattice.cells_around(transmitter, 1)
    cells = cells[np.argsort(np.hypot(*(lattice.sites[cells] - transmitter).T))]
    in_view = (c for c in cells if simulator.walls.is_visible(lattice.sites[c], transmitter))
    cell = np.array([next(in_view, cells[0])])
    return int((cell if cell in view.cells else block_of(cell, lattice))[0])


def _sample(
    mass: Array, truths: list[int], sites: Array, rng: np.random.Generator
) -> tuple[Indices, Array]:
    """An importance sample of the cells, mostly of those that were likely or near the truth."""
    likely, was_candidate = mass**0.6, mass > 0
    chance = KEPT_CELLS * (0.7 * likely / likely.sum() + 0.1 * was_candidate / was_candidate.sum())
    chance += was_candidate * 0.05 / (np.hypot(*(sites - sites[truths[-1]]).T) ** 2 + 1e-3)
    chance[truths] = 1.0
    kept = np.flatnonzero(rng.random(len(sites)) < chance).astype(np.int32)
    return kept, np.minimum(chance[kept], 1.0)


def _rows_of(kept: Indices, view: View, lattice: Lattice) -> tuple[Indices, NDArray[np.bool_]]:
    """A cell that is no candidate yet is like its block, or like the nearest far candidate."""
    rows = np.full(len(lattice.sites), -1)
    rows[view.cells] = np.arange(len(view.cells))
    is_candidate, distances = rows[kept] >= 0, view.ways["distance"]
    rows = np.where(is_candidate, rows[kept], rows[block_of(kept, lattice)])
    far = np.flatnonzero(distances >= min(THROUGH_WALLS - 0.3, distances.max()))
    offsets = lattice.sites[kept[rows < 0], None] - lattice.sites[view.cells[far]]
    rows[rows < 0] = far[np.argmin((offsets**2).sum(axis=-1), axis=1)]
    return rows, is_candidate
