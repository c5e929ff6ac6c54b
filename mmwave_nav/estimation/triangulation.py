"""The transmitter's position from all the bearings of a recording at once, with no map.

A bearing misses the transmitter by Student-t noise, or is an outlier that points anywhere. Neither
the noise's scale nor the share of outliers is known, so the posterior sums over both:

    p(x) ∝ prior(x) Σ_scale Σ_share Π_rays [(1 - share) t(residual / scale) + share / 2π]^weight

A measured length is one more such factor, with a fixed noise and share.

It is integrated over cells that are split where the probability gathers. Its spread is then true
for the long, lopsided ridges that a short baseline leaves, where a Hessian's is far too small.
"""

import math
from functools import cache

import numpy as np
from scipy.special import logsumexp

from mmwave_nav.estimation.belief import Estimate, Posterior
from mmwave_nav.estimation.rays import Rays
from mmwave_nav.estimation.reflections import STRAY_SPAN_M
from mmwave_nav.geometry import Array, Pose

REACH_M = 30.0
"""How far beyond the recording the transmitter is sought."""
SHARED_ERROR_RAD = math.radians(3.0)
SHARED_ERROR_M = 0.1
"""Errors of the antenna's zero and of the poses, which no number of bearings averages out."""

_SCALES = np.radians(np.geomspace(0.5, 40.0, 14))
_OUTLIER_SHARES = (0.02, 0.1, 0.3, 0.6)
_DEGREES_OF_FREEDOM = 4
_LENGTH_SCALE_M, _LENGTH_OUTLIERS = 0.3, 0.3
_NEAR_M = 5.0
"""Beyond this range the prior falls, so that each doubling of range is equally likely."""
_BINS = 256
_FIRST_CELLS = 64
_SPLITS = 12
_LARGEST_SHARE = 0.002
_PEAK_SHARPNESS = 4
_POINTS_AT_ONCE = 2048
_DISPLAY_CELLS = 96
_NINTHS = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)]) / 3


def triangulate(rays: Rays) -> Estimate:
    """The posterior's peak, and its spread about that peak."""
    points, sizes, log_density = _cells(rays)
    position = _shares(_PEAK_SHARPNESS * log_density, sizes) @ points
    offsets = points - position
    covariance = offsets.T @ (offsets * _shares(log_density, sizes)[:, None])
    shared = SHARED_ERROR_M**2 + (SHARED_ERROR_RAD * rays.ranges(position).min()) ** 2
    return Estimate(position, (covariance + covariance.T) / 2 + shared * np.eye(2))


def log_evidence(rays: Rays) -> float:
    """How much better than chance one transmitter in sight explains the bearings."""
    points, sizes, log_density = _cells(rays)
    prior = _log_prior(rays.ranges(points))
    chance = math.log(_log_likelihoods().shape[1]) - math.log(math.tau) * rays.weights.sum()
    return float(logsumexp(log_density, b=sizes**2) - logsumexp(prior, b=sizes**2) - chance)


def posterior_over(rays: Rays, low: Array, high: Array) -> Posterior:
    """The posterior within a box, for display."""
    points, size = _lattice(low, high, _DISPLAY_CELLS)
    log_density = _log_density(rays, points.reshape(-1, 2))
    probability = _shares(log_density, np.ones(1)).reshape(points.shape[:2])
    return Posterior(probability.astype(np.float32), size, Pose(*low.tolist()))


def _cells(rays: Rays) -> tuple[Array, Array, Array]:
    """The centre, side and log density of cells, none of which holds much of the probability."""
    low, high = rays.positions.min(axis=0) - REACH_M, rays.positions.max(axis=0) + REACH_M
    lattice, size = _lattice(low, high, _FIRST_CELLS)
    points = lattice.reshape(-1, 2)
    sizes, log_density = np.full(len(points), size), _log_density(rays, points)
    for _ in range(_SPLITS):
        # A narrow peak may hide in any cell beside the best, so the runners-up are split too.
        split = _shares(log_density, sizes) > _LARGEST_SHARE
        if not split.any():
            break
        split |= _shares(log_density / max(1.0, np.ptp(log_density) / 20), sizes) > _LARGEST_SHARE
        parts = (points[split, None] + sizes[split, None, None] * _NINTHS).reshape(-1, 2)
        points = np.concatenate([points[~split], parts])
        sizes = np.concatenate([sizes[~split], np.repeat(sizes[split] / 3, len(_NINTHS))])
        log_density = np.concatenate([log_density[~split], _log_density(rays, parts)])
    return points, sizes, log_density


def _lattice(low: Array, high: Array, count: int) -> tuple[Array, float]:
    """Centres [row, column] of square cells over a box, `count` along its longer side."""
    size = float((high - low).max()) / count
    x, y = (np.arange(low[axis] + size / 2, high[axis] + size / 2, size) for axis in (0, 1))
    return np.stack(np.meshgrid(x, y), axis=-1), size


def _shares(log_density: Array, sizes: Array) -> Array:
    mass = np.exp(log_density - log_density.max()) * sizes**2
    return mass / mass.sum()


def _log_density(rays: Rays, points: Array) -> Array:
    """A histogram of each point's residuals scores it under every noise model in one product."""
    result = []
    for block in np.array_split(points, math.ceil(len(points) / _POINTS_AT_ONCE)):
        bins = np.sqrt(np.abs(rays.residuals(block)) / math.pi) * (_BINS - 1)
        bins = bins.round().astype(np.intp) + _BINS * np.arange(len(block))[:, None]
        counts = np.bincount(bins.ravel(), np.tile(rays.weights, len(block)), len(block) * _BINS)
        by_model = counts.reshape(-1, _BINS) @ _log_likelihoods()
        best, ranges = by_model.max(axis=1), rays.ranges(block)
        angles = best + np.log(np.exp(by_model - best[:, None]).sum(axis=1))
        result.append(_log_prior(ranges) + angles + _log_lengths(rays, ranges))
    return np.concatenate(result)


def _log_prior(ranges: Array) -> Array:
    return np.asarray(-np.log1p((ranges.min(axis=1) / _NEAR_M) ** 2))


def _log_lengths(rays: Rays, ranges: Array) -> Array:
    """The log odds of the measured lengths against chance, with Cauchy noise."""
    has_length = rays.lengths < REACH_M
    misses = (ranges[:, has_length] - rays.lengths[has_length]) / _LENGTH_SCALE_M
    odds = STRAY_SPAN_M / (math.pi * _LENGTH_SCALE_M * (1 + misses**2))
    return np.log(_LENGTH_OUTLIERS + (1 - _LENGTH_OUTLIERS) * odds) @ rays.weights[has_length]


@cache
def _log_likelihoods() -> Array:
    """(bins, models). The bins are narrowest around a residual of zero."""
    residuals = math.pi * np.linspace(0, 1, _BINS)[:, None] ** 2
    freedom = _DEGREES_OF_FREEDOM
    inlier = (1 + (residuals / _SCALES) ** 2 / freedom) ** (-(freedom + 1) / 2)
    inlier /= 2 * (np.gradient(residuals, axis=0) * inlier).sum(axis=0)
    return np.log(np.hstack([(1 - share) * inlier + share / math.tau for share in _OUTLIER_SHARES]))
