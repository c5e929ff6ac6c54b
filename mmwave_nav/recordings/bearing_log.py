"""A CSV file of poses and bearings."""

import math

import numpy as np

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.files.csv_file import Table, read_table
from mmwave_nav.files.text import FilePath
from mmwave_nav.geometry import Array
from mmwave_nav.radio.recording import Recording

_COLUMNS = ("x", "y", ("yaw_deg", "yaw_rad", "yaw"), ("aoa_deg", "aoa_rad", "aoa"))


def read_bearing_log(path: FilePath) -> Recording:
    """A row is a sweep of one path, unless rows in a run share a value in the column `sweep`."""
    table = read_table(path, _COLUMNS)
    x, y = (table.numbers(name, allow_missing=True) for name in "xy")
    yaw, aoa = (table.angles(name, allow_missing=True) for name in ("yaw", "aoa"))
    snr_db = np.full(len(table), np.nan)
    if "snr_db" in table:
        snr_db = table.numbers("snr_db", allow_missing=True)
    is_first = np.ones(len(table), dtype=bool)
    if "sweep" in table:
        numbers = table.numbers("sweep")
        is_first[1:] = numbers[1:] != numbers[:-1]
    sweep_of_path = np.cumsum(is_first) - 1
    if (most := np.bincount(sweep_of_path).max(initial=0)) > limits.PATHS_PER_SWEEP:
        raise InputError(f"{path}: a sweep has {most} paths; the limit is {limits.PATHS_PER_SWEEP}")
    poses = np.column_stack([x, y, yaw])[is_first]
    return Recording.from_paths(poses, sweep_of_path, aoa, snr_db, _check_units(table, yaw, aoa))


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
