"""The glass layer: panes that return only the beams which meet them square on.

All other beams pass, so in the obstacle layer they erase the pane. What a scan shows of it is a
*glint*: a short, flat run of returns at the foot of the perpendicular from the lidar. A post stays
where it is when the robot drives by, but a glint slides along with the robot, and so traces the
pane. Only a beam that passes square on can take that back.
"""

import math

import numpy as np

from mmwave_nav.geometry import Array, Pose, direction, wrap_angle
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.changes import Box
from mmwave_nav.occupancy import OCCUPIED, Mask
from mmwave_nav.scan import STEP_IN_DEPTH, WIDEST_GAP, Scan


class GlassLayer:
    """A point of a pane is a row of x, y and the direction of the beam that met it. A glint is such
    a row for its middle, with half its length added."""

    RANGE_M = 4.0
    WIDEST_GLINT = math.radians(45)
    FLATNESS_M = 0.08
    SAME_NORMAL = math.radians(2.5)
    SAME_PLANE_M = 0.05
    LEAST_SLIDE_M, SLIDE_GROWTH = 0.06, 0.03
    """A post seems to move by less: by these metres, and this share of its range."""
    LONGEST_SLIDE_M = 0.35
    """Two posts that stand nearer together than this would stop the robot too."""
    SPACING_M, RIM_M = 0.025, 0.05

    def __init__(self) -> None:
        self.points = np.empty((0, 3))
        self._sightings: list[tuple[Array, Array]] = []
        """Where the lidar was of late, and its glints from there."""

    def update(self, pose: Pose, scan: Scan, kept: Mask) -> None:
        """`kept` are the beams to go by. Changes nothing beyond `RANGE_M` or so."""
        lidar = pose.to_parent(scan.lidar)
        angles, ranges = _from_lidar(scan, kept)
        if not len(angles):
            return
        self._erase_seen_through(lidar, angles + pose.yaw, ranges)
        glints = self._glints(lidar, angles + pose.yaw, ranges)
        self._sightings = [
            (place, seen)
            for place, seen in self._sightings
            if math.dist(place, lidar) < self.LONGEST_SLIDE_M
        ]
        for place, earlier in self._sightings:
            self._trace(glints, earlier, lidar, lidar - place)
        if all(math.dist(place, lidar) > 2 * self.SPACING_M for place, _ in self._sightings):
            self._sightings.append((lidar, glints))

    def apply(self, grid: Grid, box: Box) -> None:
        cells = np.floor(grid.to_cells(self.points[:, :2])).astype(np.int64)
        low, high = np.transpose([(side.start, side.stop) for side in box])
        rows, columns = cells[((cells >= low) & (cells < high)).all(axis=1)].T
        grid.cells[rows, columns] = OCCUPIED

    def clear(self) -> None:
        self.points = self.points[:0]

    def _glints(self, lidar: Array, angles: Array, ranges: Array) -> Array:
        """The runs of returns that are short and flat, and have nothing as near beside them."""
        depths = np.minimum(ranges, 2 * self.RANGE_M)
        is_apart = (angles - np.roll(angles, 1)) % math.tau > WIDEST_GAP
        steps = depths - np.roll(depths, 1)
        firsts = np.flatnonzero(is_apart | (np.abs(steps) > STEP_IN_DEPTH))
        afters = np.roll(firsts, -1)
        stands_out = (is_apart | (steps < 0))[firsts] & (is_apart | (steps > 0))[afters]
        widths = (angles[afters - 1] - angles[firsts]) % math.tau
        is_likely = stands_out & (widths < self.WIDEST_GLINT) & (depths[firsts] < self.RANGE_M)
        glints = []
        for first, after, width in zip(
            *(it[is_likely] for it in (firsts, afters, widths)), strict=True
        ):
            beams = np.arange(first, after if after > first else after + len(angles)) % len(angles)
            normal = angles[first] + width / 2
            offsets = depths[beams] * np.cos(angles[beams] - normal)
            if np.ptp(offsets) < self.FLATNESS_M:
                middle = lidar + offsets.mean() * direction(normal)
                glints.append((*middle, normal, offsets.mean() * math.tan(width / 2)))
        return np.reshape(glints, (-1, 4))

    def _trace(self, glints: Array, earlier: Array, lidar: Array, driven: Array) -> None:
        """Join each glint to an earlier one in its plane, if it has slid along with the robot."""
        if not (len(glints) and len(earlier)):
            return
        across, along = direction(glints[:, 2]), direction(glints[:, 2] + math.pi / 2)
        moves = glints[:, None, :2] - earlier[:, :2]
        least = self.LEAST_SLIDE_M + self.SLIDE_GROWTH * np.hypot(*(glints[:, :2] - lidar).T)
        ahead = along * np.sign(along @ driven)[:, None]
        slides = np.minimum((moves * ahead[:, None]).sum(axis=-1), (ahead @ driven)[:, None])
        is_pane = (
            (slides > least[:, None])
            & (np.abs(wrap_angle(glints[:, 2:3] - earlier[:, 2])) < self.SAME_NORMAL)
            & (np.abs((moves * across[:, None]).sum(axis=-1)) < self.SAME_PLANE_M)
        )
        for new, old in np.argwhere(is_pane):
            # A little beyond both, or a mark at the rim could open and close a gap by turns.
            front = glints[new, :2] + (glints[new, 3] + self.RIM_M) * ahead[new]
            back = earlier[old, :2] - (earlier[old, 3] + self.RIM_M) * ahead[new]
            self._add(front, back, glints[new, 2])

    def _add(self, start: Array, end: Array, normal: float) -> None:
        line = np.linspace(start, end, 1 + math.ceil(math.dist(start, end) / self.SPACING_M))
        gaps = np.linalg.norm(line[:, None] - self.points[:, :2], axis=-1)
        new = line[gaps.min(axis=1, initial=math.inf) > self.SPACING_M]
        self.points = np.vstack([self.points, np.column_stack([new, np.full(len(new), normal)])])

    def _erase_seen_through(self, lidar: Array, angles: Array, ranges: Array) -> None:
        offsets = self.points[:, :2] - lidar
        distances = np.hypot(*offsets.T)
        aside = (offsets * direction(self.points[:, 2] + math.pi / 2)).sum(axis=1)
        is_gone = (np.abs(aside) < 2 * self.SPACING_M) & (distances < self.RANGE_M)
        for index in np.flatnonzero(is_gone):
            normal = self.points[index, 2]
            is_behind = offsets[index] @ direction(normal) < 0
            square_on = np.abs(wrap_angle(angles - normal - math.pi * is_behind)) < self.SAME_NORMAL
            nearest = ranges[square_on].min() if square_on.any() else 0.0
            is_gone[index] = nearest > distances[index] + STEP_IN_DEPTH
        self.points = self.points[~is_gone]


def _from_lidar(scan: Scan, kept: Mask) -> tuple[Array, Array]:
    """The beams' angles and ranges as the lidar had them."""
    if not scan.lidar.any():
        return scan.angles[kept], scan.ranges[kept]
    lengths = np.minimum(scan.ranges[kept], scan.range_max)
    x, y = (direction(scan.angles[kept]) * lengths[:, None] - scan.lidar).T
    angles = np.arctan2(y, x)
    order = np.argsort(angles)
    return angles[order], np.where(np.isinf(scan.ranges[kept]), math.inf, np.hypot(x, y))[order]
