"""The belief grid's recursion."""

from dataclasses import dataclass

import numpy as np

from mmwave_nav.estimation.belief import Estimate, Posterior
from mmwave_nav.estimation.belief_grid.features import NEVER_NEAR, describe
from mmwave_nav.estimation.belief_grid.listening import Listener
from mmwave_nav.estimation.belief_grid.model import RATES, BeliefModel, fading
from mmwave_nav.geometry import Array, Pose
from mmwave_nav.grid import Grid
from mmwave_nav.jit import kernel
from mmwave_nav.mapping.lattice import SPACING, Lattice, Layer
from mmwave_nav.mapping.reach import Floats, Reach, reach_from
from mmwave_nav.mapping.routes import Indices
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.occupancy import Mask
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.observation import Observation

WAVE_RADIUS = 0.02
"""A wave passes gaps that a robot cannot, but not the pinholes of a half-scanned wall."""
THROUGH_WALLS = 5.0
"""Metres within which a cell is a candidate even though no route leads to it."""
EARSHOT = 14.0
"""Metres beyond which a sweep neither adds to a cell's evidence nor fades it."""
FAR_TAIL = 0.02
"""The most probability that an estimate leaves out."""
HORIZON_DEPTH, BEYOND_SIGMA = 6.0, 20.0
"""Metres. A far cell this deep in unknown space stands for all that lies beyond the candidates."""
WALLED_IN_SIGMA = 0.8
"""Metres. The model is too sure of how far behind a wall a transmitter stands."""
_WITHIN_CELL = SPACING**2 / 8  # A little over uniform: sites are off centre.
_RING = 1.0


@dataclass(frozen=True, eq=False)
class Candidates:
    """The cells that may hold the transmitter, after one sweep."""

    cells: Indices
    sites: Array
    features: Floats
    unknown_depth: Floats
    spread: Array
    """The variance of the transmitter's position, given that the cell stands for it."""
    in_earshot: Mask
    novelty: float
    probability: Floats

    def estimate(self) -> Estimate:
        """The posterior's mean and covariance, without the far tail that would dominate both."""
        offsets = self.sites - self.probability @ self.sites
        rings = (np.hypot(offsets[:, 0], offsets[:, 1]) / _RING).astype(np.intp)
        last_ring = np.searchsorted(np.bincount(rings, self.probability).cumsum(), 1 - FAR_TAIL)
        weights = self.probability * (rings <= last_ring).astype(float)
        weights /= weights.sum()
        mean = weights @ self.sites
        offsets = self.sites - mean
        return Estimate(mean, (offsets.T * weights) @ offsets + weights @ self.spread * np.eye(2))


class BeliefGrid:
    def __init__(self, model: BeliefModel) -> None:
        self.model = model
        self.lattice = Lattice(Terrain(WAVE_RADIUS))
        self._listener = Listener()
        self._evidence = Layer(*np.zeros(len(RATES)))
        self._passes = Layer(NEVER_NEAR, 0.0)

    def update(
        self, observation: Observation, grid: Grid, receiver: ReceiverParameters
    ) -> Candidates:
        lattice, position = self.lattice, observation.pose.position
        lattice.terrain.update(grid)
        lattice.update(position)
        reach = reach_from(lattice, position)
        cells = np.concatenate([reach.cells, self._behind_walls(reach, position)])
        sites = lattice.sites.take(cells, axis=0)
        hearing = self._listener.hear(observation, receiver)
        x, y = position
        features = describe(cells, x, y, lattice.graph, reach, hearing, self._passes.on(lattice))

        squared_range = (sites[:, 0] - x) ** 2 + (sites[:, 1] - y) ** 2
        in_earshot, unknown_depth = squared_range < EARSHOT**2, reach.unknown[cells]
        heard, evidence = cells[in_earshot], self._evidence.on(lattice)
        kept, gained = fading(hearing.novelty)
        news = self.model.likelihood(features if in_earshot.all() else features[in_earshot])
        _accumulate(evidence, heard, news, kept, gained)

        log_odds = self.model.log_odds(features, evidence.take(cells, axis=0))
        odds = np.exp(np.maximum(log_odds - log_odds.max(), -60))
        at_horizon = (unknown_depth > HORIZON_DEPTH) & (squared_range > THROUGH_WALLS**2)
        spread = _WITHIN_CELL + BEYOND_SIGMA**2 * at_horizon
        spread[len(reach.cells) :] += WALLED_IN_SIGMA**2
        return Candidates(
            cells,
            sites,
            features,
            unknown_depth,
            spread,
            in_earshot,
            hearing.novelty,
            odds / odds.sum(),
        )

    def posterior(self, candidates: Candidates) -> Posterior:
        """The candidates' probabilities on the smallest grid that holds them."""
        rows, columns = np.divmod(candidates.cells, self.lattice.shape[1])
        bottom, left = int(rows.min()), int(columns.min())
        probability = np.zeros((rows.max() - bottom + 1, columns.max() - left + 1), np.float32)
        probability[rows - bottom, columns - left] = candidates.probability
        origin = self.lattice.origin.compose(Pose(left * SPACING, bottom * SPACING))
        return Posterior(probability, SPACING, origin)

    def _behind_walls(self, reach: Reach, position: Array) -> Indices:
        cells = self.lattice.cells_around(position, round(THROUGH_WALLS / SPACING))
        cells = cells[np.isinf(reach.length[cells])]
        offsets = self.lattice.sites.take(cells, axis=0) - position
        return cells[offsets[:, 0] ** 2 + offsets[:, 1] ** 2 < THROUGH_WALLS**2]


@kernel
def _accumulate(
    evidence: Floats, cells: Indices, news: Floats, kept: Floats, gained: Floats
) -> None:
    for i, cell in enumerate(cells):
        for k in range(len(kept)):
            evidence[cell, k] = kept[k] * evidence[cell, k] + gained[k] * news[i, k]
