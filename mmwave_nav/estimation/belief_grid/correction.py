"""A small network that mends what the radio model leaves out, such as the trend of the level.

For each cell and sweep it turns a row of features into one term for each of `RATES`. The terms
are summed as they fade, and added to the cell's log-odds. No feature depends on the radio's gain,
but for how far the level is over the noise. Changing a feature needs a new model format.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.estimation.belief_grid.ways import Ways
from mmwave_nav.jit import kernel, subroutine
from mmwave_nav.mapping.reach import Floats

VERDICT = np.dtype(
    [
        ("log_likelihood", "f4"),
        ("sight", "f4"),  # The probability of each way, given the sweep.
        ("through", "f4"),
        ("round", "f4"),
        ("hidden_error_db", "f4"),  # The level, less that expected of the way round.
        ("straight_agreement", "f4"),
        ("faced", "f4"),  # The probability that the antenna hears that way.
        ("through_share", "f4"),
        ("wall_loss_db", "f4"),
    ]
)
"""What the radio model made of one sweep at one cell."""
Verdicts = NDArray[Any]

FEATURES = 46
RATES = np.array([0.7, 0.15, 0.025], np.float32)
"""Of fading, for each sweep's worth of travel."""
NEVER_NEAR = 8.0
"""Metres. Having passed a cell at this distance is the same as never having passed it."""
UNPASSED = (NEVER_NEAR, 0.0, 0.0)
"""Of a cell: the shortest that its route has been, its recent length, and the level lost there."""
SPREAD_DB = 12.0
"""A path this much weaker than the strongest counts e times less in their mean direction."""


class Correction(NamedTuple):
    """One hidden layer of rectified units."""

    hidden_weights: Floats
    hidden_bias: Floats
    output_weights: Floats

    def hidden(self, features: Floats) -> Floats:
        sums = features @ self.hidden_weights
        sums += self.hidden_bias
        return np.maximum(sums, 0, out=sums)

    def __call__(self, features: Floats) -> Floats:
        return self.hidden(features) @ self.output_weights

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "Correction":
        parts = [arrays[name].astype(np.float32) for name in cls._fields]
        units = len(parts[1])
        expected = [(FEATURES, units), (units,), (units, len(RATES))]
        if [part.shape for part in parts if np.isfinite(part).all()] != expected:
            raise ValueError("the correction has the wrong shape")
        return cls(*parts)


def fading(weight: Any) -> tuple[Floats, Floats]:
    """By rate, in a last axis, the factors on the old sum and on a new sweep's term."""
    kept = (1 - RATES) ** np.asarray(weight, np.float32)[..., None]
    return kept.astype(np.float32), ((1 - kept) / np.sqrt(RATES)).astype(np.float32)


@kernel
def describe(passes: Floats, ways: Ways, echoes: Floats, verdicts: Verdicts, z: Any) -> Floats:
    """A row of features for each cell, each of about unit size. It brings `passes` up to date."""
    is_heard, has_level = z.paths > 0, z.paths > 0 and not math.isnan(z.levels_db[0])
    level = z.levels_db[0] if has_level else z.floor_db
    lost = min(z.peak_db - level, 60.0) / 20 if math.isfinite(z.peak_db) else 0.0
    rise = min(max(z.rise_db, -30.0), 30.0) / 10
    first = complex(math.cos(z.bearings[0]), math.sin(z.bearings[0])) * is_heard
    mean, total, rays, shares = 0j, 1e-9, np.empty(z.paths, np.complex128), np.empty(z.paths)
    for path in range(z.paths):
        shares[path] = math.exp((z.levels_db[path] - level) / SPREAD_DB) if has_level else 1.0
        rays[path] = complex(math.cos(z.bearings[path]), math.sin(z.bearings[path]))
        mean, total = mean + shares[path] * rays[path], total + shares[path]
    mean /= total

    features = np.empty((len(ways), FEATURES), np.float32)
    features[0, 0], features[0, 1], features[0, 2] = is_heard, has_level, z.paths == 1
    features[0, 3], features[0, 4] = min(level - z.floor_db, 60.0) / 25, lost
    features[0, 5], features[0, 6] = rise, 2 * is_heard / max(total, 1.0)
    features[0, 7], features[0, 8] = math.sqrt(min(z.aoa_sigma, 0.5)) * 3 - 1, abs(mean)
    for i in range(len(ways)):
        way, verdict, row = ways[i], verdicts[i], features[i]
        for k in range(9):
            row[k] = features[0, k]
        length = way.route_length
        if length < min(passes[i, 0] + 0.25, NEVER_NEAR):
            passes[i, 0] = min(passes[i, 0], length)
            passes[i, 2] += z.weight * (lost - passes[i, 2])
        closing = min(max(passes[i, 1] - length, -1.5), 1.5) if passes[i, 1] else 0.0
        passes[i, 1] = length + closing * (1 - 0.25 * z.weight)
        nearness = 1 - passes[i, 0] / NEVER_NEAR
        straight = complex(math.cos(way.bearing), -math.sin(way.bearing))
        routed = complex(math.cos(way.route_bearing), -math.sin(way.route_bearing))

        row[9], row[10] = min(way.spreading_db, 26.0) / 8 - 1.5, min(length, 25.0) / 6 - 1.5
        row[11] = math.sqrt(min(max(length - way.distance, 0.0), 10.0)) - 1
        row[12], row[13] = min(way.walls, 3.0) - 1, way.walls == 0 and way.unseen < 0.3
        row[14] = math.sqrt(min(way.unseen, 12.0)) - 1
        row[15], row[16] = math.sqrt(min(way.route_unseen, 9.0)) - 1, min(way.doubt, 8.0) / 3
        row[17], row[18], row[19] = way.is_unknown, way.is_sealed, way.is_cramped
        row[20], row[21] = way.is_horizon, 1 - (routed * straight.conjugate()).real
        row[22], row[23] = 2 * nearness, 2 * nearness * passes[i, 2]
        row[24], row[25] = (first * straight).real, (first * routed).real
        row[26], row[27] = (mean * straight).real, (mean * routed).real
        row[28], row[29] = closing * rise, math.sqrt(min(verdict.straight_agreement, 16.0)) / 2
        row[30] = math.sqrt(min(echoes[i, 0], 16.0)) / 2
        row[31] = math.sqrt(min(echoes[i, 1], 16.0)) / 2
        row[32] = max(verdict.log_likelihood + 4 * has_level, -6.0) / 2
        row[33], row[34], row[35] = 2 * verdict.sight, 2 * verdict.through, 2 * verdict.round
        row[36], row[37] = min(max(verdict.hidden_error_db / 15, -3.0), 3.0), 1 - verdict.faced
        row[38], row[39] = 3 * verdict.through_share - 1, min(verdict.wall_loss_db, 30.0) / 5 - 2
        row[40], row[41] = 2 * z.onset, 3 * closing * z.onset
        row[42] = is_heard * _aligned(first * routed, z.aoa_sigma)
        row[43] = row[44] = 0.0
        for path in range(z.paths):
            row[43] += shares[path] / total * _aligned(rays[path] * straight, z.aoa_sigma)
            row[44] += shares[path] / total * _aligned(rays[path] * routed, z.aoa_sigma)
        row[45] = closing
    return features


@subroutine
def _aligned(turn: complex, sigma: float) -> float:
    """From 2 for no turn, to nearly 0 for one well beyond the noise."""
    return 2 / (1 + (1 - turn.real) / (sigma**2 + 0.03))
