"""What is believed about the transmitter: what the estimator hands on."""

import math
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array, Pose, rotation

CHI2_95 = 5.991
"""The squared Mahalanobis distance that bounds a 95% ellipse in the plane."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """A position in the map's frame, in metres, and its 2 x 2 covariance."""

    position: Array
    covariance: Array

    @property
    def sigma(self) -> float:
        """The standard deviation along the least certain direction."""
        (xx, _), (xy, yy) = self.covariance.tolist()
        return math.sqrt(max((xx + yy) / 2 + math.hypot((xx - yy) / 2, xy), 0.0))

    def squared_mahalanobis(self, point: Array) -> float:
        error = point - self.position
        return float(error @ np.linalg.solve(self.covariance, error))


class Propagation(IntEnum):
    """How a hypothesis says the wave reaches the robot."""

    LOS = 0
    KNOWN_WALL = 1
    UNKNOWN_WALL = 2
    WALL_PAIR = 3


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """One filter of the bank, as others see it."""

    propagation: Propagation
    estimate: Estimate
    weight: float
    """Its share of the bank's belief; the weights add up to one."""
    updates: int = 0
    """How many bearings it has accepted."""
    mahalanobis: float = 0.0
    """The distance of its last innovation."""
    mirrors: Array = field(default_factory=lambda: np.empty((0, 2, 2)))
    """(n, 2, 2): the wall segments that the wave reflects off, from the transmitter on."""


@dataclass(frozen=True, eq=False)
class Posterior:
    """The probability that each cell holds the transmitter, laid out like a `Grid`."""

    probability: NDArray[np.float32]
    resolution: float
    origin: Pose

    def around(self, radius: float, point: Array) -> tuple[float, Array]:
        """The probability of the cells within `radius` of a point, and where it peaks."""
        up, across = (
            (np.arange(size) + 0.5) * self.resolution - middle
            for size, middle in zip(
                self.probability.shape, self.origin.to_local(point)[::-1], strict=True
            )
        )
        rows, columns = (slice(*side.searchsorted((-radius, radius))) for side in (up, across))
        is_near = np.hypot(up[rows, None], across[columns]) < radius
        near = self.probability[rows, columns].astype(float) * is_near
        peak = near**2 / ((near**2).sum() + 1e-300)
        offset = peak.sum(axis=0) @ across[columns], peak.sum(axis=1) @ up[rows]
        return float(near.sum()), point + rotation(self.origin.yaw) @ offset


@dataclass(frozen=True, eq=False)
class Belief:
    transmitter: Estimate | None = None
    """The best estimate, or None while nothing has been heard."""
    hypotheses: tuple[Hypothesis, ...] = ()
    """Heaviest first."""
    posterior: Posterior | None = None

    @property
    def line_of_sight(self) -> Estimate | None:
        """The line-of-sight filter's estimate."""
        direct = (each.estimate for each in self.hypotheses if each.propagation is Propagation.LOS)
        return next(direct, None)
