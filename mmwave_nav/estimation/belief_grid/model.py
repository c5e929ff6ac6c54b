"""What `mmwave-nav train` fits for the belief grid. docs/method.md explains the model."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mmwave_nav.estimation.belief_grid.constants import RadioModel
from mmwave_nav.estimation.belief_grid.correction import Correction
from mmwave_nav.estimation.belief_grid.features import NAMES
from mmwave_nav.files.arrays import SHIPPED_MODELS, read_model, write_model
from mmwave_nav.files.text import FilePath

FORMAT_VERSION = 3
"""Version 1 holds networks instead; see `legacy`. Version 2 lacks some constants and features."""
SHIPPED = SHIPPED_MODELS / "belief.npz"
NEW_IN_3 = {
    # These turn off what a model of version 2 was fitted without.
    "lasting_sight_odds": 1e-9,
    "sight_power": 1e9,
    "shading_m": 1e9,
    "unseen_m": 1e9,
    # These are for radios and distances that it was not fitted to.
    **{
        name: RadioModel._field_defaults[name]
        for name in (
            *("sight_rate", "through_excess_m", "route_excess_m", "route_range_sigma"),
            *("multipath_db", "angleless_tempering", "angleless_fading"),
            *("away_loss_db", "away_sigma_db", "away_mirror_odds"),
            *("depth_m", "depth_power", "roamed_share", "openness_share", "building_power"),
        )
    },
}
FEATURES_OF_2 = 46


class GridModel(NamedTuple):
    radio: RadioModel = RadioModel()
    correction: Correction | None = None

    def save(self, path: FilePath) -> None:
        weights = self.correction._asdict() if self.correction else {}
        write_model(path, FORMAT_VERSION, self.radio._asdict() | weights)

    @classmethod
    def load(cls, path: FilePath) -> "GridModel":
        with read_model(path, FORMAT_VERSION, "belief") as stored:
            arrays = _migrated(stored) if stored["format_version"] == 2 else stored
            radio = RadioModel(*(float(arrays[name]) for name in RadioModel._fields))
            if not (np.isfinite(radio).all() and min(radio) > 0):
                raise ValueError("a constant is not positive")
            is_corrected = any(name in arrays for name in Correction._fields)
            return cls(radio, Correction.from_arrays(arrays) if is_corrected else None)


def _migrated(stored: Mapping[str, Any]) -> dict[str, Any]:
    """From version 2. Its correction gives the newer features no weight."""
    arrays = {**NEW_IN_3, **stored}
    if "hidden_weights" in arrays:
        newer = len(NAMES) - FEATURES_OF_2
        arrays["hidden_weights"] = np.pad(arrays["hidden_weights"], ((0, newer), (0, 0)))
    return arrays


def format_of(path: FilePath) -> int:
    with read_model(path, FORMAT_VERSION, "belief") as arrays:
        return int(arrays["format_version"])
