"""The fitted part of the belief grid: two small networks around fading sums.

    evidence[cell] = (1 - rate)^w evidence[cell] + w √rate likelihood(features[cell])
    log p[cell] = posterior(place features[cell], evidence[cell]) + constant

`w` is the sweep's novelty. The channels fade at three rates, and both networks are fitted to the
log-probability of the true cell over whole searches. So how far related errors must be tempered,
and the prior on unknown space, are fitted too.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mmwave_nav.estimation.legacy.features import FEATURES, PLACE_FEATURES
from mmwave_nav.files.arrays import read_model
from mmwave_nav.mapping.reach import Floats

FORMAT_VERSION = 1
RATES = np.array([0.5, 0.5, 0.15, 0.15, 0.15, 0.03, 0.03, 0.03], np.float32)


class Network(NamedTuple):
    """One hidden layer of rectified units."""

    hidden_weights: Floats
    hidden_bias: Floats
    output_weights: Floats

    def __call__(self, inputs: Floats) -> Floats:
        return np.maximum(inputs @ self.hidden_weights + self.hidden_bias, 0) @ self.output_weights


@dataclass(frozen=True, eq=False)
class BeliefModel:
    likelihood: Network
    posterior: Network

    def log_odds(self, features: Floats, evidence: Floats) -> Floats:
        return self.posterior(np.hstack([features[:, :PLACE_FEATURES], evidence]))[:, 0]

    @classmethod
    def load(cls, path: Path) -> "BeliefModel":
        with read_model(path, FORMAT_VERSION, "belief") as arrays:
            networks = []
            for name, (inputs, outputs) in _SHAPES.items():
                parts = [arrays[f"{name}.{part}"].astype(np.float32) for part in Network._fields]
                units = len(parts[1])
                expected = [(inputs, units), (units,), (units, outputs)]
                if [part.shape for part in parts if np.isfinite(part).all()] != expected:
                    raise ValueError(name)
                networks.append(Network(*parts))
        return cls(*networks)


_SHAPES = {"likelihood": (FEATURES, len(RATES)), "posterior": (PLACE_FEATURES + len(RATES), 1)}


def fading(novelty: float) -> tuple[Floats, Floats]:
    """By channel, the factors on the old evidence and on the new sweep's."""
    return (1 - RATES) ** np.float32(novelty), np.float32(novelty) * np.sqrt(RATES)
