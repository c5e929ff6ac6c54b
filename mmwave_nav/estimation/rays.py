"""The bearings of a recording, weighted by how much each one is worth.

Sweeps from one spot share their multipath error. With a correlation ρ, n of them are worth
n / (1 + (n - 1) ρ) independent ones, so a long wait does not outvote the rest of the drive.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.geometry import Array, wrap_angle
from mmwave_nav.radio.recording import Recording, evenly

SPOT_RADIUS_M = 0.15
CORRELATION = 0.5
MOST_RAYS = 1000

_MARGIN_M = 1.5
_MOST_SWEEPS = 100_000
_STRONG_SPOTS = 6
_WEAK_DB = 8.0
_WEAK_SOFTNESS_DB = 4.0
_LEAST_TRUST = 0.02


@dataclass(frozen=True, eq=False)
class Rays:
    positions: Array
    bearings: Array
    lengths: Array
    """Of the paths, as measured; or NaN."""
    weights: Array
    spots: NDArray[np.intp]
    """Rays from one spot have the same number."""

    @classmethod
    def of(cls, recording: Recording) -> "Rays":
        """The strongest path of each sweep; of a long recording, an even sample."""
        heard = recording.heard
        heard = heard[evenly(len(heard), _MOST_SWEEPS)]
        groups = _group(heard.poses[:, :2])
        groups = [groups[index] for index in evenly(len(groups), MOST_RAYS)]
        samples = [np.take(rows, evenly(len(rows), MOST_RAYS // len(groups))) for rows in groups]
        counts = np.array([len(rows) for rows in samples])
        trust = _trust(np.array([np.median(heard.snr_db[rows, 0]) for rows in samples]))
        chosen, spots = heard[np.concatenate(samples)], np.repeat(np.arange(len(counts)), counts)
        weights = trust / (1 + (counts - 1) * CORRELATION)
        return cls(
            chosen.poses[:, :2], chosen.bearings, chosen.range_m[:, 0], weights[spots], spots
        )

    @property
    def spot_count(self) -> int:
        return len(np.unique(self.spots))

    def __len__(self) -> int:
        return len(self.bearings)

    def __getitem__(self, chosen: NDArray[np.bool_]) -> "Rays":
        return Rays(*(column[chosen] for column in vars(self).values()))

    def residuals(self, points: Array) -> Array:
        """(..., rays): by how much each bearing misses each point."""
        offsets = points[..., None, :] - self.positions
        return wrap_angle(self.bearings - np.arctan2(offsets[..., 1], offsets[..., 0]))

    def ranges(self, points: Array) -> Array:
        offsets = points[..., None, :] - self.positions
        return np.hypot(offsets[..., 0], offsets[..., 1])

    def box_with(self, estimate: Estimate) -> tuple[Array, Array]:
        """The corners of a box around the recording and the estimate."""
        points = np.vstack([self.positions, estimate.position])
        margin = _MARGIN_M + min(estimate.sigma, _MARGIN_M) + np.ptp(points, axis=0).max() / 20
        return points.min(axis=0) - margin, points.max(axis=0) + margin


def _group(positions: Array) -> list[list[int]]:
    """Rows by spot. A row joins the first spot that was begun within the radius of it."""
    groups: list[list[int]] = []
    begun: dict[tuple[int, int], list[tuple[complex, list[int]]]] = {}
    for row, (x, y) in enumerate((positions / SPOT_RADIUS_M).tolist()):
        here, column, line = complex(x, y), round(x), round(y)
        nearby = (
            spot
            for i in (0, -1, 1)
            for j in (0, -1, 1)
            for spot in begun.get((column + i, line + j), ())
        )
        rows = next((rows for start, rows in nearby if abs(start - here) <= 1), None)
        if rows is None:
            groups.append(rows := [])
            begun.setdefault((column, line), []).append((here, rows))
        rows.append(row)
    return groups


def _trust(snr_db: Array) -> Array:
    """Up to 1. A spot much weaker than the strongest few most likely hears a reflection."""
    known = np.sort(snr_db[np.isfinite(snr_db)])
    if not len(known):
        return np.ones(len(snr_db))
    shortfall = np.nan_to_num(known[-_STRONG_SPOTS:][0] - snr_db)
    return np.maximum((1 - np.tanh((shortfall - _WEAK_DB) / _WEAK_SOFTNESS_DB)) / 2, _LEAST_TRUST)
