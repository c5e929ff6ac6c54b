"""A map with its axes, to read coordinates off."""

from pathlib import Path

import numpy as np

from mmwave_nav.files.output import atomic_write
from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.visualization.rasters import packed_map
from mmwave_nav.visualization.style import COLOURS

MARGIN_M = 0.5


def write_map_sheet(path: Path, title: str, grid: Grid, refused: Array) -> None:
    """The point `refused` is marked, if it is near the map."""
    from matplotlib.colors import ListedColormap  # Slow to import.
    from matplotlib.figure import Figure

    from mmwave_nav.visualization.replay.scene import draw_image

    image = packed_map(grid)
    known = np.argwhere(grid.cells >= 0)
    points = grid.to_points(known + 0.5) if len(known) else image.placement.corners
    box = np.array([points.min(axis=0) - MARGIN_M, points.max(axis=0) + MARGIN_M])
    figure = Figure(figsize=(9, 7), dpi=130, layout="compressed")
    axes = figure.subplots()
    axes.set_facecolor(COLOURS["background"])
    colours = ListedColormap(["none", COLOURS["floor"], COLOURS["obstacle"]])
    draw_image(axes, image.placement, image.levels, colours, box)
    axes.plot(*refused, "X", ms=13, mfc=COLOURS["keep_out"], mec="white")
    axes.set(xlim=box[:, 0], ylim=box[:, 1], aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.locator_params(nbins=15)
    axes.grid(alpha=0.5)
    axes.set_title(f"{title}: choose points on the white floor", parse_math=False)
    with atomic_write(path) as temporary:
        figure.savefig(temporary, format="png", bbox_inches="tight")
