"""What a lidar reports."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array


@dataclass(frozen=True, eq=False, init=False)
class Scan:
    """Beams from the robot's centre, with angles in radians anticlockwise from its +x.

    A range is infinite where nothing returns within `range_max`. A NaN proves nothing.
    """

    angles: Array
    ranges: Array
    range_max: float

    def __init__(self, angles: ArrayLike, ranges: ArrayLike, range_max: float) -> None:
        angles, ranges = np.asarray(angles, dtype=float), np.asarray(ranges, dtype=float)
        if angles.ndim != 1 or angles.shape != ranges.shape:
            raise InputError(f"scan has {angles.shape} angles but {ranges.shape} ranges")
        object.__setattr__(self, "angles", angles)
        object.__setattr__(self, "ranges", ranges)
        object.__setattr__(self, "range_max", float(range_max))
