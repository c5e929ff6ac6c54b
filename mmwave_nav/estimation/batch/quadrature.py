"""Integrates a density over the plane, on cells that are split where the probability gathers.

Its spread is then true for the long, lopsided ridges that a short baseline leaves, where a
Hessian's is far too small.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp, softmax

from mmwave_nav.estimation.belief import Posterior
from mmwave_nav.geometry import Array, Pose

LogDensity = Callable[[Array, float], Array]
"""At points that each stand for a square of this side."""

NINTHS = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)]) / 3

_FIRST_CELL_M, _FIRST_CELLS, _KEPT_CELLS = 0.3, 5000, 1500
_SMALLEST_CELL_M, _LARGEST_SHARE, _SPLIT_AT_ONCE = 0.05, 0.004, 100
_NEGLIGIBLE = 30.0
"""In log density under the best cell's."""
_RASTER_CELLS, _FINEST_RASTER_M, _RASTER_TAIL = 120, 0.1, 1e-3


@dataclass(frozen=True, eq=False)
class Cells:
    centres: Array
    sizes: Array
    log_density: Array

    @classmethod
    def over(cls, low: Array, high: Array, log_density: LogDensity) -> "Cells":
        """Of one size, in a box."""
        size = max(_FIRST_CELL_M, math.sqrt(np.prod(high - low) / _FIRST_CELLS))
        size = max(size, float((high - low).max()) / _FIRST_CELLS)
        x, y = (np.arange(low[axis] + size / 2, high[axis] + size / 2, size) for axis in (0, 1))
        centres = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
        return cls(centres, np.full(len(centres), size), log_density(centres, size))

    @property
    def log_integral(self) -> float:
        return float(logsumexp(self.log_density, b=self.sizes**2))

    @cached_property
    def shares(self) -> Array:
        return np.asarray(softmax(self.log_density + 2 * np.log(self.sizes)))

    @property
    def grain_m(self) -> float:
        """Bumps that are smaller than this come of the cells, or are nothing beside the whole."""
        offsets = self.centres - self.shares @ self.centres
        spread = self.shares @ np.hypot(*offsets.T)
        return float(max(self.shares @ self.sizes, spread / 4))

    def refined(self, log_density: LogDensity) -> "Cells":
        """The cells that matter, judged anew, and split until none holds a large share."""
        size = float(self.sizes[0])
        best = np.argsort(-self.log_density)[:_KEPT_CELLS]
        centres = self.centres[best[self.log_density[best] > self.log_density.max() - _NEGLIGIBLE]]
        sizes, density = np.full(len(centres), size), log_density(centres, size)
        while size > _SMALLEST_CELL_M:
            # A narrow peak may hide in any cell beside the best, so the runners-up are split too.
            shares = softmax(density / 2 + 2 * np.log(sizes)) * (sizes == size)
            split = np.argsort(-shares)[: min(np.sum(shares > _LARGEST_SHARE), _SPLIT_AT_ONCE)]
            if not len(split):
                break
            parts = (centres[split, None] + size * NINTHS).reshape(-1, 2)
            size /= 3
            centres = np.concatenate([np.delete(centres, split, 0), parts])
            sizes = np.append(np.delete(sizes, split), np.full(len(parts), size))
            density = np.append(np.delete(density, split), log_density(parts, size))
        return Cells(centres, sizes, density)

    def rasterized(self) -> tuple[Posterior, NDArray[np.intp]]:
        """On a grid that holds nearly all the probability; and each cell's flat index in it."""
        order = np.argsort(self.shares)
        kept = order[np.cumsum(self.shares[order]) > _RASTER_TAIL]
        halves = self.sizes[:, None] / 2
        low = (self.centres - halves)[kept].min(axis=0)
        extent = (self.centres + halves)[kept].max(axis=0) - low
        size = max(float(extent.max()) / _RASTER_CELLS, _FINEST_RASTER_M)
        last = np.ceil(extent / size).astype(np.intp) - 1

        def index(points: Array) -> NDArray[np.intp]:
            return np.clip((points - low) / size, 0, last).astype(np.intp)

        inset = np.maximum(halves - size / 2, 0)
        starts, ends = index(self.centres - inset), index(self.centres + inset) + 1
        probability = np.zeros(last[::-1] + 1, np.float32)
        for cell in kept:
            part = probability[starts[cell, 1] : ends[cell, 1], starts[cell, 0] : ends[cell, 0]]
            part += self.shares[cell] / part.size
        columns, rows = index(self.centres).T
        return Posterior(probability, size, Pose(*low.tolist())), rows * (last[0] + 1) + columns
