"""A small network that mends what the radio model leaves out, such as the trend of the level.

For each block and measurement it turns a row of `features` into one term for each of `RATES`. The
terms are summed as they fade, and added to the block's log-odds.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mmwave_nav.estimation.belief_grid.features import NAMES
from mmwave_nav.mapping.reach import Floats

RATES = np.array([0.7, 0.15, 0.025], np.float32)
"""Of fading, for each sweep's worth of travel."""
BATCH = 512
"""Rows at a time, so that their hidden units stay in the processor's cache."""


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
        batches = (features[first : first + BATCH] for first in range(0, len(features), BATCH))
        return np.concatenate([self.hidden(batch) @ self.output_weights for batch in batches])

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "Correction":
        parts = [arrays[name].astype(np.float32) for name in cls._fields]
        units = len(parts[1])
        expected = [(len(NAMES), units), (units,), (units, len(RATES))]
        if [part.shape for part in parts if np.isfinite(part).all()] != expected:
            raise ValueError("the correction has the wrong shape")
        return cls(*parts)


def fading(weight: Any) -> tuple[Floats, Floats]:
    """By rate, in a last axis, the factors on the old sum and on a new sweep's term."""
    kept = (1 - RATES) ** np.asarray(weight, np.float32)[..., None]
    return kept.astype(np.float32), ((1 - kept) / np.sqrt(RATES)).astype(np.float32)
