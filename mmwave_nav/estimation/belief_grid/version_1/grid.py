"""The recursion that the networks were fitted in."""

import numpy as np

from mmwave_nav.estimation.belief_grid.candidates import (
    BEYOND_SIGMA,
    WAVE_RADIUS,
    WITHIN_CELL,
    Candidates,
    candidate_cells,
    normalized,
)
from mmwave_nav.estimation.belief_grid.version_1.features import NEVER_NEAR, describe
from mmwave_nav.estimation.belief_grid.version_1.listening import Listener
from mmwave_nav.estimation.belief_grid.version_1.model import RATES, BeliefModel, fading
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.lattice import Lattice, Layer
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mapping.reach import reach_from
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.observation import Observation

THROUGH_WALLS = 5.0
"""Metres within which a cell is a candidate even though no route leads to it."""
EARSHOT = 14.0
"""Metres beyond which a sweep neither adds to a cell's evidence nor fades it."""
HORIZON_DEPTH = 6.0
"""Metres. A far cell this deep in unknown space stands for all that lies beyond the candidates."""
WALLED_IN_SIGMA = 0.8
"""Metres. The networks are too sure of how far behind a wall a transmitter stands."""


class NetworkGrid:
    def __init__(self, model: BeliefModel) -> None:
        self.model = model
        self._lattice = Lattice(Terrain(WAVE_RADIUS))
        self._listener = Listener()
        self._evidence = Layer(*np.zeros(len(RATES)))
        self._passes = Layer(NEVER_NEAR, 0.0)

    def update(
        self, observation: Observation, grid: Grid, walls: Walls, receiver: ReceiverParameters
    ) -> Candidates:
        lattice, position = self._lattice, observation.pose.position
        lattice.terrain.update(grid)
        lattice.update(position)
        reach = reach_from(lattice, position)
        cells = candidate_cells(lattice, reach, position, THROUGH_WALLS)
        hearing = self._listener.hear(observation, receiver)
        x, y = position
        features = describe(cells, x, y, lattice.graph, reach, hearing, self._passes.on(lattice))

        distances = np.hypot(*(lattice.sites[cells] - position).T)
        in_earshot, evidence = distances < EARSHOT, self._evidence.on(lattice)
        kept, gained = fading(hearing.novelty)
        news = self.model.likelihood(features[in_earshot])
        evidence[cells[in_earshot]] = kept * evidence[cells[in_earshot]] + gained * news
        log_odds = self.model.log_odds(features, evidence[cells]).astype(float)

        at_horizon = (reach.unknown[cells] > HORIZON_DEPTH) & (distances > THROUGH_WALLS)
        spread = WITHIN_CELL + BEYOND_SIGMA**2 * at_horizon
        spread[len(reach.cells) :] += WALLED_IN_SIGMA**2
        return Candidates(lattice, cells, normalized(log_odds), spread)
