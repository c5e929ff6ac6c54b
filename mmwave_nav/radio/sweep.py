"""What a receiver reports."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array, wrap_angle

SNR_BOUND_DB = 1000.0


@dataclass(frozen=True, eq=False, init=False)
class Sweep:
    """The paths that a receiver resolved at one moment. An empty sweep is an outage.

    A path has any of an angle, a level and a range, and all paths of a sweep have the same ones.
    `aoa` is in radians, anticlockwise from the robot's +x, towards where the wave comes from; it is
    empty for a radio that gives no angles. `aod` is the angle of departure, in any frame: only its
    differences are used. `range_m` is each path's whole length.

    Paths may come in any order; they are stored strongest first when `snr_db` is given. A path with
    a NaN or an infinity is left out, since drivers pad with those. A range that is NaN or not
    positive is stored as NaN: that path was heard, but has no length.
    """

    aoa: Array
    snr_db: Array | None
    aod: Array | None
    range_m: Array | None

    def __init__(
        self,
        aoa: ArrayLike | None = (),
        snr_db: ArrayLike | None = None,
        aod: ArrayLike | None = None,
        range_m: ArrayLike | None = None,
    ) -> None:
        given = {"aoa": aoa, "snr_db": snr_db, "aod": aod, "range_m": range_m}
        columns = {name: _column(name, given[name]) for name in given if given[name] is not None}
        if not columns:
            raise InputError("sweep has no aoa; an outage is an empty list")
        if not len(columns.get("aoa", ())) and any(map(len, columns.values())):
            columns.pop("aoa", None)
        kept = _sound_paths(columns)
        stored = dict.fromkeys(given) | {"aoa": np.empty(0)}
        stored |= {name: _normalized(name, column[kept]) for name, column in columns.items()}
        for name, values in stored.items():
            object.__setattr__(self, name, values)

    def __len__(self) -> int:
        columns = self.aoa, self.snr_db, self.range_m
        return max(len(column) for column in columns if column is not None)

    @property
    def has_angles(self) -> bool:
        """False for an outage too."""
        return len(self.aoa) > 0


def _sound_paths(columns: dict[str, Array]) -> NDArray[np.intp]:
    """The indices of the paths to keep, in their order."""
    (first, leading), *others = columns.items()
    if "aod" in columns and "aoa" not in columns:
        raise InputError("sweep has aod values but no aoa")
    for name, column in others:
        if len(column) != len(leading):
            raise InputError(f"sweep has {len(leading)} {first} values but {len(column)} of {name}")
    if first == "range_m":  # The shortest is the likeliest to be straight.
        lengths = _normalized(first, leading)
        return np.argsort(lengths)[: max(np.isfinite(lengths).sum(), 1)]
    needed = [column for name, column in columns.items() if name != "range_m"]
    kept = np.flatnonzero(np.isfinite(needed).all(axis=0))
    if len(leading) and not len(kept):
        raise InputError("sweep has no finite path; an outage is an empty list")
    if "snr_db" in columns:
        return kept[np.lexsort((leading[kept], -columns["snr_db"][kept]))]
    return kept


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
