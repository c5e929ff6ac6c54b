"""The report that a rescuer is handed: one file, which prints on a sheet of A4 or letter."""

import html
import io
import math
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from string import Template

import numpy as np
from PIL import Image, ImageColor

from mmwave_nav.files.output import atomic_write
from mmwave_nav.geometry import Array, arc_lengths
from mmwave_nav.planning.decision import Transmitter
from mmwave_nav.planning.searched_floor import Floor
from mmwave_nav.visualization import shapes
from mmwave_nav.visualization.findings import Findings
from mmwave_nav.visualization.pages import asset, to_base64
from mmwave_nav.visualization.rasters import (
    FLOOR,
    OBSTACLE,
    Levels,
    Placement,
    packed_map,
    packed_mask,
)
from mmwave_nav.visualization.style import COLOURS, FLOOR_COLOURS, FLOOR_NAMES, STATE_COLOURS, label

FORMAT_VERSION = 1
WIDTH_MM, SHEET_MM, ROW_MM, LEAST_MAP_MM = 186.0, 185.0, 5.2, 90.0
"""The map and the table share `SHEET_MM`. A table that is too long goes on overleaf."""
LETTERS = "ABCDEFGHJKLMNPQRTUVWXYZ"
"""S is the start."""
MOST_WAYS = 12
"""More would hide each other. The table has the length of each all the same."""
STATE_WORDS = {
    "unheard": "never heard",
    "heard": "heard, not reached",
    "target": "heard, not reached",
}


def write_report(path: Path, findings: Findings) -> None:
    with atomic_write(path) as temporary:
        temporary.write_bytes(report_page(findings).encode(errors="replace"))


def report_page(findings: Findings) -> str:
    transmitters = findings.transmitters
    began = datetime.fromtimestamp(findings.began).astimezone()
    minutes, seconds = divmod(round(findings.so_far.elapsed), 60)
    driven_m = arc_lengths(findings.so_far.trail)[-1]
    rows = (_row(number, each, findings) for number, each in enumerate(transmitters, start=1))
    return Template(asset("report.html")).substitute(
        format_version=FORMAT_VERSION,
        title=html.escape(findings.title),
        facts=f"Began {began:%Y-%m-%d at %H:%M:%S %Z}. The robot searched for {minutes} min "
        f"{seconds} s, and drove {driven_m:.0f} m.",
        plan=_Plan(findings).svg(max(SHEET_MM - ROW_MM * len(transmitters), LEAST_MAP_MM)),
        legend="".join(_legend(findings)),
        rows="".join(rows) or '<tr><td colspan="7">Nothing was heard.</td></tr>',
    )


def _row(number: int, transmitter: Transmitter, findings: Findings) -> str:
    state = transmitter.state
    cells = [_letters(number), label(transmitter.id) or "transmitter"]
    cells.append(STATE_WORDS.get(state.value, state.value))
    if estimate := transmitter.estimate:
        x, y, radius, *_ = shapes.ellipse(estimate.position, estimate.covariance)
        when = findings.so_far.times_of_day.get(transmitter.id)
        cells += [f"{x:.1f}, {y:.1f}", f"{math.ceil(10 * radius) / 10:.1f} m"]
        cells.append(f"{datetime.fromtimestamp(when):%H:%M:%S}" if when else "")
        cells.append(_way_in_words(findings.searched.ways.get(transmitter.id), estimate.position))
    columns = "".join(f"<td>{html.escape(cell)}</td>" for cell in cells)
    return f'<tr style="--state: {STATE_COLOURS[state]}">{columns}</tr>'


def _letters(number: int) -> str:
    """Its mark on the map. A number could be taken for an id."""
    rest, last = divmod(number - 1, len(LETTERS))
    return (_letters(rest) if rest else "") + LETTERS[last]


def _way_in_words(way: Array | None, place: Array) -> str:
    if way is None:
        return "none is known"
    short_m = math.dist(way[-1], place)
    return f"{arc_lengths(way)[-1]:.0f} m" + (
        f", ends {short_m:.0f} m short" if short_m > 1 else ""
    )


def _legend(findings: Findings) -> Iterator[str]:
    searched, mission = findings.searched, findings.mission
    entries = {
        f"{FLOOR_NAMES[kind]}, {searched.area_m2(kind):.0f} m²": f"background: {colour}"
        for kind, colour in FLOOR_COLOURS.items()
    }
    entries["not seen"] = "background: white"
    if mission.has_zones:
        entries["forbidden"] = f"border: 2px solid {COLOURS['keep_out']}"
    if mission.likely:
        entries["likely area"] = f"border: 2px dashed {COLOURS['likely']}"
    entries["way from the start"] = f"height: 0; border: 1.5px solid {COLOURS['plan']}"
    return (f'<span><i style="{look}"></i>{words}</span>' for words, look in entries.items())


