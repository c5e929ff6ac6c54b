"""Writes a ROS map, as Nav2's map saver does."""

from pathlib import Path

import numpy as np
import yaml
from PIL import Image

from mmwave_nav.files.output import atomic_write
from mmwave_nav.grid import Grid

FREE_SHADE, UNKNOWN_SHADE, OCCUPIED_SHADE = 254, 205, 0


def write_map(path: Path, grid: Grid) -> None:
    """The YAML file at `path`, and a PNG image of the same name."""
    image = path.with_suffix(".png")
    shades = np.select([grid.free, grid.occupied], [FREE_SHADE, OCCUPIED_SHADE], UNKNOWN_SHADE)
    description = {
        "image": image.name,
        "mode": "trinary",
        "resolution": grid.resolution,
        "origin": list(grid.origin),
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    }
    with atomic_write(image) as temporary:
        Image.fromarray(shades[::-1].astype(np.uint8)).save(temporary)
    with atomic_write(path) as temporary:
        text = yaml.safe_dump(description, default_flow_style=None, sort_keys=False)
        temporary.write_text(text, encoding="utf-8")
