"""What each beam of a scan proves, given how this lidar has behaved so far.

A return proves the way to it free. No return may mean that nothing is there, or that a filter has
blanked the beam. That is reason enough to hope for floor, but it erases an obstacle only in a
direction from which the lidar has had returns, and only as far off as it has had any.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array, Pose, direction
from mmwave_nav.jit import kernel
from mmwave_nav.occupancy import Mask
from mmwave_nav.scan import AHEAD, STEP_IN_DEPTH, Scan

CLEARING_RANGE = 8.0
MARKING_RANGE = 3.0
"""Metres. Whatever stands farther off on mapped floor may well be gone when the robot comes."""


class Evidence(NamedTuple):
    kept: Mask
    """Which beams of the scan tell of the world. The other arrays are of these alone."""
    angles: Array
    ranges: Array
    proven: Array
    """How far each beam may erase obstacles."""
    reach: float


class Beams:
    SECTORS = 120
    ELSEWHERE = 0.1
    """A robot that has moved this many metres, or turned this many radians, sees other things."""
    SAME_SPOT_M = 0.03
    """The noise on a return that is fixed to the robot."""

    def __init__(self, radius: float) -> None:
        self._radius = radius
        self._lone_at = Pose(math.inf, math.inf)
        self._lone = self._lone_elsewhere = np.empty((0, 2))
        self.farthest_return = 0.0
        self._has_returned = np.zeros(self.SECTORS, bool)
        # The robot drives by what the lidar shows ahead, so that much has to be believed.
        self._has_returned[self._sectors(np.linspace(-AHEAD, AHEAD, self.SECTORS))] = True

    def weigh(self, pose: Pose, scan: Scan) -> Evidence:
        kept = scan.measured(self._radius) & ~self._strays(pose, scan)
        ranges = _smoothed(scan.ranges[kept], STEP_IN_DEPTH / 2)
        is_return, sectors = np.isfinite(ranges), self._sectors(scan.angles[kept])
        self._has_returned[sectors[is_return]] = True
        self.farthest_return = ranges[is_return].max(initial=self.farthest_return)
        in_silence = np.where(self._has_returned[sectors], self.farthest_return, 0.0)
        proven = np.where(is_return, ranges, in_silence)
        return Evidence(
            kept, scan.angles[kept], ranges, proven, min(scan.range_max, CLEARING_RANGE)
        )

    def _sectors(self, angles: Array) -> NDArray[np.int64]:
        return np.floor(angles * self.SECTORS / math.tau).astype(np.int64) % self.SECTORS

    def _strays(self, pose: Pose, scan: Scan) -> Mask:
        """The lone returns that have moved with the robot, as dirt on the lidar's window does."""
        is_stray = scan.lone_returns & (scan.ranges < MARKING_RANGE)
        lone = direction(scan.angles[is_stray]) * scan.ranges[is_stray, None]
        turned = abs(math.remainder(pose.yaw - self._lone_at.yaw, math.tau))
        if max(math.dist(pose[:2], self._lone_at[:2]), turned) > self.ELSEWHERE:
            self._lone_elsewhere = self._lone
            self._lone = lone
            self._lone_at = pose
        is_stray[is_stray] = _have_twins(lone, self._lone_elsewhere, self.SAME_SPOT_M)
        return is_stray


@kernel
def _have_twins(points: Array, others: Array, within: float) -> Mask:
    found = np.zeros(len(points), np.bool_)
    for i in range(len(points)):
        for j in range(len(others)):
            found[i] |= abs(points[i, 0] - others[j, 0]) + abs(points[i, 1] - others[j, 1]) < within
    return found


@kernel
def _smoothed(ranges: Array, roughness: float) -> Array:
    """Average each return with its neighbours on the same surface: noise would narrow each gap."""
    smooth = ranges.copy()
    for i in range(2, len(ranges) - 2):
        total, count = ranges[i], 1
        for k in (1, 2):
            if abs(ranges[i - k] - ranges[i]) + abs(ranges[i + k] - ranges[i]) < 3 * roughness:
                total, count = total + ranges[i - k] + ranges[i + k], count + 2
        smooth[i] = total / count
    return smooth
