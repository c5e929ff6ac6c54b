"""The transmitter's position from all the paths of a recording at once, with the map.

    p(x) ∝ prior(x) Π_sweeps likelihood(sweep | x, noise)^weight

The receiver's noise is taken to be whichever of a few sizes explains a sample of the sweeps best.
The posterior is integrated over cells that are split where the probability gathers.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp, softmax

from mmwave_nav.estimation.belief import Posterior
from mmwave_nav.estimation.location import Mode, basins, modes_of
from mmwave_nav.estimation.multipath.likelihood import log_likelihood
from mmwave_nav.estimation.multipath.shadows import without_thin_things
from mmwave_nav.geometry import Array, Pose
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.occupancy import OCCUPIED_FROM
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.recording import Recording

NOISES = (0.03, 0.07, 0.16, 0.35)
"""Standard deviations of an angle of arrival, in radians."""
TEMPERING = 0.7
"""What one sweep is worth: its paths share the errors of its pose and of the map."""
CORRELATION, CORRELATION_M = 0.5, 1.0
"""Of the errors of two sweeps from one spot, and the distance over which that fades. A path that
the map does not explain lasts for metres, and must not count anew at each step."""
UNMAPPED_PRIOR = 0.2
"""Of a cell with no free space in it, against one that has some."""
REACH_M, BEYOND_MAP_M = 20.0, 3.0
"""How far beyond the recording, and beyond the map's border, the transmitter is sought."""

_SAMPLE_SWEEPS, _MOST_SWEEPS = 24, 120
_FIRST_CELL_M, _FIRST_CELLS, _KEPT_CELLS = 0.3, 6000, 2000
_SMALLEST_CELL_M, _LARGEST_SHARE, _SPLIT_AT_ONCE = 0.05, 0.004, 100
_NEGLIGIBLE = 30.0
"""In log density under the best cell's."""
_LEAST_BLUR_M = 0.08
_NINTHS = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)]) / 3


@dataclass(frozen=True, eq=False)
class Fit:
    modes: list[Mode]
    posterior: Posterior
    log_evidence: float
    """How much better than chance one transmitter on this map explains the paths."""


class MapFit:
    """The recording must hold a bearing that was taken on the map."""

    def __init__(
        self, recording: Recording, grid: Grid, walls: Walls, receiver: ReceiverParameters
    ) -> None:
        self._heard, self._receiver = recording.heard, receiver
        self._grid, self._walls = without_thin_things(grid), walls
        places = grid.origin.to_local(self._heard.poses[:, :2])
        border = np.array(grid.cells.shape[::-1]) * grid.resolution
        low = np.maximum(places.min(axis=0) - REACH_M, -BEYOND_MAP_M)
        high = np.minimum(places.max(axis=0) + REACH_M, border + BEYOND_MAP_M)
        self._size = max(_FIRST_CELL_M, math.sqrt(np.prod(high - low) / _FIRST_CELLS))
        self._corner = grid.origin.compose(Pose(*low.tolist()))
        self._shape = tuple(np.ceil((high - low) / self._size).astype(int)[::-1])
        centres = np.indices(self._shape).reshape(2, -1).T[:, ::-1] + 0.5
        self._points = self._corner.to_parent(centres * self._size)

    @property
    def rough_log_evidence(self) -> float:
        """As a `Fit`'s, but quickly: from large cells and a sample of the sweeps."""
        return float(logsumexp(self._first_look[1]) - math.log(len(self._points)))

    def solve(self) -> Fit:
        (noise, first), size = self._first_look, self._size
        best = np.argsort(-first)[:_KEPT_CELLS]
        parents = best[first[best] > first.max() - _NEGLIGIBLE]
        points, sizes = self._points[parents], np.full(len(parents), size)
        density = self._log_density(points, size, noise, _MOST_SWEEPS)
        while size > _SMALLEST_CELL_M:
            # A narrow peak may hide in any cell beside the best, so the runners-up are split too.
            shares = softmax(density / 2 + 2 * np.log(sizes)) * (sizes == size)
            split = np.argsort(-shares)[: min(np.sum(shares > _LARGEST_SHARE), _SPLIT_AT_ONCE)]
            if not len(split):
                break
            offsets = self._corner.to_parent(size * _NINTHS) - self._corner.position
            parts, size = (points[split, None] + offsets).reshape(-1, 2), size / 3
            points = np.concatenate([np.delete(points, split, 0), parts])
            parents = np.append(np.delete(parents, split), np.repeat(parents[split], len(_NINTHS)))
            sizes = np.append(np.delete(sizes, split), np.full(len(parts), size))
            finer = self._log_density(parts, size, noise, _MOST_SWEEPS)
            density = np.append(np.delete(density, split), finer)

        log_mass = density + 2 * np.log(sizes / self._size) - math.log(len(self._points))
        shares = softmax(log_mass)
        probability = np.bincount(parents, shares, len(self._points)).reshape(self._shape)
        posterior = Posterior(probability.astype(np.float32), self._size, self._corner)
        labels = basins(posterior)[parents]
        modes = modes_of(points, sizes, shares, labels, self._heard.poses[:, :2])
        return Fit(modes, posterior, float(logsumexp(log_mass)))

    @cached_property
    def _first_look(self) -> tuple[float, Array]:
        """The best noise, and each first cell's log density under it."""
        looks = [
            (each, self._log_density(self._points, self._size, each, _SAMPLE_SWEEPS))
            for each in NOISES
        ]
        return max(looks, key=lambda look: logsumexp(look[1]))

    def _log_density(self, points: Array, size: float, noise: float, most_sweeps: int) -> Array:
        sample = self._heard[_spread(self._heard.poses[:, :2], most_sweeps)]
        gaps = np.linalg.norm(sample.poses[:, None, :2] - sample.poses[:, :2], axis=-1)
        others = np.exp(-gaps / CORRELATION_M).sum(axis=1) - 1
        weights = TEMPERING / (1 + CORRELATION * others)
        receiver, blur = replace(self._receiver, aoa_sigma=noise), max(size / 2, _LEAST_BLUR_M)
        around = self._grid.values_at(points[:, None] + 3 * blur * _NINTHS)
        total = np.log(np.where((around // OCCUPIED_FROM == 0).any(axis=1), 1.0, UNMAPPED_PRIOR))
        for row, weight in enumerate(weights):
            given = *sample.step(row), self._grid, self._walls, receiver, blur
            total += weight * log_likelihood(points, *given)
        return total


def _spread(positions: Array, most: int) -> NDArray[np.intp]:
    """At most so many rows, such that a long wait at one spot does not crowd out the drive."""
    if len(positions) <= most:
        return np.arange(len(positions))
    strides = np.hypot(*np.diff(positions, axis=0, prepend=positions[:1]).T)
    progress = np.cumsum(np.minimum(strides, CORRELATION_M) + CORRELATION_M / 200)
    return np.unique(np.searchsorted(progress, np.linspace(progress[0], progress[-1], most)))
