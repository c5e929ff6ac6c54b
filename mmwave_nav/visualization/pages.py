"""What our pages share: their files, and the way in which values get into them."""

import base64
import dataclasses
import hashlib
import json
import math
from enum import Enum
from importlib import resources
from typing import Any

import numpy as np

from mmwave_nav.mission import Mission
from mmwave_nav.visualization import style
from mmwave_nav.visualization.rasters import HEAT_LEVELS, Placement, packed_mask
from mmwave_nav.visualization.tracks import Track

DECIMALS = 3
STYLE = {
    "colours": style.COLOURS,
    "heat": style.HEAT,
    "heat_levels": HEAT_LEVELS,
    "link_colours": list(style.LINK_COLOURS.values()),
    "link_names": list(style.LINK_NAMES.values()),
    "propagation_names": list(style.PROPAGATION_NAMES.values()),
    "outcome_names": {key.value: name for key, name in style.OUTCOME_NAMES.items()},
}


def to_json(value: Any) -> str:
    return json.dumps(_plain(value), separators=(",", ":"), allow_nan=False)


def asset(name: str) -> str:
    return (resources.files(__package__) / "web" / name).read_text(encoding="utf-8")


def script_hash(script: str) -> str:
    """By this a page's security policy lets its script run, and no other."""
    return to_base64(hashlib.sha256(script.encode()).digest())


def to_base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _plain(value: Any) -> Any:
    """The same as lists, dictionaries, rounded numbers and text. NaN becomes null."""
    match value:
        case Enum():
            return value.value
        case float():
            return round(value, DECIMALS) if math.isfinite(value) else None
        case bytes():
            return to_base64(value)
        case np.ndarray() | np.generic():
            return value.tolist() if value.dtype.kind == "i" else _plain(value.tolist())
        case Placement():
            return value._asdict()  # Not rounded: an error here grows across the map.
        case Track():
            return {"steps": value.steps, "samples": _plain(value.samples)}
        case Mission():
            return value.polygons() | {"mask": _plain(packed_mask(value.keep_out_mask))}
        case list() | tuple():
            return [_plain(item) for item in value]
        case dict():
            return {key: _plain(item) for key, item in value.items()}
    if dataclasses.is_dataclass(value):
        return {f.name: _plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    return value
