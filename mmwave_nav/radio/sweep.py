"""What a receiver reports."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array, wrap_angle

SNR_BOUND_DB = 1000.0
NOISE_DB = 5.0
"""Peaks of the noise lie within this of 0 dB. Levels far under that are on another scale."""


@dataclass(frozen=True, eq=False, init=False)
class Sweep:
    """The paths that a receiver resolved at one moment. An empty sweep is an outage.

    `aoa` is in radians, anticlockwise from the robot's +x, towards where the wave comes from.
    `aod` is the angle of departure, in any frame: only its differences are used. Paths may come
    in any order; they are stored strongest first when `snr_db` is given. A path with a NaN or an
    infinity is left out, since drivers pad with those. `range_m` is each path's whole length, from
    a radio that measures time of flight. Where it is NaN or not positive, it is stored as NaN: that
    path has an angle but no length.
    """

    aoa: Array
    snr_db: Array | None
    aod: Array | None
    range_m: Array | None

    def __init__(
        self,
        aoa: ArrayLike = (),
        snr_db: ArrayLike | None = None,
        aod: ArrayLike | None = None,
        range_m: ArrayLike | None = None,
    ) -> None:
        given = {"aoa": aoa, "snr_db": snr_db, "aod": aod, "range_m": range_m}
        columns = {name: _column(name, given[name]) for name in given if given[name] is not None}
        if "aoa" not in columns:
            raise InputError("sweep has no aoa; an outage is an empty list")
        count = len(columns["aoa"])
        for name, column in columns.items():
            if len(column) != count:
                raise InputError(f"sweep has {count} aoa values but {len(column)} of {name}")
        kept = np.flatnonzero(
            np.isfinite([columns[name] for name in columns if name != "range_m"]).all(axis=0)
        )
        if count and not len(kept):
            raise InputError("sweep has no finite path; an outage is an empty list")
        if "snr_db" in columns:
            kept = kept[np.lexsort((columns["aoa"][kept], -columns["snr_db"][kept]))]
        for name in given:
            values = columns[name][kept] if name in columns else None
            object.__setattr__(self, name, None if values is None else _normalized(name, values))

    def __len__(self) -> int:
        return len(self.aoa)


def clear_paths(sweep: Sweep) -> NDArray[np.intp]:
    """The indices of those that are no peaks of the receiver's noise."""
    if sweep.snr_db is None:
        return np.arange(len(sweep))
    return np.flatnonzero(np.abs(sweep.snr_db) > NOISE_DB)


def _normalized(name: str, values: Array) -> Array:
    if name == "snr_db":
        return values.clip(-SNR_BOUND_DB, SNR_BOUND_DB)
    if name == "range_m":
        return np.where(np.isfinite(values) & (values > 0), values, np.nan)
    return wrap_angle(values)


def _column(name: str, values: ArrayLike | None) -> Array:
    try:
        column = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"sweep {name} must be a list of numbers") from None
    if column.ndim != 1:
        raise InputError(f"sweep {name} must be a flat list, not of shape {column.shape}")
    if len(column) > limits.PATHS_PER_SWEEP:
        raise InputError(f"sweep has {len(column)} paths; the limit is {limits.PATHS_PER_SWEEP}")
    return column
