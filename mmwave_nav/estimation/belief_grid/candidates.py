"""The cells that may hold the transmitter after one sweep, and what they say together."""

from dataclasses import dataclass

import numpy as np

from mmwave_nav.estimation.belief import Estimate, Posterior
from mmwave_nav.geometry import Array, Pose
from mmwave_nav.mapping.lattice import SPACING, Lattice
from mmwave_nav.mapping.reach import Reach
from mmwave_nav.mapping.routes import Indices
from mmwave_nav.occupancy import Mask

WAVE_RADIUS = 0.02
"""Metres. A wave passes gaps that a robot cannot, but not the pinholes of a half-scanned wall."""
FAR_TAIL = 0.02
"""The most probability that an estimate leaves out."""
BEYOND_SIGMA = 20.0
"""Metres by which a transmitter may lie beyond a cell on the horizon."""
WITHIN_CELL = SPACING**2 / 8
"""A position's variance in its cell: a little over uniform, since sites are off centre."""


@dataclass(frozen=True, eq=False)
class Candidates:
    lattice: Lattice
    cells: Indices
    probability: Array
    spread: Array
    """The variance of the transmitter's position, given that the cell stands for it."""
    straight: float | None = None
    """The probability that the strongest path came along the straight line, if the model says."""
    is_block: Mask | None = None
    """Which cells stand for themselves and their three neighbours above and to the right."""

    def estimate(self) -> Estimate:
        """The posterior's mean and covariance, without the far tail that would dominate both."""
        rows = np.flatnonzero(self.probability > 1e-3 / len(self.cells))
        sites, probability = self.lattice.sites[self.cells[rows]], self.probability[rows]
        east, north = (sites - probability @ sites / probability.sum()).T
        metres_off = np.sqrt(east**2 + north**2).astype(np.intp)
        last = np.searchsorted(np.bincount(metres_off, probability).cumsum(), 1 - FAR_TAIL)
        weights = probability * (metres_off <= last)
        weights /= weights.sum()
        mean = weights @ sites
        offsets, spread = sites - mean, weights @ self.spread[rows]
        return Estimate(mean, (offsets.T * weights) @ offsets + spread * np.eye(2))

    def posterior(self) -> Posterior:
        """The probabilities on the smallest grid that holds them."""
        rows, columns = np.divmod(self.cells, self.lattice.shape[1])
        bottom, left = int(rows.min()), int(columns.min())
        probability = np.zeros((rows.max() - bottom + 2, columns.max() - left + 2), np.float32)
        probability[rows - bottom, columns - left] = self.probability
        if self.is_block is not None:
            rows, columns = rows[self.is_block] - bottom, columns[self.is_block] - left
            for up, across in ((0, 0), (0, 1), (1, 0), (1, 1)):
                probability[rows + up, columns + across] = self.probability[self.is_block] / 4
        origin = self.lattice.origin.compose(Pose(left * SPACING, bottom * SPACING))
        return Posterior(probability, SPACING, origin)


def candidate_cells(lattice: Lattice, reach: Reach, position: Array, radius: float) -> Indices:
    """The cells that have a route, and then the others within `radius`."""
    cells = lattice.cells_around(position, round(radius / SPACING))
    cells = cells[np.isinf(reach.length[cells])]
    east, north = (lattice.sites.take(cells, axis=0) - position).T
    return np.concatenate([reach.cells, cells[east**2 + north**2 < radius**2]])


def normalized(log_odds: Array) -> Array:
    odds = np.exp(np.maximum(log_odds - log_odds.max(), -60))
    return odds / odds.sum()
