"""What a rescuer is handed after a search for several: a table, and a map with that table on it."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mmwave_nav.files.csv_file import write_table
from mmwave_nav.files.output import atomic_write
from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.occupancy import UNKNOWN
from mmwave_nav.planning.decision import Transmitter
from mmwave_nav.visualization import shapes
from mmwave_nav.visualization.replay.rasters import MapPatcher, assemble
from mmwave_nav.visualization.style import COLOURS, STATE_COLOURS, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLUMNS = "id", "state", "x", "y", "within_m", "time_s"
HEADINGS = "id", "state", "x (m)", "y (m)", "95% within (m)", "as of (s)"
WIDTH, ROW_HEIGHT = 8.3, 0.24
"""Inches: a sheet of A4."""
MARGIN = 1.0
"""Metres around what is drawn."""


def rows(transmitters: Sequence[Transmitter]) -> list[dict[str, Any]]:
    """One for each, with `COLUMNS`. What is not known is None."""

    def numbers(each: Transmitter) -> list[float | None]:
        if each.estimate is None:
            return [None] * 4
        x, y, radius, *_ = shapes.ellipse(each.estimate.position, each.estimate.covariance).tolist()
        return [round(x, 2), round(y, 2), math.ceil(100 * radius) / 100, round(each.time, 1)]

    cells = ([each.id, each.state.value, *numbers(each)] for each in transmitters)
    return [dict(zip(COLUMNS, row, strict=True)) for row in cells]


def cells(transmitters: Sequence[Transmitter]) -> list[list[str]]:
    """The table for a person, from its headings on."""
    texts = (
        [label(name), state, *("" if value is None else f"{value:g}" for value in numbers)]
        for name, state, *numbers in map(dict.values, rows(transmitters))
    )
    return [list(HEADINGS), *texts]


def write_findings(
    folder: Path, title: str, transmitters: Sequence[Transmitter], grid: Grid | None, trail: Array
) -> dict[str, Path]:
    """Shows only what the robot knows: its own map, and the `trail` that it drove."""
    files = {"table": folder / "transmitters.csv", "map": folder / "transmitters.png"}
    write_table(files["table"], rows(transmitters), COLUMNS)
    from matplotlib.figure import Figure  # Slow to import.

    grid = grid or Grid(np.full((1, 1), UNKNOWN), 1.0)
    box, table = _box(transmitters, grid, trail), cells(transmitters)
    width, height = box[1] - box[0]
    heights = float(np.clip((WIDTH - 0.8) * height / width, 3.0, 8.0)), ROW_HEIGHT * len(table)
    figure = Figure(figsize=(WIDTH, sum(heights) + 1.3), dpi=150, layout="constrained")
    plan, listing = figure.subplots(2, height_ratios=heights)
    _draw_plan(plan, transmitters, grid, trail, box)
    _draw_table(listing, table, [STATE_COLOURS[each.state] for each in transmitters])
    figure.suptitle(title[:1].upper() + title[1:], parse_math=False, wrap=True)
    with atomic_write(files["map"]) as temporary:
        figure.savefig(temporary, format="png")
    return files


def _box(transmitters: Sequence[Transmitter], grid: Grid, trail: Array) -> Array:
    points = [*trail, *(each.estimate.position for each in transmitters if each.estimate)]
    known = grid.free | grid.occupied
    spans = [np.flatnonzero(known.any(axis=axis)) for axis in (1, 0)]
    if known.any():
        points += [grid.to_points((spans[0][i], spans[1][j])) for i in (0, -1) for j in (0, -1)]
    points = points or [grid.origin.position]
    return np.array([np.min(points, axis=0) - MARGIN, np.max(points, axis=0) + MARGIN])


def _draw_plan(
    axes: "Axes", transmitters: Sequence[Transmitter], grid: Grid, trail: Array, box: Array
) -> None:
    from mmwave_nav.visualization.replay import scene

    axes.set_facecolor(COLOURS["background"])
    if (patch := MapPatcher().patch(grid)) and (image := assemble([patch])):
        for colours in (scene.KNOWN_FLOOR, scene.KNOWN_OBSTACLES):
            scene.draw_image(axes, *image, colours, box)
    if len(trail):
        axes.plot(*trail.T, color=COLOURS["plan"], lw=0.8, alpha=0.6, label="the robot's way")
        for name, point in (("start", trail[0]), ("robot", trail[-1])):
            axes.plot(*point, ls="", label=name, **scene.MARKS[name])
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=3, frameon=False)
    scene.draw_tags(axes, shapes.tags(transmitters))
    axes.set(xlim=box[:, 0], ylim=box[:, 1], aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.grid(lw=0.4, alpha=0.5)


def _draw_table(axes: "Axes", table: list[list[str]], colours: list[str]) -> None:
    """Long ids take the room that the numbers leave."""
    axes.set(xlim=(0, 1), ylim=(len(table), 0))
    axes.set_axis_off()
    for row, (texts, colour) in enumerate(zip(table, ["black", *colours], strict=True)):
        style: dict = {"color": colour, "weight": "normal" if row else "bold", "parse_math": False}
        for text, left in zip(texts, (0.0, 0.42, 0.55, 0.64, 0.73, 0.9), strict=True):
            axes.text(left, row + 0.7, text, size=9, in_layout=False, **style)
