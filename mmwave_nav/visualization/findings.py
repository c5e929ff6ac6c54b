"""What a search has found: as a table, and as a picture of the map with that table on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mmwave_nav.files.csv_file import write_table
from mmwave_nav.files.output import atomic_write
from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.mission import Mission
from mmwave_nav.planning.decision import State, Transmitter
from mmwave_nav.planning.searched_floor import SearchedFloor
from mmwave_nav.planning.so_far import SoFar
from mmwave_nav.radio.request import ANYONE
from mmwave_nav.visualization import shapes
from mmwave_nav.visualization.rasters import packed_map
from mmwave_nav.visualization.style import COLOURS, STATE_COLOURS, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLUMNS = "id", "state", "x", "y", "within_m", "time_s"
HEADINGS = "id", "state", "x (m)", "y (m)", "95% within (m)", "as of (s)"
WIDTH, ROW_HEIGHT = 8.3, 0.24
"""Inches: a sheet of A4."""
MARGIN = 1.0
"""Metres around what is drawn."""


@dataclass(frozen=True, eq=False)
class Findings:
    """Only what the robot knows."""

    outcome: str
    """As in the actions' results. It is empty while the search goes on."""
    reason: str
    began: float
    """In seconds since 1970."""
    so_far: SoFar
    grid: Grid | None = None
    searched: SearchedFloor = field(default_factory=SearchedFloor)
    mission: Mission = field(default_factory=Mission)

    @property
    def title(self) -> str:
        outcome = self.outcome.replace("_", " ") or "the search goes on"
        is_said = self.reason.startswith(outcome)
        words = self.reason if is_said else ": ".join(filter(None, (outcome, self.reason)))
        return words[:1].upper() + words[1:]

    @cached_property
    def transmitters(self) -> list[Transmitter]:
        """That of a search for one has the search's outcome for its state."""
        state = {each.value: each for each in State}.get(self.outcome, State.HEARD)
        table = self.so_far.transmitters
        return [replace(each, state=state) if each.id == ANYONE else each for each in table]

    @cached_property
    def box(self) -> Array:
        """The lower left and upper right corner of all that is worth drawing."""
        places = (each.estimate.position for each in self.transmitters if each.estimate)
        points = [*self.so_far.trail, *places]
        if self.grid:
            points += list(packed_map(self.grid).placement.corners)
        points = points or [np.zeros(2)]
        return np.array([np.min(points, axis=0) - MARGIN, np.max(points, axis=0) + MARGIN])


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


def write_findings(folder: Path, findings: Findings) -> dict[str, Path]:
    files = {"table": folder / "transmitters.csv", "map": folder / "transmitters.png"}
    transmitters = findings.transmitters
    write_table(files["table"], rows(transmitters), COLUMNS)
    from matplotlib.figure import Figure  # Slow to import.

    box, table = findings.box, cells(transmitters)
    width, height = box[1] - box[0]
    heights = float(np.clip((WIDTH - 0.8) * height / width, 3.0, 8.0)), ROW_HEIGHT * len(table)
    figure = Figure(figsize=(WIDTH, sum(heights) + 1.3), dpi=150, layout="constrained")
    plan, listing = figure.subplots(2, height_ratios=heights)
    _draw_plan(plan, findings)
    _draw_table(listing, table, [STATE_COLOURS[each.state] for each in transmitters])
    figure.suptitle(findings.title, parse_math=False, wrap=True)
    with atomic_write(files["map"]) as temporary:
        figure.savefig(temporary, format="png")
    return files


def _draw_plan(axes: "Axes", findings: Findings) -> None:
    from mmwave_nav.visualization.replay import scene

    box = findings.box
    axes.set_facecolor(COLOURS["background"])
    if findings.grid:
        plan = packed_map(findings.grid)
        for colours in (scene.KNOWN_FLOOR, scene.KNOWN_OBSTACLES):
            scene.draw_image(axes, plan.placement, plan.levels, colours, box)
    scene.draw_zones(axes, findings.mission, box)
    for way in findings.searched.ways.values():
        axes.plot(*way.T, color=COLOURS["plan"], lw=1.2)
    for start in findings.so_far.trail[:1]:
        axes.plot(*start, ls="", label="start", **scene.MARKS["start"])
        axes.plot([], [], color=COLOURS["plan"], lw=1.2, label="way from the start")
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=2, frameon=False)
    scene.draw_tags(axes, shapes.tags(findings.transmitters))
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
