"""A picture of a recording's sweeps, and of where they put each transmitter."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray

from mmwave_nav.estimation.batch.location import Location
from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.files.output import atomic_write
from mmwave_nav.geometry import Pose, direction
from mmwave_nav.grid import Grid
from mmwave_nav.visualization import shapes
from mmwave_nav.visualization.style import COLOURS

_INK = 25.0
"""Shared among the rays, so that many are no darker than a few."""
_MOST_PIXELS, _CIRCLE_POINTS = 2000, 120
_LONGEST_LABEL = 40


def write_plot(path: Path, title: str, located: dict[str, Location], grid: Grid | None) -> None:
    """The keys are drawn as plain text beside the estimates."""
    places = [(each, mode.estimate) for each in located.values() for mode in each.modes]
    corners = np.vstack([each.spots.box_with(place) for each, place in places])
    low, high = corners.min(axis=0), corners.max(axis=0)
    width, height = high - low
    size = 8.0, float(np.clip(7 * height / width, 3, 8)) + 1.4
    figure = Figure(figsize=size, dpi=130, layout="constrained")
    axes = figure.subplots()
    if grid:
        stride = 1 + max(grid.cells.shape) // _MOST_PIXELS
        shown = Grid(grid.cells[::stride, ::stride], grid.resolution * stride, grid.origin)
        shades = np.where(shown.occupied, 0.6, np.where(shown.free, 0.0, 0.15))
        _draw_raster(axes, shades, shown.resolution, shown.origin, "Greys", 1.0)
    for index, (label, each) in enumerate(located.items()):
        _draw_evidence(axes, each, f"C{index}" if label else COLOURS["robot"], _INK / len(located))
        _draw_estimate(axes, each, label, f"C{index}" if label else COLOURS["estimate"])
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal")
    handles, labels = axes.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    axes.legend(
        entries.values(),
        entries,
        loc="lower center",
        bbox_to_anchor=(0.5, 1.0),
        ncols=4,
        frameon=False,
        fontsize="small",
    )
    summary = f"{len(located)} transmitters"
    if len(located) == 1:
        x, y = each.estimate.position
        summary = f"({x:.2f}, {y:.2f}) m, σ up to {each.estimate.sigma:.2f} m"
    figure.suptitle(f"{title[:60]}: {summary}", parse_math=False)
    with atomic_write(path) as temporary:
        figure.savefig(temporary)


def _draw_evidence(axes: Axes, located: Location, colour: str, ink: float) -> None:
    if posterior := located.posterior:
        heat = np.sqrt(posterior.probability / posterior.probability.max())
        _draw_raster(axes, heat, posterior.resolution, posterior.origin, "Oranges", 0.8 * heat)
    spots = located.spots
    sweeps, positions = spots.sweeps, spots.positions
    if sweeps.has_angles:
        lengths = 1.3 * spots.distances(located.estimate.position)[:, None] + 0.5
        lines = np.stack([positions, positions + lengths * direction(sweeps.bearings)], 1)
        label = "poses, with their bearings"
    elif sweeps.has_ranges:
        circle = direction(np.linspace(0, 2 * np.pi, _CIRCLE_POINTS))
        lines = positions[:, None] + sweeps.range_m[:, :1, None] * circle
        label = "poses, with their ranges"
    else:
        loudness = np.nan_to_num(sweeps.snr_db[:, 0] - np.nanmin(sweeps.snr_db[:, 0]))
        sizes = 2 + 60 * (loudness / max(loudness.max(), 1.0)) ** 2
        axes.scatter(
            positions[:, 0],
            positions[:, 1],
            s=sizes,
            color=colour,
            label="poses, larger where it is louder",
        )
        return
    alpha = float(np.clip(ink / len(spots), 0.06, 0.5))
    axes.add_collection(LineCollection(list(lines), color=colour, lw=0.6, alpha=alpha))
    axes.plot(*positions.T, ".", color=COLOURS["robot"], label=label)


def _draw_estimate(axes: Axes, located: Location, label: str, colour: str) -> None:
    def write(text: str, estimate: Estimate, up: float) -> None:
        x, y = estimate.position
        axes.annotate(text, (x, y), (8, up), textcoords="offset points", parse_math=False)

    axes.plot(*_outline(located.estimate).T, color=colour, label="95% ellipse")
    axes.plot(*located.estimate.position, "k+", markersize=12, label="estimate")
    legible = label.encode("latin-1", "backslashreplace").decode("latin-1")  # The font has these.
    write(legible[:_LONGEST_LABEL], located.estimate, 8)
    for mode in located.modes if len(located.modes) > 1 else ():
        axes.plot(*_outline(mode.estimate).T, "--", color=colour, lw=1, label="possible place")
        write(f"{mode.probability:.0%}", mode.estimate, -12)


def _outline(estimate: Estimate) -> NDArray:
    return shapes.outline(shapes.ellipse(estimate.position, estimate.covariance))


def _draw_raster(
    axes: Axes, levels: NDArray, cell: float, origin: Pose, colours: str, alpha: float | NDArray
) -> None:
    placement = Affine2D().scale(cell).rotate(origin.yaw).translate(origin.x, origin.y)
    axes.imshow(
        levels,
        colours,
        vmin=0,
        vmax=1,
        alpha=alpha,
        origin="lower",
        extent=(0, levels.shape[1], 0, levels.shape[0]),
        transform=placement + axes.transData,
    )
