"""What a lidar reports."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array, direction, wrap_angle
from mmwave_nav.occupancy import Mask

MAX_BEAMS = 100_000
THINNEST = 0.02
"""Metres. Between two beams that pass closer together than this, nothing solid can stand."""
STEP_IN_DEPTH = 0.1
"""Neighbouring returns that differ by more than this many metres are of different things."""


@dataclass(frozen=True, eq=False, init=False)
class Scan:
    """Beams from the robot's centre, with angles in radians anticlockwise from its +x.

    A range is infinite where nothing returns within `range_max`. One that is NaN, zero, negative
    or past `range_max` is no measurement, and is stored as NaN. Such a beam proves nothing, and
    neither does a direction with no beam. Beams may come in any order; they are stored by angle.
    """

    angles: Array
    ranges: Array
    range_max: float

    def __init__(self, angles: ArrayLike, ranges: ArrayLike, range_max: float) -> None:
        try:
            angles, ranges = np.asarray(angles, dtype=float), np.asarray(ranges, dtype=float)
            range_max = float(range_max)
        except (TypeError, ValueError, OverflowError):
            raise InputError("scan angles, ranges and range_max must be numbers") from None
        if angles.ndim != 1 or angles.shape != ranges.shape:
            raise InputError(f"scan has {angles.shape} angles but {ranges.shape} ranges")
        if len(angles) > MAX_BEAMS:
            raise InputError(f"scan has {len(angles):,} beams; the limit is {MAX_BEAMS:,}")
        if not np.isfinite(angles).all():
            raise InputError("scan angles must be finite")
        if not range_max > 0:
            raise InputError(f"scan range_max must be positive, not {range_max:g}")
        is_measured = (ranges == math.inf) | ((ranges > 0) & (ranges <= range_max))
        angles = wrap_angle(angles)
        order = np.argsort(angles, kind="stable")
        object.__setattr__(self, "angles", angles[order])
        object.__setattr__(self, "ranges", np.where(is_measured, ranges, np.nan)[order])
        object.__setattr__(self, "range_max", range_max)

    @cached_property
    def lone_returns(self) -> Mask:
        """Which returns stand well before the beams on both sides: a thin leg, or a stray."""
        around = np.concatenate([self.ranges[-1:], self.ranges, self.ranges[:1]])
        return np.minimum(around[:-2], around[2:]) > self.ranges + STEP_IN_DEPTH

    def measured(self, least: float) -> Mask:
        """Which beams tell of the world: not of the body within `least` metres, nor of dust."""
        is_measured, lone = self.ranges > least, np.flatnonzero(self.lone_returns)
        between = self.angles.take(lone + 1, mode="wrap") - self.angles[lone - 1]
        is_measured[lone[between % math.tau * self.ranges[lone] < THINNEST]] = False
        return is_measured

    def returns(self, least: float = 0.0) -> Array:
        """(K, 2): where the `measured` beams end, in the robot's frame."""
        hits = self.measured(least) & np.isfinite(self.ranges)
        return direction(self.angles[hits]) * self.ranges[hits, None]
