"""Draws one step of a recording on Matplotlib axes."""

from itertools import pairwise, product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap, LinearSegmentedColormap, ListedColormap
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D

from mmwave_nav.geometry import Array
from mmwave_nav.mission import Mission
from mmwave_nav.visualization.rasters import HEAT_LEVELS, Levels, Placement, assemble, packed_mask
from mmwave_nav.visualization.replay.recorder import Frame, Reasoning, Recorder
from mmwave_nav.visualization.shapes import Tag, outline
from mmwave_nav.visualization.style import COLOURS, HEAT, LINK_COLOURS, LINK_NAMES

TRUE_MAP = ListedColormap(["none", COLOURS["unseen_floor"], COLOURS["unseen_wall"]])
KNOWN_FLOOR = ListedColormap(["none", COLOURS["floor"], "none"])
KNOWN_OBSTACLES = ListedColormap(["none", "none", COLOURS["obstacle"]])
HEAT_MAP = LinearSegmentedColormap.from_list("heat", HEAT, HEAT_LEVELS)
MARKS: dict[str, dict] = {
    "start": {"marker": "s", "ms": 6, "mfc": "white", "mec": COLOURS["trail"], "mew": 1.5},
    "robot": {"marker": "o", "ms": 10, "mfc": COLOURS["robot"], "mec": "white", "mew": 1.5},
    "goal": {"marker": "D", "ms": 6, "mfc": "white", "mec": COLOURS["plan"], "mew": 1.8},
    "estimate": {"marker": "+", "ms": 10, "mec": COLOURS["estimate"], "mew": 1.8},
    "transmitter": {"marker": "*", "ms": 17, "mfc": COLOURS["transmitter"], "mec": "#713f12"},
}


def draw_scene(axes: Axes, recorder: Recorder, step: int, box: Array) -> None:
    """`box` is the lower left and upper right corner of the view."""
    axes.set_facecolor(COLOURS["background"])
    known, heat = assemble(recorder.map.until(step)), recorder.heat.at(step)
    for image, colours in (
        (assemble([recorder.truth] if recorder.truth else []), TRUE_MAP),
        (known, KNOWN_FLOOR),
        ((heat.placement, heat.levels) if heat else None, HEAT_MAP),
        (known, KNOWN_OBSTACLES),
    ):
        if image:
            draw_image(axes, *image, colours, box)
    draw_zones(axes, recorder.missions.at(step) or Mission(), box)
    if recorder.frames:
        _draw_trail(axes, recorder.frames[: step + 1])
        if reasoning := recorder.reasoning.at(step):
            _draw_reasoning(axes, reasoning)
        for point in recorder.transmitters:
            _mark(axes, "transmitter", point)
        _draw_frame(axes, recorder.frames[step])
    axes.set(xlim=box[:, 0], ylim=box[:, 1], aspect="equal")


def legend_entries(recorder: Recorder) -> list[Line2D]:
    """One for each link state and mark that the recording has."""
    states = {frame.link_state for frame in recorder.frames}
    lines = [
        Line2D([], [], color=LINK_COLOURS[state], lw=2.5, label=name)
        for state, name in LINK_NAMES.items()
        if state in states
    ]
    has_truth = recorder.transmitter is not None or bool(recorder.transmitters)
    names = ["start", "robot"] + ["estimate"] * (not recorder.transmitters)
    names += ["transmitter"] * has_truth
    return lines + [Line2D([], [], ls="", label=name, **MARKS[name]) for name in names]


def draw_zones(axes: Axes, mission: Mission, box: Array) -> None:
    red = COLOURS["keep_out"]
    if mask := packed_mask(mission.keep_out_mask):
        draw_image(axes, mask.placement, mask.levels, ListedColormap(["none", f"{red}60"]), box)
    for area in mission.likely:
        axes.fill(*area.T, fc="none", ec=COLOURS["likely"], lw=1.3, ls="--")
    for zone in mission.keep_out:
        axes.fill(*zone.T, fc=f"{red}30", ec=red, lw=1.3)
    if mission.boundary is not None:
        axes.fill(*mission.boundary.T, fc="none", ec=red, lw=2)


def draw_tags(axes: Axes, tags: list[Tag]) -> None:
    backing = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.8}
    for name, state, colour, ellipse in tags:
        if ellipse is not None:
            axes.plot(*outline(ellipse).T, color=colour, lw=1.3)
            axes.plot(*ellipse[:2], "o", ms=6, mfc=colour, mec="white")
            style: dict = {"color": colour, "size": 9, "bbox": backing, "parse_math": False}
            style |= {"xytext": (0, 11), "textcoords": "offset points", "ha": "center"}
            axes.annotate(f"{name}: {state}", tuple(ellipse[:2]), in_layout=False, **style)


def draw_image(
    axes: Axes, placement: Placement, levels: Levels, colours: Colormap, box: Array
) -> None:
    """Only the cells in view are drawn: a map may be far larger than a search."""
    rows, columns, resolution, origin = placement
    corners = origin.to_local(list(product(*box.T))) / resolution
    left, bottom = np.clip(corners.min(axis=0), 0, (columns, rows)).astype(int)
    right, top = np.clip(corners.max(axis=0) + 1, 0, (columns, rows)).astype(int)
    if left == right or bottom == top:
        return
    to_map = Affine2D().scale(resolution).rotate(origin.yaw).translate(origin.x, origin.y)
    axes.imshow(
        colours(levels[bottom:top, left:right], bytes=True),
        origin="lower",
        extent=(left, right, bottom, top),
        transform=to_map + axes.transData,
        interpolation="bilinear" if colours is HEAT_MAP else "antialiased",
    )


def _draw_trail(axes: Axes, frames: list[Frame]) -> None:
    segments = [(a.pose[:2], b.pose[:2]) for a, b in pairwise(frames)]
    colours = [_link_colour(frame) for frame in frames[:-1]]
    axes.add_collection(LineCollection(segments, colors=colours, lw=2.5, capstyle="round"))
    _mark(axes, "start", frames[0].pose.position)


def _draw_reasoning(axes: Axes, reasoning: Reasoning) -> None:
    axes.plot(*reasoning.reflection.T, color=COLOURS["reflection"], lw=1, ls=":")
    axes.plot(*reasoning.plan.T, color=COLOURS["plan"], lw=1.8, ls=(0, (3, 1.5)))


def _draw_frame(axes: Axes, frame: Frame) -> None:
    rays = [(frame.pose.position, end) for end in frame.rays]
    widths = np.where(np.arange(len(rays)) == 0, 2.0, 0.9).tolist()
    axes.add_collection(LineCollection(rays, colors=_link_colour(frame), lw=widths, alpha=0.7))
    _mark(axes, "goal", frame.goal)
    _mark(axes, "robot", frame.pose.position)
    _mark(axes, "transmitter", frame.transmitter)
    draw_tags(axes, frame.tags)
    if frame.estimate is not None and not frame.tags:
        axes.plot(*outline(frame.estimate).T, color=COLOURS["estimate"], lw=1.3)
        _mark(axes, "estimate", frame.estimate[:2])


def _mark(axes: Axes, name: str, point: Array | None) -> None:
    if point is not None:
        axes.plot(*point, ls="", **MARKS[name])


def _link_colour(frame: Frame) -> str:
    return COLOURS["trail"] if frame.link_state is None else LINK_COLOURS[frame.link_state]
