"""A picture of a recording's bearings, and of where they put the transmitter."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray

from mmwave_nav.estimation.belief import Estimate, Posterior
from mmwave_nav.estimation.rays import Rays
from mmwave_nav.files.output import atomic_write
from mmwave_nav.geometry import Pose, direction
from mmwave_nav.grid import Grid
from mmwave_nav.visualization import shapes
from mmwave_nav.visualization.style import COLOURS

_INK = 25.0
"""Shared among the rays, so that many are no darker than a few."""
_MOST_PIXELS = 2000


def write_plot(
    path: Path,
    title: str,
    rays: Rays,
    estimate: Estimate,
    posterior: Posterior | None,
    grid: Grid | None,
) -> None:
    low, high = rays.box_with(estimate)
    width, height = high - low
    size = 8.0, float(np.clip(7 * height / width, 3, 8)) + 1.4
    figure = Figure(figsize=size, dpi=130, layout="constrained")
    axes = figure.subplots()
    if grid:
        stride = 1 + max(grid.cells.shape) // _MOST_PIXELS
        shown = Grid(grid.cells[::stride, ::stride], grid.resolution * stride, grid.origin)
        shades = np.where(shown.occupied, 0.6, np.where(shown.free, 0.0, 0.15))
        _draw_raster(axes, shades, shown.resolution, shown.origin, "Greys", 1.0)
    if posterior:
        heat = np.sqrt(posterior.probability / posterior.probability.max())
        _draw_raster(axes, heat, posterior.resolution, posterior.origin, "Oranges", 0.8 * heat)
    lengths = 1.3 * rays.ranges(estimate.position)[:, None] + 0.5
    segments = np.stack([rays.positions, rays.positions + lengths * direction(rays.bearings)], 1)
    alpha = float(np.clip(_INK / len(rays), 0.06, 0.5))
    axes.add_collection(LineCollection(list(segments), color=COLOURS["robot"], lw=0.6, alpha=alpha))
    axes.plot(*rays.positions.T, ".", color=COLOURS["robot"], label="poses, with their bearings")
    outline = shapes.outline(shapes.ellipse(estimate.position, estimate.covariance))
    axes.plot(*outline.T, color=COLOURS["estimate"], label="95% ellipse")
    axes.plot(*estimate.position, "k+", markersize=12, label="estimate")
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=3, frameon=False)
    x, y = estimate.position
    summary = f"({x:.2f}, {y:.2f}) m, σ up to {estimate.sigma:.2f} m"
    figure.suptitle(f"{title[:80]}\n{summary}", parse_math=False)
    with atomic_write(path) as temporary:
        figure.savefig(temporary)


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
