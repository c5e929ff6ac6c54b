"""A recording as one HTML file that needs nothing else, not even a network."""

import html
import zlib
from pathlib import Path
from string import Template
from typing import Any

from mmwave_nav.files.output import atomic_write
from mmwave_nav.visualization.pages import STYLE, asset, script_hash, to_base64, to_json
from mmwave_nav.visualization.replay.extent import extent
from mmwave_nav.visualization.replay.recorder import Recorder

FORMAT_VERSION = 1
SCRIPTS = ("rasters", "recording", "layers", "view", "charts", "panel", "player")


def write_replay(path: str | Path, recorder: Recorder) -> None:
    """Write a page on which to play the search, scrub through it and switch its layers."""
    recorder.flush()
    script = "\n".join(asset(f"{name}.js") for name in SCRIPTS)
    page = Template(asset("page.html")).substitute(
        title=html.escape(recorder.title),
        style=asset("page.css"),
        recording=to_base64(zlib.compress(to_json(_contents(recorder)).encode())),
        script=script,
        script_hash=script_hash(script),
    )
    with atomic_write(path) as temporary:
        temporary.write_bytes(page.encode(errors="replace"))


def _contents(recorder: Recorder) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "extent": extent(recorder),
        "style": STYLE,
        "truth": recorder.truth,
        "transmitters": recorder.transmitters,
        "frames": recorder.frames,
        "map": recorder.map,
        "heat": recorder.heat,
        "walls": recorder.walls,
        "circles": recorder.circles,
        "reasoning": recorder.reasoning,
        "missions": recorder.missions,
    }
