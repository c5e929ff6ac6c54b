"""A short looping animation of a search."""

import textwrap
from pathlib import Path

import numpy as np
from PIL import Image

from mmwave_nav.errors import InputError
from mmwave_nav.files.output import atomic_write
from mmwave_nav.visualization.replay.extent import extent
from mmwave_nav.visualization.replay.recorder import Recorder
from mmwave_nav.visualization.style import COLOURS, LINK_COLOURS

WIDTH, CAPTION, LEGEND = 7.5, 0.4, 0.4
"""Inches, at 100 pixels each."""
MOST_FRAMES = 100
SHADES = 40
FRAME_MS, FIRST_FRAME_MS, LAST_FRAME_MS = 120, 900, 2200


def write_animation(path: str | Path, recorder: Recorder) -> None:
    """Write a GIF. Of a long search it shows evenly spaced steps."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg  # Slow to import.
    from matplotlib.figure import Figure

    from mmwave_nav.visualization.replay.scene import draw_scene, legend_entries

    if not recorder.frames:
        raise InputError(f"{path}: no steps were recorded, so there is nothing to animate")
    recorder.flush()
    box = extent(recorder)
    width, height = box[1] - box[0]
    total = round(min(WIDTH * height / width, WIDTH * 0.7) + CAPTION + LEGEND, 2)
    figure = Figure(figsize=(WIDTH, total), dpi=100, facecolor=COLOURS["background"])
    canvas = FigureCanvasAgg(figure)
    axes = figure.add_axes((0, LEGEND / total, 1, 1 - (CAPTION + LEGEND) / total))
    spacing = {"columnspacing": 1.2, "handlelength": 1.2, "handletextpad": 0.5, "fontsize": 9}
    figure.legend(handles=legend_entries(recorder), loc=8, ncols=8, frameon=False, **spacing)
    caption = figure.text(0.5, 1 - 0.7 * CAPTION / total, "", ha="center", parse_math=False)

    pictures = []
    count = len(recorder.frames)
    for step in np.linspace(0, count - 1, min(count, MOST_FRAMES)).round().astype(int):
        axes.clear()
        draw_scene(axes, recorder, step, box)
        axes.set_axis_off()
        caption.set_text(textwrap.shorten(recorder.frames[step].reason, 100))
        canvas.draw()
        pictures.append(np.array(canvas.buffer_rgba())[..., :3])

    # With one palette and no dither, pixels that stay the same cost nothing in later frames.
    palette = _palette(Image.fromarray(np.vstack(pictures[:: 1 + len(pictures) // 8])))
    first, *rest = (
        Image.fromarray(picture).quantize(palette=palette, dither=Image.Dither.NONE)
        for picture in pictures
    )
    durations = [FIRST_FRAME_MS, *[FRAME_MS] * len(rest)]
    durations[-1] = LAST_FRAME_MS
    with atomic_write(path) as temporary:
        first.save(temporary, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)


def _palette(sample: Image.Image) -> Image.Image:
    """A median cut finds the heat's shades and an octree the lines' edges. Ours stay exact."""
    named = "".join(colour[1:] for colour in (*COLOURS.values(), *LINK_COLOURS.values()))
    levels = list(bytes.fromhex(named))
    for method in (Image.Quantize.MEDIANCUT, Image.Quantize.FASTOCTREE):
        levels += (sample.quantize(SHADES, method).getpalette() or [])[: 3 * SHADES]
    palette = Image.new("P", (1, 1))
    palette.putpalette(levels)
    return palette
