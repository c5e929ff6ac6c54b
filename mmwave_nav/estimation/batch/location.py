"""Where a recording puts a transmitter: the separate places, and one estimate that spans them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage

from mmwave_nav.estimation.batch.spots import Spots
from mmwave_nav.estimation.belief import CHI2_95, Estimate, Posterior
from mmwave_nav.estimation.candidates import credible_ellipse
from mmwave_nav.geometry import Array
from mmwave_nav.radio.calibration import robust_sigma

SHARED_ERROR_M, SHARED_ERROR_RAD = 0.08, math.radians(1.5)
"""Errors of the map, the poses and the antenna's zero, which no number of sweeps averages out."""
SHARED_ANGLE_SHARE, SHARED_RANGE_SHARE, WIDEST_SCATTER = 0.5, 0.8, math.radians(10)
"""So much of the scatter of a single path's angles, and of ranges, is alike all over a building."""
SHARED_LEVEL_M = 1.7
"""By which an antenna's pattern and the furniture move the loudest spot."""
PEAK_POWER = 4
"""A mode lies at the mean of this power of the density, which a long tail hardly pulls."""
PLACE_M = 0.5
"""The blur under which two peaks must stay apart, to be two places."""
LEAST_APART, LEAST_AROUND = 0.05, 0.25
"""The probability from which a further place is named: apart from the first, or around it."""
FAR_TAIL = 0.025
"""The most probability that an estimate leaves out, lest a far and unlikely place dominate it."""


@dataclass(frozen=True, eq=False)
class Mode:
    estimate: Estimate
    probability: float


@dataclass(frozen=True, eq=False)
class Location:
    estimate: Estimate
    """At the first mode. Its covariance spans the others too."""
    modes: list[Mode]
    method: str
    posterior: Posterior | None
    spots: Spots
    warnings: list[str]


def basins(posterior: Posterior, grain_m: float) -> NDArray[np.intp]:
    """For each cell, flattened, the cell of the peak that is reached by climbing from it. What is
    finer than `grain_m` makes no peak."""
    blur = max(PLACE_M, grain_m) / posterior.resolution
    heights = ndimage.gaussian_filter(posterior.probability.astype(float), blur, mode="constant")
    around = sliding_window_view(np.pad(heights, 1, constant_values=-1), (3, 3))
    up, across = np.divmod(around.reshape(-1, 9).argmax(axis=1), 3)
    peaks = np.arange(heights.size) + (up - 1) * heights.shape[1] + across - 1
    for _ in range(heights.size.bit_length()):
        peaks = peaks[peaks]
    return peaks


def modes_of(
    points: Array, sizes: Array, shares: Array, labels: NDArray[np.intp], spots: Spots
) -> list[Mode]:
    """One for each label, from square cells with their shares."""
    modes, totals = [], np.bincount(labels, shares)
    for label in np.flatnonzero(totals > FAR_TAIL / 100):
        own = shares * (labels == label) / totals[label]
        peak = (own / sizes**2) ** PEAK_POWER * sizes**2
        position = peak @ points / peak.sum()
        spread = sizes**2 / 12 + _shared_variance(position, spots)
        modes.append(Mode(credible_ellipse(points, spread, own, around=position), totals[label]))
    return modes


def _shared_variance(position: Array, spots: Spots) -> float:
    sweeps, distances = spots.sweeps, spots.distances(position)
    if sweeps.has_angles:
        shared = SHARED_ERROR_RAD * distances.min()
        if sweeps.paths.max() == 1:  # No other path checks it.
            scatter = min(robust_sigma(spots.angle_errors(position)), WIDEST_SCATTER)
            shared = max(2 * shared, SHARED_ANGLE_SHARE * scatter * np.median(distances))
    elif sweeps.has_ranges:
        shared = SHARED_RANGE_SHARE * robust_sigma(sweeps.range_m[:, 0] - distances)
    else:
        shared = SHARED_LEVEL_M
    return float(SHARED_ERROR_M**2 + shared**2)


def with_fallback(
    modes: list[Mode], trust: float, fallback: Estimate, may_refine: bool
) -> list[Mode]:
    """Ranked. The modes share `trust`, and the fallback has the rest: as a place of its own, unless
    it is much the same as the first. If it then is sharper and `may_refine`, it stands for both."""
    first, *others = (Mode(mode.estimate, trust * mode.probability) for mode in ranked(modes))
    own, both = first.estimate, [first, Mode(fallback, 1 - trust)]
    if fallback.sigma < 2 * own.sigma and own.squared_mahalanobis(fallback.position) < CHI2_95:
        joined = fallback if may_refine and fallback.sigma < own.sigma else spanning(both)
        both = [Mode(joined, first.probability + 1 - trust)]
    return ranked(both + others)


def ranked(modes: list[Mode]) -> list[Mode]:
    """In the order in which to look: a wide place must be likelier than a narrow one to lead."""
    return sorted(modes, key=lambda mode: -mode.probability / mode.estimate.sigma)


def worth_naming(modes: list[Mode]) -> list[Mode]:
    first, *others = modes

    def least(mode: Mode) -> float:
        is_around = mode.estimate.squared_mahalanobis(first.estimate.position) < CHI2_95
        return LEAST_AROUND if is_around else LEAST_APART

    return [first, *(mode for mode in others if mode.probability >= least(mode))]


def spanning(modes: list[Mode]) -> Estimate:
    """At the first mode, with the spread of them all about it."""
    position = modes[0].estimate.position
    offsets = np.array([mode.estimate.position - position for mode in modes])
    spreads = np.array([mode.estimate.covariance for mode in modes])
    spreads += offsets[:, None, :] * offsets[:, :, None]
    weights = np.array([mode.probability for mode in modes])
    widest = np.argsort(-np.trace(spreads, axis1=1, axis2=2))
    weights[widest[np.cumsum(weights[widest]) < FAR_TAIL]] = 0.0
    return Estimate(position, np.average(spreads, axis=0, weights=weights))
