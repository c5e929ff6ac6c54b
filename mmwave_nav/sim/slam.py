"""A map and a pose with the faults of a real SLAM's, after slam_toolbox's stock rules."""

import math

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array, Pose, wrap_angle
from mmwave_nav.grid import Grid
from mmwave_nav.jit import kernel
from mmwave_nav.occupancy import FREE, OCCUPIED, UNKNOWN

SCAN_SPACING = 0.5
"""A scan is added after this many metres, or this many radians."""
MAP_PERIOD = 5.0
"""Seconds between maps."""
LEAST_BEAMS = 3
"""A cell is known once so many beams have reached it."""
HIT_SHARE = 0.1
"""It is occupied if more than this share of them ended in it."""
POSE_SIGMA = np.array([0.03, 0.03, 0.01])
"""The error of the pose, in metres and radians."""
WANDER_TIME = 20.0
"""Seconds over which that error changes."""
RANGE_SIGMA = 0.02
"""Metres of noise on each range."""


class Slam:
    def __init__(self, truth: Grid, seed: int) -> None:
        self.error = np.zeros(3)
        """What is added to the true pose."""
        self._truth, self._rng = truth, np.random.default_rng([seed, 2])
        self._hits, self._passes = np.zeros((2, *truth.cells.shape), np.int32)
        self._scanned_at = Pose(math.inf, math.inf)
        self._map, self._map_age = Grid(np.full((1, 1), UNKNOWN), truth.resolution), math.inf

    def advance(self, seconds: float) -> None:
        kept = math.exp(-seconds / WANDER_TIME)
        self.error = kept * self.error + math.sqrt(1 - kept**2) * self._rng.normal(0, POSE_SIGMA)
        self._map_age += seconds

    def noisy(self, ranges: Array) -> Array:
        return ranges + self._rng.normal(0, RANGE_SIGMA, len(ranges))

    def wants_scan(self, pose: Pose) -> bool:
        last = self._scanned_at
        return (
            max(math.dist(pose[:2], last[:2]), abs(wrap_angle(pose.yaw - last.yaw))) >= SCAN_SPACING
        )

    def add_scan(self, pose: Pose, angles: Array, ranges: Array) -> None:
        """A beam with no return clears nothing, but the map spans the place of every scan."""
        self._scanned_at, truth, hit = pose, self._truth, np.isfinite(ranges)
        row, column = truth.to_cells(pose.position)
        angles = angles[hit] + pose.yaw - truth.origin.yaw
        _count(self._hits, self._passes, row, column, angles, ranges[hit] / truth.resolution)
        if not hit.any() and truth.covers(pose.position):
            self._passes[int(row), int(column)] += 1

    def map(self) -> Grid:
        """The last map that was due. It is no larger than the scans reach, so it grows."""
        if self._map_age >= MAP_PERIOD and self._passes.any():
            reached = np.argwhere(self._passes)
            low, high = reached.min(axis=0), reached.max(axis=0) + 1
            hits, passes = (
                counts[low[0] : high[0], low[1] : high[1]] for counts in (self._hits, self._passes)
            )
            cells = np.where(hits > HIT_SHARE * passes, OCCUPIED, FREE)
            origin = self._truth.origin.compose(Pose(*(low[::-1] * self._truth.resolution)))
            cells = np.where(passes >= LEAST_BEAMS, cells, UNKNOWN)
            self._map, self._map_age = Grid(cells, self._truth.resolution, origin), 0.0
        return self._map


@kernel
def _count(
    hits: NDArray[np.int32],
    passes: NDArray[np.int32],
    row: float,
    column: float,
    angles: Array,
    ranges: Array,
) -> None:
    """In cells. A beam is followed a cell at a time along the axis on which it moves faster."""
    for beam in range(len(angles)):
        rise, run = ranges[beam] * math.sin(angles[beam]), ranges[beam] * math.cos(angles[beam])
        steps = math.ceil(max(abs(rise), abs(run), 1.0))
        for step in range(steps + 1):
            r = min(max(int(row + rise * step / steps), 0), hits.shape[0] - 1)
            c = min(max(int(column + run * step / steps), 0), hits.shape[1] - 1)
            passes[r, c] += 1
            hits[r, c] += step == steps
