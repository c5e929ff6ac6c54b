"""A ROS map: a YAML file and its image, read as the map server of Nav2 Jazzy reads them."""

import difflib
import logging
import math
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from mmwave_nav.errors import InputError
from mmwave_nav.files.map_image import read_image, threshold_warnings
from mmwave_nav.files.text import FilePath, excerpt
from mmwave_nav.files.yaml_file import read_yaml
from mmwave_nav.geometry import Pose
from mmwave_nav.occupancy import FREE, OCCUPIED, UNKNOWN, Cells

MODES = ("trinary", "scale", "raw")

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Description:
    image: str
    resolution: float
    origin: Pose
    negate: bool
    occupied_thresh: float
    free_thresh: float
    mode: str


def read_map(path: FilePath) -> tuple[Cells, float, Pose]:
    """The cells, resolution and origin of a `Grid`."""
    path = Path(path).expanduser() if str(path).startswith("~/") else Path(path)
    if path.suffix.lower() in (".pgm", ".png"):
        raise InputError(f"{path}: is an image; give the map's YAML file")
    entries = {str(key).casefold(): value for key, value in read_yaml(path).items()}
    try:
        description = _describe(entries)
        shades, opaque = read_image(path.parent / description.image.replace("\\", "/"))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    values = _cell_values(description)
    cells = values[shades]
    if description.mode != "raw":
        cells[~opaque] = UNKNOWN
        for warning in threshold_warnings(shades, opaque, values, description.negate):
            logger.warning("%s: %s", path, warning)
    return cells[::-1], description.resolution, description.origin


def _cell_values(description: _Description) -> Cells:
    """What each of the 256 grey levels means. Single precision decides ties as Nav2 does."""
    shades = np.arange(256, dtype=np.float32)
    if description.mode == "raw":
        return np.where(shades <= OCCUPIED, shades, UNKNOWN).astype(np.int8)
    occupancy = shades / 255 if description.negate else 1 - shades / 255
    free, occupied = description.free_thresh, description.occupied_thresh
    values = np.full(256, UNKNOWN, dtype=np.float32)
    if description.mode == "scale" and free < occupied:
        values = np.floor((occupancy - free) / (occupied - free) * 100 + 0.5)
    values[occupancy >= occupied] = OCCUPIED
    values[occupancy <= free] = FREE
    return values.astype(np.int8)


def _describe(entries: dict[str, Any]) -> _Description:
    names = [field.name for field in fields(_Description)]
    for stray in entries.keys() - names:  # Other tools add keys of their own.
        for name in difflib.get_close_matches(stray, set(names) - entries.keys(), 1, cutoff=0.7):
            raise InputError(f"unknown key {excerpt(stray)}; did you mean {name}?")
    entries = {"mode": MODES[0], **entries}
    if missing := [name for name in names if entries.get(name) in (None, "")]:
        raise InputError(f"has no {', '.join(missing)}")
    origin, mode = entries["origin"], str(entries["mode"]).strip().casefold()
    if not isinstance(origin, list) or len(origin) != 3:
        raise InputError("origin must be three numbers with decimal points: [x, y, yaw]")
    if mode not in MODES:
        raise InputError(f"mode must be one of {', '.join(MODES)}, not {excerpt(entries['mode'])}")
    description = _Description(
        image=str(entries["image"]).strip(),
        resolution=_number("resolution", entries["resolution"]),
        origin=Pose(*(_number("origin", value) for value in origin)),
        negate=_flag("negate", entries["negate"]),
        occupied_thresh=_number("occupied_thresh", entries["occupied_thresh"]),
        free_thresh=_number("free_thresh", entries["free_thresh"]),
        mode=mode,
    )
    if description.resolution <= 0:
        raise InputError(f"resolution must be positive, not {description.resolution:g}")
    return description


def _number(name: str, value: Any) -> float:
    try:
        number = float(str(value).replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {excerpt(value)}")
    return number


def _flag(name: str, value: Any) -> bool:
    word = str(value).strip().casefold()
    if word in ("true", "false"):
        return word == "true"
    return _number(name, value) != 0
