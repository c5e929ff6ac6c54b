"""A recording as one HTML file that needs nothing else, not even a network."""

import base64
import dataclasses
import hashlib
import html
import json
import math
import zlib
from enum import Enum
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from mmwave_nav.files.output import atomic_write
from mmwave_nav.visualization import style
from mmwave_nav.visualization.replay.extent import extent
from mmwave_nav.visualization.replay.rasters import HEAT_LEVELS, Placement
from mmwave_nav.visualization.replay.recorder import Recorder
from mmwave_nav.visualization.replay.tracks import Track

FORMAT_VERSION = 1
SCRIPTS = ("recording.js", "layers.js", "view.js", "charts.js", "panel.js", "player.js")
DECIMALS = 3


def write_replay(path: str | Path, recorder: Recorder) -> None:
    """Write a page on which to play the search, scrub through it and switch its layers."""
    recorder.flush()
    recording = json.dumps(_plain(_contents(recorder)), separators=(",", ":"), allow_nan=False)
    script = "\n".join(map(_asset, SCRIPTS))
    page = Template(_asset("page.html")).substitute(
        title=html.escape(recorder.title),
        style=_asset("page.css"),
        recording=_base64(zlib.compress(recording.encode())),
        script=script,
        # The page's security policy lets this script run, and nothing else load.
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
    )
    with atomic_write(path) as temporary:
        temporary.write_bytes(page.encode(errors="replace"))


def _contents(recorder: Recorder) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "extent": extent(recorder),
        "style": {
            "colours": style.COLOURS,
            "heat": style.HEAT,
            "heat_levels": HEAT_LEVELS,
            "link_colours": list(style.LINK_COLOURS.values()),
            "link_names": list(style.LINK_NAMES.values()),
            "propagation_names": list(style.PROPAGATION_NAMES.values()),
            "outcome_names": {key.value: name for key, name in style.OUTCOME_NAMES.items()},
        },
        "truth": recorder.truth,
        "transmitters": recorder.transmitters,
        "frames": recorder.frames,
        "map": recorder.map,
        "heat": recorder.heat,
        "walls": recorder.walls,
        "circles": recorder.circles,
        "reasoning": recorder.reasoning,
    }


def _plain(value: Any) -> Any:
    """The same as lists, dictionaries, rounded numbers and text. NaN becomes null."""
    match value:
        case Enum():
            return value.value
        case float():
            return round(value, DECIMALS) if math.isfinite(value) else None
        case bytes():
            return _base64(value)
        case np.ndarray() | np.generic():
            return value.tolist() if value.dtype.kind == "i" else _plain(value.tolist())
        case Placement():
            return value._asdict()  # Not rounded: an error here grows across the map.
        case Track():
            return {"steps": value.steps, "samples": _plain(value.samples)}
        case list() | tuple():
            return [_plain(item) for item in value]
        case dict():
            return {key: _plain(item) for key, item in value.items()}
    if dataclasses.is_dataclass(value):
        return {f.name: _plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    return value


def _asset(name: str) -> str:
    return (resources.files(__package__) / "web" / name).read_text(encoding="utf-8")


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()
