"""A CSV file of poses, and of the angles, levels or ranges that were measured there."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.files.columns import column_key
from mmwave_nav.files.csv_file import Table, read_table
from mmwave_nav.files.text import FilePath, excerpt
from mmwave_nav.geometry import Array, wrap_angle
from mmwave_nav.radio.recording import SPOT_M, Recording
from mmwave_nav.radio.transmitters import id_key

_AOA, _YAW = ("aoa_deg", "aoa_rad", "aoa"), ("yaw_deg", "yaw_rad", "yaw")
_COLUMNS = ("x", "y", (*_AOA, "snr_db", "range_m"))
_ID_COLUMNS = ("transmitter_id", "tx_id", "tag_id", "transmitter", "tag", "mac", "id")
_READ = ("x", "y", *_AOA, *_YAW, "snr_db", "range_m", "aod_deg", "aod_rad", "sweep")
_FEWEST_SPOT_NUMBERS, _MOST_IDS = 3, 32
_SAME_HEADING = math.radians(2)


def read_bearing_log(path: FilePath) -> Recording:
    """A row is a sweep of one path, unless rows in a run share their `sweep`, pose and id."""
    table = read_table(path, _COLUMNS)
    x, y = (table.numbers(name, allow_missing=True) for name in "xy")
    has_angles, has_yaw = (any(name in table for name in names) for names in (_AOA, _YAW))
    aoa = snr_db = aod = range_m = np.full(len(table), np.nan)
    yaw = np.zeros(len(table))
    if has_angles and not has_yaw:
        raise InputError(f"{path}: has no column yaw_deg, which its angles need")
    if has_yaw:
        yaw = table.angles("yaw", allow_missing=True)
    if has_angles:
        aoa = table.angles("aoa", allow_missing=True)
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
            is_new[1:] |= np.hypot(np.diff(x), np.diff(y)) > SPOT_M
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
    if has_yaw and not has_angles:
        warnings += ("it has a yaw but no column aoa_deg, so no angle is used",)
    is_heard = np.isfinite(aoa) if has_angles else np.isfinite(snr_db) | np.isfinite(range_m)
    recording = Recording.from_paths(
        poses, sweep_of_path, aoa, snr_db, warnings, aod, range_m, ids, is_heard
    )
    return replace(recording, has_yaw=has_yaw)


def _ids(table: Table, x: Array, y: Array) -> tuple[list[str], tuple[str, ...]]:
    """Each row's transmitter. A column called just `id` may number rows or spots instead."""
    name = next((name for name in _ID_COLUMNS if name in table), None)
    if name is None:
        return [""] * len(table), _doubts_about_ids(table)
    ids = table.texts(name)
    if name == "id" and len(set(ids)) >= _FEWEST_SPOT_NUMBERS:
        places = np.nan_to_num(np.column_stack([x, y]))
        first = dict(zip(ids[::-1], places[::-1], strict=True))
        if np.abs(places - [first[each] for each in ids]).max() <= SPOT_M:
            return [""] * len(table), (
                "no id is heard from two spots, so the column id is ignored",
            )
    return ids, ()


def _doubts_about_ids(table: Table) -> tuple[str, ...]:
    """Names each unread column that has a few names, or a few numbers that take turns."""
    read, doubts = {column_key(name) for name in _READ}, []
    for name in (name for name in table.names if column_key(name) not in read):
        with suppress(InputError):  # An unread column may hold anything.
            cells = table.texts(name)
            values, changes = set(cells), sum(map(str.__ne__, cells, cells[1:]))
            is_flag = values <= {"0", "1"}
            if 1 < len(values) <= min(_MOST_IDS, len(cells) / 5) and not is_flag:
                is_text = any(each[:1].isalpha() or ":" in each for each in values)
                if is_text or changes > len(cells) / 2:
                    doubts.append(excerpt(name))
    return tuple(
        f"the column {name} is ignored; if it names transmitters, call it id" for name in doubts
    )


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
