"""The recursion that the networks were fitted in."""

import numpy as np

from mmwave_nav.estimation.belief import Posterior
from mmwave_nav.estimation.belief_grid.view import WAVE_RADIUS
from mmwave_nav.estimation.candidates import Candidates, normalized
from mmwave_nav.estimation.legacy.features import NEVER_NEAR, describe
from mmwave_nav.estimation.legacy.listening import Listener
from mmwave_nav.estimation.legacy.model import RATES, BeliefModel, fading
from mmwave_nav.estimation.sensor.soundness import Soundness
from mmwave_nav.geometry import Array, Pose
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.lattice import SPACING, Lattice, Layer
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mapping.reach import Reach, reach_from
from mmwave_nav.mapping.routes import Indices
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.observation import Observation
from mmwave_nav.radio.sector import StrongestPath

THROUGH_WALLS = 5.0
"""Metres within which a cell is a candidate even though no route leads to it."""
EARSHOT = 14.0
"""Metres beyond which a sweep neither adds to a cell's evidence nor fades it."""
HORIZON_DEPTH = 6.0
"""Metres. A far cell this deep in unknown space stands for all that lies beyond the candidates."""
WALLED_IN_SIGMA = 0.8
"""Metres. The networks are too sure of how far behind a wall a transmitter stands."""
BEYOND_SIGMA = 20.0
"""Metres by which a transmitter may lie beyond a cell on the horizon."""
WITHIN_CELL = SPACING**2 / 8


class NetworkGrid:
    def __init__(self, model: BeliefModel) -> None:
        self.model = model
        self._lattice = Lattice(Terrain(WAVE_RADIUS))
        self.soundness = Soundness()
        """It is never updated: the networks cannot judge a quantity."""
        self._listener = Listener()
        self._strongest = StrongestPath()
        self._evidence = Layer(*np.zeros(len(RATES)))
        self._passes = Layer(NEVER_NEAR, 0.0)

    def update(
        self, observation: Observation, grid: Grid, walls: Walls, receiver: ReceiverParameters
    ) -> Candidates | None:
        if self._strongest.is_missed(observation, receiver):
            return None
        lattice, position = self._lattice, observation.pose.position
        lattice.terrain.update(grid)
        lattice.update(position)
        reach = reach_from(lattice, position, most_cells=np.inf)
        cells = _candidate_cells(lattice, reach, position)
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
        probability = normalized(log_odds)
        posterior = _posterior(lattice, cells, probability)
        return Candidates(lattice.sites[cells], spread, probability, posterior)


def _candidate_cells(lattice: Lattice, reach: Reach, position: Array) -> Indices:
    """The cells that have a route, and then the others that are near."""
    cells = lattice.cells_around(position, round(THROUGH_WALLS / SPACING))
    cells = cells[np.isinf(reach.length[cells])]
    distances = np.hypot(*(lattice.sites[cells] - position).T)
    return np.concatenate([reach.cells, cells[distances < THROUGH_WALLS]])


def _posterior(lattice: Lattice, cells: Indices, probability: Array) -> Posterior:
    """On the smallest grid that holds the cells."""
    rows, columns = np.divmod(cells, lattice.shape[1])
    bottom, left = int(rows.min()), int(columns.min())
    values = np.zeros((rows.max() - bottom + 1, columns.max() - left + 1), np.float32)
    values[rows - bottom, columns - left] = probability
    origin = lattice.origin.compose(Pose(left * SPACING, bottom * SPACING))
    return Posterior(values, SPACING, origin)
