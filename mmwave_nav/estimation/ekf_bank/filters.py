"""The paper's four filters (section II). Each tracks the source that the wave seems to come from.

For a line of sight that is the transmitter. For a reflection it is the transmitter's mirror
image, so one EKF serves all four, and they differ in how that image gives the transmitter.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.estimation.ekf_bank.ekf import Bearing
from mmwave_nav.estimation.ekf_bank.gaussian_sum import GaussianSum
from mmwave_nav.estimation.ekf_bank.mirrors import mirrored, trace
from mmwave_nav.geometry import Array, direction
from mmwave_nav.parameters.estimation import BankParameters

SOURCE, TRANSMITTER = slice(0, 2), slice(4, 6)
"""Parts of a state. Only the unknown-wall filter has the second."""
WALL_END_SIGMA = 0.04
"""In metres: how well each end of a mapped wall is placed."""


class SourceFilter(ABC):
    def __init__(self, z: Bearing, nearest: float, settings: BankParameters) -> None:
        """Start from one bearing, to a source that is at least `nearest` away."""
        self.sum = GaussianSum.along(z, nearest, settings.max_range, settings.bias_sigma)
        self._last = z

    def update(self, z: Bearing, settings: BankParameters) -> tuple[float, float]:
        """Returns the bearing's likelihood over a uniform's, and its Mahalanobis distance."""
        moved = math.hypot(z.x - self._last.x, z.y - self._last.y)
        self._last = z
        persistence = math.exp(-moved / settings.bias_distance)
        return self.sum.update(z, settings.drift, persistence, settings.bias_sigma)

    def nearest(self, paths: list[Bearing]) -> Bearing:
        """The path that points most nearly at the source."""
        return max(paths, key=lambda z: math.cos(z.angle - self.bearing_from(z)))

    def bearing_from(self, z: Bearing) -> float:
        x, y = self.sum.weights @ self.sum.states[:, SOURCE]
        return math.atan2(y - z.y, x - z.x)

    def reaches(self, robot: Array) -> bool:
        """Whether the geometry lets a wave come this way to a robot there."""
        return True

    @abstractmethod
    def start_from(self, seed: Estimate, gate: float) -> bool:
        """Take `seed` as a prior for the transmitter. False if it does not fit the bearing."""

    @abstractmethod
    def solution(self) -> tuple[Estimate, Array]:
        """The transmitter, and the (n, 2, 2) mirrors from it on."""

    def _part(self, part: slice) -> Estimate:
        mean, covariance = self.sum.moments()
        return Estimate(mean[part], covariance[part, part])


class LineOfSightFilter(SourceFilter):
    """Section II-A."""

    def __init__(self, z: Bearing, settings: BankParameters) -> None:
        super().__init__(z, 0.0, settings)

    def start_from(self, seed: Estimate, gate: float) -> bool:
        return self.sum.condition_on(seed, SOURCE, gate)

    def solution(self) -> tuple[Estimate, Array]:
        return self._part(SOURCE), np.empty((0, 2, 2))


class KnownWallsFilter(SourceFilter):
    """Section II-B2 for one mirror, and section II-C for any number."""

    def __init__(
        self, z: Bearing, mirrors: Array, nearest: float, settings: BankParameters
    ) -> None:
        """`nearest` is the length of the ray, unfolded, up to the transmitter's first mirror."""
        super().__init__(z, nearest, settings)
        self.mirrors = mirrors
        """They may be replaced as the map improves: the image does not depend on them."""

    def reaches(self, robot: Array) -> bool:
        return trace(self.sum.moments()[0], self.mirrors, robot)[1]

    def start_from(self, seed: Estimate, gate: float) -> bool:
        return self.sum.condition_on(mirrored(seed, self.mirrors), SOURCE, gate)

    def solution(self) -> tuple[Estimate, Array]:
        estimate = self._part(SOURCE)
        variance = 0.0
        for k in reversed(range(len(self.mirrors))):
            # A mirror that tilts or shifts moves its image twice as much.
            start, end = self.mirrors[k]
            lever = math.dist(estimate.position, 0.5 * (start + end)) / math.dist(start, end)
            variance += (2 * WALL_END_SIGMA) ** 2 * (0.5 + 2 * lever**2)
            estimate = mirrored(estimate, self.mirrors[k : k + 1])
        return Estimate(estimate.position, estimate.covariance + variance * np.eye(2)), self.mirrors


class UnknownWallFilter(SourceFilter):
    """Section II-B1. The state holds the image and the transmitter; the wall is their bisector.

    That is the paper's (p, m, c) in coordinates that can hold a vertical wall. Bearings show only
    the image, so the transmitter and the wall are never better known than one of them was.
    """

    NEAREST_IMAGE = 1.0
    TRANSMITTER_SHARE, TRANSMITTER_SPREAD = 0.5, 0.35
    """The prior for the transmitter's position and its spread, over the range of the image."""

    def __init__(self, z: Bearing, settings: BankParameters) -> None:
        super().__init__(z, self.NEAREST_IMAGE, settings)
        # The reflected path is as long as the line to the image, which bounds the transmitter.
        robot, images = np.array([z.x, z.y]), self.sum.states[:, SOURCE]
        ranges = (images - robot) @ direction(z.angle)
        lift = np.vstack([np.eye(4), self.TRANSMITTER_SHARE * np.eye(2, 4)])
        states, covariances = self.sum.states @ lift.T, lift @ self.sum.covariances @ lift.T
        states[:, TRANSMITTER] += (1 - self.TRANSMITTER_SHARE) * robot
        variances = (self.TRANSMITTER_SPREAD * ranges) ** 2
        covariances[:, TRANSMITTER, TRANSMITTER] += variances[:, None, None] * np.eye(2)
        self.sum = GaussianSum(self.sum.weights, states, covariances)

    def start_from(self, seed: Estimate, gate: float) -> bool:
        return self.sum.condition_on(seed, TRANSMITTER, gate)

    def solution(self) -> tuple[Estimate, Array]:
        transmitter, image = self._part(TRANSMITTER), self._part(SOURCE).position
        middle, normal = 0.5 * (image + transmitter.position), image - transmitter.position
        # Long enough to hold the point of reflection, wherever the robot last stood.
        half_length = 1.0 + math.dist(middle, (self._last.x, self._last.y))
        along = half_length * direction(math.atan2(normal[0], -normal[1]))
        return transmitter, np.array([[middle - along, middle + along]])
