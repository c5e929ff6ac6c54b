"""What a lidar reports."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array, Pose, direction, wrap_angle
from mmwave_nav.occupancy import Mask

MAX_BEAMS = 100_000
AHEAD = math.radians(20)
"""To each side of straight on: the directions in which the body meets things first."""
THINNEST = 0.02
"""Metres. Between two beams that pass closer together than this, nothing solid can stand."""
SCAN_AGE = 1.0
"""Seconds between a scan and a sweep, past which the one says nothing about the other's time."""
STEP_IN_DEPTH = 0.1
"""Neighbouring returns that differ by more than this many metres are of different things."""
WIDEST_GAP = math.radians(4.1)
"""Two beams vouch for the space between them only if they are this close."""


@dataclass(frozen=True, eq=False, init=False)
class Scan:
    """Beams from the robot's centre, with angles in radians anticlockwise from its +x.

    A range is infinite where nothing returns within `range_max`. One that is NaN, zero, negative
    or past `range_max` is no measurement, and is stored as NaN. Such a beam proves nothing, and
    neither does a direction with no beam. Beams may come in any order; they are stored by angle.
    `lidar` is where they were measured from, which matters for telling glass.
    """

    angles: Array
    ranges: Array
    range_max: float
    lidar: Array

    def __init__(
        self, angles: ArrayLike, ranges: ArrayLike, range_max: float, lidar: ArrayLike = (0, 0)
    ) -> None:
        try:
            angles, ranges = np.asarray(angles, dtype=float), np.asarray(ranges, dtype=float)
            range_max, lidar = float(range_max), np.asarray(lidar, dtype=float)
        except (TypeError, ValueError, OverflowError):
            raise InputError("scan angles, ranges, range_max and lidar must be numbers") from None
        if angles.ndim != 1 or angles.shape != ranges.shape:
            raise InputError(f"scan has {angles.shape} angles but {ranges.shape} ranges")
        if len(angles) > MAX_BEAMS:
            raise InputError(f"scan has {len(angles):,} beams; the limit is {MAX_BEAMS:,}")
        if not np.isfinite(angles).all():
            raise InputError("scan angles must be finite")
        if lidar.shape != (2,) or not np.isfinite(lidar).all():
            raise InputError("scan lidar must be a finite x and y")
        if not range_max > 0:
            raise InputError(f"scan range_max must be positive, not {range_max:g}")
        is_measured = (ranges == math.inf) | ((ranges > 0) & (ranges <= range_max))
        angles = wrap_angle(angles)
        order = np.argsort(angles, kind="stable")
        object.__setattr__(self, "angles", angles[order])
        object.__setattr__(self, "ranges", np.where(is_measured, ranges, np.nan)[order])
        object.__setattr__(self, "range_max", range_max)
        object.__setattr__(self, "lidar", lidar)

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


def scan_from_ends(points: Array, is_return: Mask, range_max: float, lidar: Array) -> Scan:
    """From a new centre, some far beams seem to pass through near things. Those are left out."""
    x, y = points.T
    ranges = np.hypot(x, y)
    ranges[~is_return | (ranges > range_max)] = math.inf
    scan = Scan(np.arctan2(y, x), ranges, range_max)
    around = scan.ranges.take(np.arange(-2, len(ranges) + 2), mode="wrap") if len(x) else ranges
    left, right = np.minimum(around[:-4], around[1:-3]), np.minimum(around[3:-1], around[4:])
    shown = scan.ranges <= np.maximum(left, right) + STEP_IN_DEPTH
    return Scan(scan.angles[shown], scan.ranges[shown], range_max, lidar)


class PosedScan(NamedTuple):
    pose: Pose
    """The robot's, when it made the scan."""
    scan: Scan

    def seen_from(self, pose: Pose) -> Scan:
        """The same returns from where the robot has moved since."""
        then, scan = self
        if pose == then:
            return scan
        ends = direction(scan.angles) * np.minimum(scan.ranges, scan.range_max)[:, None]
        ends, lidar = (pose.to_local(then.to_parent(points)) for points in (ends, scan.lidar))
        is_measured = ~np.isnan(scan.ranges)
        is_return = np.isfinite(scan.ranges[is_measured])
        return scan_from_ends(ends[is_measured], is_return, scan.range_max, lidar)


class Blackout:
    """Notices a lidar that has failed, but goes on reporting that nothing is in range."""

    SURE_RANGE, MANY = 0.7, 0.1
    """Obstacles within this share of its range, in this share of its directions, cannot all be
    missed, nor all be gone by the next scan."""

    def __init__(self) -> None:
        self._was_surrounded = False

    def has_begun(self, scan: Scan) -> bool:
        """Call it with each scan of one lidar. It lasts until a beam returns again."""
        if not np.isfinite(scan.ranges).any():
            return self._was_surrounded
        self._was_surrounded = bool(
            np.mean(scan.ranges < self.SURE_RANGE * scan.range_max) > self.MANY
        )
        return False
