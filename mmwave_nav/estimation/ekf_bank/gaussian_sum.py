"""Several EKFs along one ray. One bearing gives no range, and a lone EKF would invent one."""

import math
from dataclasses import dataclass

import numpy as np

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.estimation.ekf_bank.ekf import (
    BIAS,
    OFFSET,
    Bearing,
    correct,
    correct_by_length,
    predict,
)
from mmwave_nav.geometry import Array, direction
from mmwave_nav.jit import kernel, subroutine

FIRST_RANGE = 0.5
RANGE_RATIO = 1.7
RANGE_SPREAD = 0.28
"""Each filter's standard deviation in range, over that range: neighbours just overlap."""
LEAST_WEIGHT = 1e-4
MERGE_WITHIN = 0.1
"""Two filters are merged when that widens their covariances by less than this share."""


@dataclass(eq=False)
class GaussianSum:
    weights: Array
    states: Array
    """(K, n), laid out as `ekf` says."""
    covariances: Array

    @classmethod
    def along(cls, z: Bearing, nearest: float, depth: float, bias_sigma: float) -> "GaussianSum":
        """Filters for a source that lies up to `depth` beyond the range `nearest`."""
        count = math.ceil(math.log(depth / FIRST_RANGE, RANGE_RATIO))
        depths = np.geomspace(FIRST_RANGE, depth, count + 1)
        ranges = nearest + depths
        ray = direction(z.angle)
        # Each column is how one independent error moves the state: range, noise, bias, offset.
        roots = np.zeros((len(ranges), 4, 4))
        roots[:, :2, 0] = np.outer(RANGE_SPREAD * depths, ray)
        noise = np.hypot(z.sensor.aoa_sigma, z.position_sigma / ranges)
        sideways = np.outer(ranges, [-ray[1], ray[0]])
        roots[:, :2, 1] = sideways * noise[:, None]
        roots[:, :2, 2] = -sideways * bias_sigma
        roots[:, BIAS, 2] = bias_sigma
        roots[:, OFFSET, 3] = z.sensor.range_offset_sigma
        states = np.zeros((len(ranges), 4))
        states[:, :2] = np.outer(ranges, ray) + np.array([z.x, z.y])
        weights = np.full(len(ranges), 1 / len(ranges))
        covariances = roots @ roots.transpose(0, 2, 1)
        if z.length > 0:
            weights *= [
                correct_by_length(x, P, z, 1.0) for x, P in zip(states, covariances, strict=True)
            ]
            weights /= weights.sum()
        return cls(weights, states, covariances)

    def condition_on(self, prior: Estimate, part: slice, gate: float) -> bool:
        """Fuse `prior` with that part of the state. False, and no change, if it is too far off."""
        errors = prior.position - self.states[:, part]
        S = self.covariances[:, part, part] + prior.covariance
        inverse = np.linalg.inv(S)
        squared = np.einsum("ki,kij,kj->k", errors, inverse, errors)
        if not squared.min() <= gate**2:
            return False
        K = self.covariances[:, :, part] @ inverse
        self.states = self.states + np.einsum("kij,kj->ki", K, errors)
        shrunk = self.covariances - K @ self.covariances[:, part]
        self.covariances = 0.5 * (shrunk + shrunk.transpose(0, 2, 1))
        weights = self.weights * np.exp(-0.5 * squared) / np.sqrt(np.linalg.det(S))
        self.weights = weights / weights.sum()
        return True

    def update(
        self, z: Bearing, drift: float, persistence: float, bias_sigma: float
    ) -> tuple[float, float]:
        """Run every filter. Returns what `ekf.correct` does, for the sum as a whole.

        A length moves the filters but does not judge them, so a radio whose lengths are all off
        cannot have the right one retired.
        """
        arrays = self.weights, self.states, self.covariances
        likelihood, distance = _update(*arrays, z, drift, persistence, bias_sigma)
        count = _reduce(*arrays)
        self.weights, self.states, self.covariances = (array[:count] for array in arrays)
        return likelihood, distance

    def moments(self) -> tuple[Array, Array]:
        """The mean and the covariance of the whole sum."""
        return _moments(self.weights, self.states, self.covariances)


@kernel
def _update(
    w: Array, x: Array, P: Array, z: Bearing, drift: float, persistence: float, bias_sigma: float
) -> tuple[float, float]:
    total = distance = weight = 0.0
    for k in range(len(w)):
        predict(x[k], P[k], drift, persistence, bias_sigma)
        likelihood, own_distance = correct(x[k], P[k], z)
        w[k] *= likelihood
        total += w[k]
        distance += w[k] * own_distance
        if z.length > 0:
            trust = max(1 - (1 - z.inlier_probability) / likelihood, 0.0)
            w[k] *= correct_by_length(x[k], P[k], z, trust)
        weight += w[k]
    for k in range(len(w)):
        w[k] /= weight
    return total, distance / total


@kernel
def _reduce(w: Array, x: Array, P: Array) -> int:
    """Drop filters that have lost, merge neighbours that agree, and return how many are left."""
    count, n = 0, x.shape[1]
    for k in range(len(w)):
        if w[k] < LEAST_WEIGHT:
            continue
        into = count - 1
        share = w[k] / (w[into] + w[k])
        if count and share * (1 - share) * _separation(x[into], P[into], x[k], P[k]) < MERGE_WITHIN:
            w[into] += w[k]
        else:
            into, share, count = count, 1.0, count + 1
            w[into] = w[k]
        for i in range(n):
            for j in range(n):
                apart = (x[k, i] - x[into, i]) * (x[k, j] - x[into, j])
                P[into, i, j] = (1 - share) * (P[into, i, j] + share * apart) + share * P[k, i, j]
        for i in range(n):
            x[into, i] = (1 - share) * x[into, i] + share * x[k, i]
    return count


@subroutine
def _separation(x: Array, P: Array, other_x: Array, other_P: Array) -> float:
    """The squared Mahalanobis distance between two sources, by the stricter covariance."""
    dx, dy, separation = x[0] - other_x[0], x[1] - other_x[1], 0.0
    for C in (P, other_P):
        squared = C[1, 1] * dx * dx - 2 * C[0, 1] * dx * dy + C[0, 0] * dy * dy
        separation = max(separation, squared / (C[0, 0] * C[1, 1] - C[0, 1] ** 2))
    return separation


@kernel
def _moments(w: Array, x: Array, P: Array) -> tuple[Array, Array]:
    n, total = x.shape[1], sum(w)
    mean, covariance = np.zeros(n), np.zeros((n, n))
    for k in range(len(w)):
        for i in range(n):
            mean[i] += w[k] / total * x[k, i]
    for k in range(len(w)):
        for i in range(n):
            for j in range(n):
                apart = (x[k, i] - mean[i]) * (x[k, j] - mean[j])
                covariance[i, j] += w[k] / total * (P[k, i, j] + apart)
    return mean, covariance
