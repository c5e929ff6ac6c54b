"""The places that may hold the transmitter after one measurement, and what they say together."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.estimation.belief import CHI2_95, Estimate, Posterior
from mmwave_nav.geometry import Array

CREDIBLE = 0.95
ITERATIONS = 7


@dataclass(frozen=True, eq=False)
class Candidates:
    sites: Array
    spread: Array
    """The variance of the transmitter's position, given that the site stands for it."""
    probability: Array
    posterior: Posterior
    straight: float | None = None
    """The probability that the strongest path came along the straight line, if the model says."""

    REFINED_M = 0.6
    """A filter whose 95% ellipse is within this speaks for the sites within it."""

    @cached_property
    def estimate(self) -> Estimate:
        rows = self._likely
        return credible_ellipse(self.sites[rows], self.spread[rows], self.probability[rows])

    @classmethod
    def can_be_refined_by(cls, fine: Estimate) -> bool:
        return math.sqrt(CHI2_95) * fine.sigma <= cls.REFINED_M

    def refined_by(self, fine: Estimate | None) -> Estimate:
        """A filter resolves less than a cell, so the probability around it lies where it says."""
        if fine is None or not self.can_be_refined_by(fine):
            return self.estimate
        rows = self._likely
        sites, spread, weights = self.sites[rows], self.spread[rows], self.probability[rows]
        is_near = np.hypot(*(sites - fine.position).T) < self.REFINED_M
        sites[is_near], spread[is_near] = fine.position, 0.0
        ellipse = credible_ellipse(sites, spread, weights)
        within = weights[is_near].sum() * fine.covariance
        return Estimate(ellipse.position, ellipse.covariance + within)

    @cached_property
    def _likely(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.probability > 1e-3 / len(self.sites))


def credible_ellipse(
    sites: Array, spread: Array, weights: Array, around: Array | None = None
) -> Estimate:
    """An estimate whose 95% ellipse holds 95% of the weight. `around` fixes its centre.

    A covariance would be ruled by the far tail, and would reach as far behind the robot as ahead.
    The smallest such ellipse may have a likely peak on its rim. So Titterington's iteration leads
    from the one to the other, by moving weight to the sites on the rim, and the best on the way is
    taken: that with the least semi-axis plus twice the expected error.
    """
    weights = support = weights / weights.sum()
    coordinates = np.ascontiguousarray(sites.T)  # NumPy is far quicker along long rows.
    emphasis, costs = np.ones(len(weights)), {}
    for iteration in range(ITERATIONS):
        centre = coordinates @ support if around is None else around
        east, north = coordinates - centre[:, None]
        squares = np.array([east * east, east * north, north * north])
        xx, xy, yy = (squares @ support).tolist()
        blur = float(support @ spread) + 1e-6
        inverse = np.array([yy + blur, -2 * xy, xx + blur]) / ((xx + blur) * (yy + blur) - xy**2)
        distances = np.maximum(inverse @ squares, 0.0)
        order = distances.argsort()
        rim = distances[order[weights[order].cumsum().searchsorted(CREDIBLE)]]
        inside = weights * (distances <= rim)
        blur, scale = inside @ spread / inside.sum() + 1e-6, rim / CHI2_95
        covariance = np.array([[scale * xx + blur, scale * xy], [scale * xy, scale * yy + blur]])
        ellipse = Estimate(centre, covariance)
        expected_error = weights @ np.sqrt(squares[0] + squares[2])
        costs[ellipse] = math.sqrt(CHI2_95) * ellipse.sigma + 2 * expected_error
        if iteration:  # The first only finds the tail.
            emphasis *= np.sqrt(1 + np.minimum(distances, rim))
        support = inside * emphasis / (inside @ emphasis)
    return min(costs, key=costs.__getitem__)


def normalized(log_odds: Array) -> Array:
    odds = np.exp(np.maximum(log_odds - log_odds.max(), -60))
    return odds / odds.sum()
