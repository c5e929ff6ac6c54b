"""A still picture of a whole search."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mmwave_nav.files.output import atomic_write
from mmwave_nav.planning.decision import Outcome, State
from mmwave_nav.visualization.replay.extent import extent
from mmwave_nav.visualization.replay.recorder import Frame, Recorder
from mmwave_nav.visualization.style import COLOURS, OUTCOME_NAMES

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WIDTH = 9.0
"""Inches."""
LONGEST_TITLE = 90


def write_picture(path: str | Path, recorder: Recorder) -> None:
    """The last step with the whole trail, above a plot of error and uncertainty."""
    from matplotlib.figure import Figure  # Slow to import, and recording does not need it.

    from mmwave_nav.visualization.replay.scene import draw_scene, legend_entries

    recorder.flush()
    box = extent(recorder)
    width, height = box[1] - box[0]
    map_height = float(np.clip((WIDTH - 0.8) * height / width, 3.0, 8.0))
    figure = Figure(figsize=(WIDTH, map_height + 3.2), dpi=130, layout="constrained")
    scene, chart = figure.subplots(2, height_ratios=[map_height, 1.3])
    draw_scene(scene, recorder, len(recorder.frames) - 1, box)
    scene.set(xlabel="x (m)", ylabel="y (m)")
    _draw_chart(chart, recorder.frames)
    scene.legend(
        handles=legend_entries(recorder),
        loc="lower center",
        bbox_to_anchor=(0.5, 1.0),
        ncols=4,
        frameon=False,
        fontsize=9,
    )
    title = f"{recorder.title[:LONGEST_TITLE]}\n{_summary(recorder.frames)}"
    figure.suptitle(title, parse_math=False)
    with atomic_write(path) as temporary:
        figure.savefig(temporary, format=Path(path).suffix[1:] or "png")


def _summary(frames: list[Frame]) -> str:
    if not frames:
        return "no steps were recorded"
    last = frames[-1]
    parts = [f"{len(frames)} steps, {last.driven:.1f} m"]
    if last.outcome is not Outcome.SEARCHING:
        parts.insert(0, OUTCOME_NAMES[last.outcome])
    if last.tags:
        found = sum(tag.state == State.FOUND for tag in last.tags)
        parts.append(f"{found} of {len(last.tags)} transmitters found")
        if located := sum(tag.state == State.LOCATED for tag in last.tags):
            parts.append(f"{located} located")
    elif math.isfinite(last.error):
        parts.append(f"estimate {last.error:.2f} m from the transmitter")
    return "  ·  ".join(parts)


def _draw_chart(axes: "Axes", frames: list[Frame]) -> None:
    steps = np.arange(1, len(frames) + 1)
    radii = [math.nan if frame.estimate is None else frame.estimate[2] for frame in frames]
    series = {
        "error": ([frame.error for frame in frames], COLOURS["robot"]),
        "uncertainty (95%)": (radii, COLOURS["estimate"]),
    }
    for label, (values, colour) in series.items():
        if np.isfinite(values).any():
            axes.plot(steps, values, color=colour, lw=1.5, label=label)
    if axes.lines:
        axes.legend(frameon=False, fontsize=9)
    axes.set(xlabel="step", ylabel="m", ylim=(0, None))
    axes.locator_params("x", integer=True)
    axes.spines[["top", "right"]].set_visible(False)
