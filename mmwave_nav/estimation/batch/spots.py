"""A recording as a few spots, each weighted by how much it is worth.

Sweeps from nearby share their errors. With a correlation ρ, n of them are worth n / (1 + (n - 1) ρ)
independent ones, so a long wait does not outvote the rest of the drive.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.geometry import Array, wrap_angle
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.recording import SPOT_M, Recording, evenly

_MARGIN_M = 1.5
_MOST_COMPARED = 200
_STRONG_SPOTS = 6
_WEAK_DB, _WEAK_SOFTNESS_DB, _LEAST_TRUST = 8.0, 4.0, 0.02


@dataclass(frozen=True, eq=False)
class Spots:
    sweeps: Recording
    """One for each spot."""
    weights: Array
    receiver: ReceiverParameters

    @classmethod
    def of(
        cls, heard: Recording, receiver: ReceiverParameters, most: int, correlation_m: float
    ) -> "Spots":
        """If there are over `most` sweeps, those of each spot are pooled, and the spots grow as
        needed. The correlation fades over `correlation_m`."""
        if len(heard) > most:
            heard = _pooled(heard, _groups(heard, receiver, most))
        positions = heard.poses[:, :2]
        gaps = np.linalg.norm(positions[:, None] - positions, axis=-1)
        others = np.exp(-((gaps / correlation_m) ** 2)).sum(axis=1) - 1
        return cls(heard, 1 / (1 + receiver.spot_correlation * others), receiver)

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def positions(self) -> Array:
        return self.sweeps.poses[:, :2]

    @property
    def trust(self) -> Array:
        """Up to 1. A spot much weaker than the strongest few most likely hears a reflection."""
        levels_db = self.sweeps.snr_db[:, 0]
        known = np.sort(levels_db[np.isfinite(levels_db)])
        if not len(known):
            return np.ones(len(self))
        shortfall = np.nan_to_num(known[-_STRONG_SPOTS:][0] - levels_db)
        trust = (1 - np.tanh((shortfall - _WEAK_DB) / _WEAK_SOFTNESS_DB)) / 2
        return np.maximum(trust, _LEAST_TRUST)

    def distances(self, points: Array) -> Array:
        """(..., spots)"""
        offsets = points[..., None, :] - self.positions
        return np.hypot(offsets[..., 0], offsets[..., 1])

    def angle_errors(self, point: Array) -> Array:
        return self.sweeps.angle_errors(point, self.receiver)

    def box_with(self, estimate: Estimate) -> tuple[Array, Array]:
        """The corners of a box around the recording and the estimate."""
        points = np.vstack([self.positions, estimate.position])
        margin = _MARGIN_M + min(estimate.sigma, _MARGIN_M) + np.ptp(points, axis=0).max() / 20
        return points.min(axis=0) - margin, points.max(axis=0) + margin


def count_apart(positions: Array) -> int:
    """How many spots these positions make."""
    gaps = np.linalg.norm(positions[:, None] - positions, axis=-1)
    return int(np.sum(~np.tril(gaps <= SPOT_M, -1).any(axis=1)))


def _groups(heard: Recording, receiver: ReceiverParameters, most: int) -> list[NDArray[np.intp]]:
    """Rows by square. An antenna with a front hears other paths as it turns, so that counts too."""
    has_front = receiver.field_of_view_deg < 360 or receiver.mirrors_behind
    quadrants = np.floor(heard.poses[:, 2] % math.tau / (math.pi / 2)) * has_front
    offsets, size = heard.poses[:, :2] - heard.poses[:, :2].min(axis=0), SPOT_M
    while True:
        east, north = np.rint(offsets / size).T
        keys, labels = np.unique(4 * east + quadrants + 1j * north, return_inverse=True)
        if len(keys) <= most:
            order = np.argsort(labels, kind="stable")
            return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
        size *= max(1.15, (len(keys) / most) ** 0.4)


def _pooled(heard: Recording, groups: list[NDArray[np.intp]]) -> Recording:
    """Of each group, the sweep with the median bearing or range, and the median level."""
    bearings, rows, levels_db = heard.bearings, [], []
    for group in groups:
        sample = group[evenly(len(group), _MOST_COMPARED)]
        positions = heard.poses[sample, :2]
        choices = (
            wrap_angle(bearings[sample, None] - bearings[sample]),
            heard.range_m[sample, :1] - heard.range_m[sample, 0],
            np.linalg.norm(positions[:, None] - positions, axis=-1),
        )
        gaps = np.abs(next(each for each in choices if np.isfinite(each).any()))
        rows.append(sample[np.nan_to_num(gaps, nan=np.nanmax(gaps) + 1).sum(axis=1).argmin()])
        known = heard.snr_db[group, 0][np.isfinite(heard.snr_db[group, 0])]
        levels_db.append(np.median(known) if len(known) else np.nan)
    chosen = heard[np.array(rows)]
    shift_db = np.array(levels_db) - chosen.snr_db[:, 0]
    return replace(chosen, snr_db=chosen.snr_db + shift_db[:, None])