class _Plan:
    """Drawn in the map's frame, so lengths are in metres. `_mm` of them make a millimetre."""

    def __init__(self, findings: Findings) -> None:
        self._findings, self._box = findings, findings.box
        self._mm = 1.0

    def svg(self, most_height_mm: float) -> str:
        (left, _), (_, top) = self._box
        width, height = self._box[1] - self._box[0]
        self._mm = max(width / WIDTH_MM, height / most_height_mm)
        parts = "".join((*self._floor(), *self._zones(), *self._ways(), *self._marks()))
        return (
            f'<svg role="img" aria-label="The map" style="width: {width / self._mm:.0f}mm"'
            f' viewBox="{left:.3f} {-top:.3f} {width:.3f} {height:.3f}">'
            f'<g transform="scale(1 -1)">{parts}{self._scale_bar()}</g></svg>'
        )

    def _floor(self) -> Iterator[str]:
        findings = self._findings
        if findings.grid is None:
            return
        plan = packed_map(findings.grid)
        levels = plan.levels
        rows, columns = np.nonzero(levels == FLOOR)
        kinds = findings.searched.floor.values_at(
            plan.placement.to_points(*np.add((rows, columns), 0.5))
        )
        colours = np.where(levels == OBSTACLE, 1, 0).astype(np.uint8)
        colours[rows, columns] = np.select([kinds == kind for kind in Floor], [2, 3, 4], 3)
        yield _image(plan.placement, colours, [COLOURS["obstacle"], *FLOOR_COLOURS.values()])

    def _zones(self) -> Iterator[str]:
        mission, red = self._findings.mission, COLOURS["keep_out"]
        if mask := packed_mask(mission.keep_out_mask):
            yield f'<g opacity="0.4">{_image(mask.placement, mask.levels, [red])}</g>'
        for area in mission.likely:
            yield self._line(area, COLOURS["likely"], 0.5, "polygon", dash_mm=2)
        for zone in mission.keep_out:
            yield self._line(zone, red, 0.5, "polygon", fill=f"{red}30")
        if mission.boundary is not None:
            yield self._line(mission.boundary, red, 0.8, "polygon")

    def _ways(self) -> Iterator[str]:
        findings = self._findings
        for each in findings.transmitters[:MOST_WAYS]:
            if each.estimate and (way := findings.searched.ways.get(each.id)) is not None:
                yield self._line(way, COLOURS["plan"], 0.7)
                rest = np.array([way[-1], each.estimate.position])
                yield self._line(rest, COLOURS["plan"], 0.3, dash_mm=0.8)

    def _marks(self) -> Iterator[str]:
        for number, each in reversed(list(enumerate(self._findings.transmitters, start=1))):
            if each.estimate:
                ellipse = shapes.ellipse(each.estimate.position, each.estimate.covariance)
                yield self._line(shapes.outline(ellipse), STATE_COLOURS[each.state], 0.4)
                yield self._badge(ellipse[:2], _letters(number), STATE_COLOURS[each.state])
        for start in self._findings.so_far.trail[:1]:
            yield self._badge(start, "S", COLOURS["robot"])

    def _scale_bar(self) -> str:
        most = (self._box[1, 0] - self._box[0, 0]) / 4
        decade = 10 ** math.floor(math.log10(most))
        metres = max(step * decade for step in (1, 2, 5) if step * decade <= most)
        start = self._box[0] + 2 * self._mm
        end = start + np.array([metres, 0.0])
        words = self._text(end + np.array([6 * self._mm, 0.0]), f"{metres:g} m", "black")
        return self._line(np.array([start, end]), "black", 0.5) + words

    def _line(
        self,
        points: Array,
        colour: str,
        width_mm: float,
        tag: str = "polyline",
        fill: str = "none",
        dash_mm: float = 0.0,
    ) -> str:
        corners = " ".join(f"{x:.3f},{y:.3f}" for x, y in points)
        return (
            f'<{tag} points="{corners}" fill="{fill}" stroke="{colour}" '
            f'stroke-width="{width_mm * self._mm:.4f}" stroke-linejoin="round" '
            f'stroke-dasharray="{dash_mm * self._mm:.4f}"/>'
        )

    def _badge(self, at: Array, words: str, colour: str) -> str:
        disc = (
            f'<circle cx="{at[0]:.3f}" cy="{at[1]:.3f}" r="{2.3 * self._mm:.4f}" fill="{colour}" '
            f'stroke="white" stroke-width="{0.3 * self._mm:.4f}"/>'
        )
        return disc + self._text(at, words, "white")

    def _text(self, at: Array, words: str, colour: str) -> str:
        size = self._mm / 4
        place = f"translate({at[0]:.3f} {at[1]:.3f}) scale({size:.5f} {-size:.5f})"
        return f'<text transform="{place}" fill="{colour}">{words}</text>'


def _image(placement: Placement, levels: Levels, colours: list[str]) -> str:
    """Level 0 is clear, and the others have these colours."""
    picture, file = Image.fromarray(levels), io.BytesIO()
    picture.putpalette([it for colour in ("white", *colours) for it in ImageColor.getrgb(colour)])
    picture.save(file, "PNG", transparency=0)
    rows, columns, resolution, (x, y, yaw) = placement
    return (
        f'<image width="{columns}" height="{rows}" transform="translate({x} {y}) '
        f'rotate({math.degrees(yaw)}) scale({resolution})" '
        f'href="data:image/png;base64,{to_base64(file.getvalue())}"/>'
    )
