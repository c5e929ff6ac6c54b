"""The belief grid's recursion."""

from dataclasses import dataclass

import numpy as np

from mmwave_nav.estimation.belief_grid import correction, likelihood
from mmwave_nav.estimation.belief_grid.candidates import (
    BEYOND_SIGMA,
    WAVE_RADIUS,
    WITHIN_CELL,
    Candidates,
    candidate_cells,
    normalized,
)
from mmwave_nav.estimation.belief_grid.measurement import Listener, Measurements
from mmwave_nav.estimation.belief_grid.model import GridModel
from mmwave_nav.estimation.belief_grid.ways import THROUGH_WALLS, Ways, ways_to
from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.jit import kernel
from mmwave_nav.mapping.clutter import WallMap
from mmwave_nav.mapping.lattice import Lattice, Layer
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mapping.raycasting import trace_back
from mmwave_nav.mapping.reach import Floats, reach_from
from mmwave_nav.mapping.routes import Indices
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.occupancy import Mask
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.observation import Observation

FINE_RADIUS = 4.0
"""Metres beyond which bearings cannot tell neighbouring cells apart, so one stands for four."""


@dataclass(frozen=True, eq=False)
class View:
    """The candidate cells, and how a wave would come from each to one place of the robot."""

    cells: Indices
    ways: Ways
    robot_cell: int


class WaveMap:
    """The map as a wave meets it. It does not depend on any transmitter."""

    def __init__(self) -> None:
        self.lattice = Lattice(Terrain(WAVE_RADIUS))
        self._walls = WallMap()
        self._last: tuple[Array, View] | None = None

    def view(self, position: Array, grid: Grid, walls: Walls) -> View:
        """The beliefs of several transmitters ask in turn, and share one answer."""
        has_changed = self.lattice.terrain.update(self._walls.update(grid))
        if has_changed or self._last is None or (self._last[0] != position).any():
            self._last = position, self._view(position, walls)
        return self._last[1]

    def _view(self, position: Array, walls: Walls) -> View:
        lattice = self.lattice
        lattice.update(position)
        reach = reach_from(lattice, position, walls)
        cells, is_block = _thinned(
            candidate_cells(lattice, reach, position, THROUGH_WALLS), lattice, position
        )
        here = int(lattice.cells_around(position, 0)[0])
        return View(cells, ways_to(cells, is_block, position, lattice, reach), here)


class BeliefGrid:
    view: View
    measured: Measurements
    echoes: Floats
    probability: Array
    """What the last update took in and gave, for fitting."""

    def __init__(self, model: GridModel, wave_map: WaveMap | None = None) -> None:
        self.model = model
        self.map = wave_map or WaveMap()
        self._listener = Listener()
        self._states = Layer(*likelihood.unheard_cell(model.radio))
        self._passes, self._terms = Layer(*correction.UNPASSED), Layer(*0 * correction.RATES)
        self._was_candidate = Layer(0.0)

    def update(
        self, observation: Observation, grid: Grid, walls: Walls, receiver: ReceiverParameters
    ) -> Candidates:
        position, radio = observation.pose.position, self.model.radio
        view = self.view = self.map.view(position, grid, walls)
        lattice, cells, ways = self.map.lattice, view.cells, view.ways
        self._admit(view)
        self.measured = self._listener.measure(observation, receiver)
        z = self.measured[0]
        legs = trace_back(position, z["bearings"][: z["paths"]], lattice.terrain.grid, walls)
        self.echoes = likelihood.echoes_at(lattice.sites.take(cells, axis=0), legs, z)
        states = self._states.on(lattice).view(likelihood.CELL)[:, 0]
        verdicts = likelihood.update(states, cells, ways, self.echoes, z, radio)
        log_odds = likelihood.log_odds(states, cells, ways, radio) + self._correction(verdicts)
        probability = self.probability = normalized(log_odds)

        spread = WITHIN_CELL * (1 + 7 * ways["is_block"]) + BEYOND_SIGMA**2 * ways["is_horizon"]
        straight = float(probability @ (verdicts["sight"] + verdicts["through"]))
        return Candidates(lattice, cells, probability, spread, straight, ways["is_block"])

    def _admit(self, view: View) -> None:
        lattice = self.map.lattice
        was_candidate = self._was_candidate.on(lattice)[:, 0]
        new = view.cells[was_candidate[view.cells] == 0]
        donors = _donors(new, was_candidate, view.robot_cell, lattice.shape[1])
        for layer in (self._states, self._passes, self._terms):
            rows = layer.on(lattice)
            rows[new] = rows[donors]
        was_candidate[:] = 0
        was_candidate[view.cells] = 1

    def _correction(self, verdicts: correction.Verdicts) -> Floats | float:
        if self.model.correction is None:
            return 0.0
        cells, z = self.view.cells, self.measured[0]
        passes, terms = (layer.on(self.map.lattice) for layer in (self._passes, self._terms))
        passed = passes.take(cells, axis=0)
        features = correction.describe(passed, self.view.ways, self.echoes, verdicts, z)
        kept, gained = correction.fading(z["weight"])
        summed = kept * terms.take(cells, axis=0) + gained * self.model.correction(features)
        passes[cells], terms[cells] = passed, summed
        return summed @ np.ones(len(kept), np.float32)


def block_of(cells: Indices, lattice: Lattice) -> Indices:
    """The first cell of each one's block of two by two."""
    rows, columns = np.divmod(cells, lattice.shape[1])
    rows = np.maximum(rows - (rows + lattice.corner[0]) % 2, 0)
    return rows * lattice.shape[1] + np.maximum(columns - (columns + lattice.corner[1]) % 2, 0)


def _thinned(cells: Indices, lattice: Lattice, position: Array) -> tuple[Indices, Mask]:
    blocks = block_of(cells, lattice)
    east, north = (lattice.sites.take(blocks, axis=0) - position).T
    is_far = east**2 + north**2 > FINE_RADIUS**2
    is_kept = ~is_far | (cells == blocks)
    return cells[is_kept], is_far[is_kept]


@kernel
def _donors(cells: Indices, was_candidate: Floats, robot: int, width: int) -> Indices:
    """A new candidate has missed sweeps. It takes over from the first old one towards the robot."""
    donors = cells.copy()
    for i, cell in enumerate(cells):
        rise, run = robot // width - cell // width, robot % width - cell % width
        steps = max(abs(rise), abs(run), 1)
        for step in range(steps + 1):
            on_line = cell + int(np.rint(rise * step / steps)) * width
            on_line += int(np.rint(run * step / steps))
            for other in (on_line - width - 1, on_line - width, on_line - 1, on_line):
                if other >= 0 and was_candidate[other]:
                    donors[i] = other
            if donors[i] != cell:
                break
    return donors
