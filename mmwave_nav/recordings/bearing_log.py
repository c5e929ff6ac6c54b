"""A CSV file of poses and bearings."""

import math

import numpy as np

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.estimation.rays import SPOT_RADIUS_M
from mmwave_nav.files.csv_file import Table, read_table
from mmwave_nav.files.text import FilePath
from mmwave_nav.geometry import Array, wrap_angle
from mmwave_nav.radio.recording import Recording
from mmwave_nav.radio.transmitters import id_key

_COLUMNS = ("x", "y", ("yaw_deg", "yaw_rad", "yaw"), ("aoa_deg", "aoa_rad", "aoa"))
_ID_COLUMNS = ("transmitter_id", "tx_id", "tag_id", "transmitter", "tag", "mac", "id")
_FEWEST_SPOT_NUMBERS = 3
_SAME_HEADING = math.radians(2)


def read_bearing_log(path: FilePath) -> Recording:
    """A row is a sweep of one path, unless rows in a run share their `sweep`, pose and id."""
    table = read_table(path, _COLUMNS)
    x, y = (table.numbers(name, allow_missing=True) for name in "xy")
    yaw, aoa = (table.angles(name, allow_missing=True) for name in ("yaw", "aoa"))
    snr_db = aod = range_m = np.full(len(table), np.nan)
    if "snr_db" in table:
        snr_db = table.numbers("snr_db", allow_missing=True)
    if "aod_deg" in table or "aod_rad" in table:
        aod = table.angles("aod", allow_missing=True)
    if "range_m" in table:
        range_m = table.numbers("range_m", allow_missing=True)
    ids, warnings = _ids(table, x, y)
    runs = np.arange(len(table))
    if "sweep" in table:
        is_new = np.diff(table.numbers("sweep"), prepend=np.nan) != 0
        with np.errstate(invalid="ignore"):  # A pose may be missing or infinite.
            is_new[1:] |= np.hypot(np.diff(x), np.diff(y)) > SPOT_RADIUS_M
            is_new[1:] |= np.abs(wrap_angle(np.diff(yaw))) > _SAME_HEADING
        runs = np.cumsum(is_new)
    names = list(dict.fromkeys(ids))
    by_key = {id_key(name): number for number, name in enumerate(names)}
    numbers = {name: by_key[id_key(name)] for name in names}
    keys = runs * len(names) + np.array([numbers[name] for name in ids], dtype=np.intp)
    _, firsts, sweep_of_path = np.unique(keys, return_index=True, return_inverse=True)
    if (most := np.bincount(sweep_of_path).max(initial=0)) > limits.PATHS_PER_SWEEP:
        raise InputError(f"{path}: a sweep has {most} paths; the limit is {limits.PATHS_PER_SWEEP}")
    poses, ids = np.column_stack([x, y, yaw])[firsts], [ids[row] for row in firsts]
    warnings += _check_units(table, yaw, aoa)
    return Recording.from_paths(poses, sweep_of_path, aoa, snr_db, warnings, aod, range_m, ids)


def _ids(table: Table, x: Array, y: Array) -> tuple[list[str], tuple[str, ...]]:
    """Each row's transmitter. A column called just `id` may number rows or spots instead."""
    name = next((name for name in _ID_COLUMNS if name in table), None)
    ids = table.texts(name) if name else [""] * len(table)
    if name == "id" and len(set(ids)) >= _FEWEST_SPOT_NUMBERS:
        places = np.nan_to_num(np.column_stack([x, y]))
        first = dict(zip(ids[::-1], places[::-1], strict=True))
        if np.abs(places - [first[each] for each in ids]).max() <= SPOT_RADIUS_M:
            return [""] * len(table), (
                "no id is heard from two spots, so the column id is ignored",
            )
    return ids, ()


def _check_units(table: Table, yaw: Array, aoa: Array) -> tuple[str, ...]:
    """Refuses angles that cannot be radians, and doubts those that hardly can be degrees."""
    if "aoa_deg" not in table and (beyond := np.abs(aoa) > 2 * math.tau).any():
        cause = "is over two turns; if it is in degrees, name the column aoa_deg"
        raise table.error(int(beyond.argmax()), "aoa_rad", cause)
    # A heading may be unwrapped, so only its jumps tell.
    if "yaw_deg" not in table and (beyond := np.abs(np.diff(yaw)) > 4 * math.tau).any():
        cause = "jumps by over four turns; if it is in degrees, name the column yaw_deg"
        raise table.error(int(beyond.argmax()) + 1, "yaw_rad", cause)
    if "aoa_deg" in table and not (np.abs(aoa) > math.radians(math.tau)).any():
        return ("every aoa_deg is under 6.3; if they are radians, name the column aoa_rad",)
    return ()
