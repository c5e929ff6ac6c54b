"""The obstacle layer: a scan's return marks its cell, and a beam frees the cells that it passes.

The farther off a cell is, the more an error in the robot's heading shifts the scan against it. So
the scan overrules the map outright beside the robot, and farther off only by a growing margin.
The kernels measure in cells, and their angles are from the grid's +x.
"""

import math

import numpy as np

from mmwave_nav.geometry import Array, Pose, direction
from mmwave_nav.grid import Grid
from mmwave_nav.jit import kernel, subroutine
from mmwave_nav.mapping.changes import Box
from mmwave_nav.mapping.costmap.static import Overlay
from mmwave_nav.occupancy import FREE, OCCUPIED, OCCUPIED_FROM, UNKNOWN, Cells, Mask
from mmwave_nav.scan import STEP_IN_DEPTH, Scan

CLEARING_RANGE = 8.0
MARKING_RANGE = 3.0
"""Metres. Whatever stands farther off on mapped floor may well be gone when the robot comes."""
HEADING_TOLERANCE = 0.03
"""Radians by which scan and map may disagree: about three times a good SLAM's error."""
WIDEST_GAP = math.radians(4.1)
"""Two beams vouch for the space between them only if they are this close."""
ELSEWHERE = 0.1
"""A robot that has moved this many metres, or turned this many radians, sees other things."""
RAYS = 1080
"""Enough to leave no cell of 5 cm out, as far as `CLEARING_RANGE`."""
CROWD = 3
_CROWDED = int(0.7 * RAYS / CROWD / math.tau)
"""Cells from the robot within which one ray in `CROWD` is enough."""
_RAY_DIRECTIONS = direction((np.arange(RAYS) + 0.5) * math.tau / RAYS)
_SAME_SPOT = 0.03
"""Metres of noise on a return that is fixed to the robot."""


class ObstacleLayer(Overlay):
    def __init__(self, radius: float) -> None:
        super().__init__()
        self._radius = radius
        self._lone_at = Pose(math.inf, math.inf)
        self._lone = self._lone_elsewhere = np.empty((0, 2))

    def update(self, static: Grid, pose: Pose, scan: Scan | None, clears_map: bool) -> None:
        """Changes no cell beyond `CLEARING_RANGE`."""
        if scan:
            self._write(static, pose, scan, clears_map)
        row, column = static.to_cells(pose.position)
        _clear_footprint(self.cells, static.cells, row, column, self._radius / static.resolution)

    def apply(self, cells: Cells, box: Box) -> None:
        np.copyto(cells[box], self.cells[box], where=self.cells[box] != UNKNOWN)

    def has_marks(self, static: Grid) -> bool:
        return bool(((self.cells == OCCUPIED) & ~static.occupied).any())

    def clear(self) -> None:
        """What the scans have shown to be free stays so."""
        self.cells[self.cells == OCCUPIED] = UNKNOWN

    def _write(self, static: Grid, pose: Pose, scan: Scan, clears_map: bool) -> None:
        kept = scan.measured(self._radius) & ~self._strays(pose, scan)
        cell = static.resolution
        angles = scan.angles[kept] + pose.yaw - static.origin.yaw
        ranges = _smoothed(scan.ranges[kept], STEP_IN_DEPTH / 2) / cell
        row, column = static.to_cells(pose.position)
        reach = min(scan.range_max, CLEARING_RANGE) / cell
        # A lidar that has failed may report no return at all. That must not erase the walls.
        clears_map = clears_map and bool(np.isfinite(ranges).any())
        free = _free_ranges(angles, ranges, reach)
        _clear(self.cells, static.cells, row, column, free, clears_map)
        _mark(self.cells, static.cells, row, column, angles, ranges, MARKING_RANGE / cell, reach)

    def _strays(self, pose: Pose, scan: Scan) -> Mask:
        """The lone returns that have moved with the robot, as dirt on the lidar's window does."""
        is_stray = scan.lone_returns & (scan.ranges < MARKING_RANGE)
        lone = direction(scan.angles[is_stray]) * scan.ranges[is_stray, None]
        turned = abs(math.remainder(pose.yaw - self._lone_at.yaw, math.tau))
        if max(math.dist(pose[:2], self._lone_at[:2]), turned) > ELSEWHERE:
            self._lone_elsewhere = self._lone
            self._lone = lone
            self._lone_at = pose
        is_stray[is_stray] = _have_twins(lone, self._lone_elsewhere, _SAME_SPOT)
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


@kernel
def _free_ranges(angles: Array, ranges: Array, reach: float) -> Array:
    """How far the scan proves each of `RAYS` directions free. `angles` ascend."""
    free = np.full(RAYS, np.inf)
    for i in range(len(angles)):
        after = (i + 1) % len(angles)
        gap = (angles[after] - angles[i]) % math.tau
        if gap <= WIDEST_GAP and after != i:
            first = math.floor(angles[i] * RAYS / math.tau)
            for ray in range(first, math.floor((angles[i] + gap) * RAYS / math.tau) + 1):
                free[ray % RAYS] = min(free[ray % RAYS], ranges[i], ranges[after], reach)
    for ray in range(RAYS):
        free[ray] = free[ray] if free[ray] < math.inf else 0.0
    return free


@subroutine
def _believed(cells: Cells, mapped: Cells, row: int, column: int) -> int:
    """This layer's value for a cell, or else the map's."""
    return mapped[row, column] if cells[row, column] == UNKNOWN else cells[row, column]


@kernel
def _clear_footprint(cells: Cells, mapped: Cells, row: float, column: float, radius: float) -> None:
    """The floor under the robot is free, although no beam may have crossed it."""
    for r in range(max(int(row - radius), 0), min(int(row + radius) + 1, cells.shape[0])):
        for c in range(max(int(column - radius), 0), min(int(column + radius) + 1, cells.shape[1])):
            is_under = math.hypot(r + 0.5 - row, c + 0.5 - column) <= max(radius, math.sqrt(0.5))
            if is_under and _believed(cells, mapped, r, c) == UNKNOWN:
                cells[r, c] = FREE


@kernel
def _clear(
    cells: Cells, mapped: Cells, row: float, column: float, free: Array, clears_map: bool
) -> None:
    for ray in range(RAYS):
        run, rise = _RAY_DIRECTIONS[ray, 0], _RAY_DIRECTIONS[ray, 1]
        # Near the robot the rays crowd together, and one in `CROWD` meets every cell.
        for step in range(_CROWDED if ray % CROWD else 0, int(free[ray])):
            y, x = row + step * rise, column + step * run
            if not (0 <= y < cells.shape[0] and 0 <= x < cells.shape[1]):
                break
            r, c = int(y), int(x)
            value = _believed(cells, mapped, r, c)
            if value == UNKNOWN:
                cells[r, c] = FREE
            elif value >= OCCUPIED_FROM:
                may_clear = clears_map or mapped[r, c] < OCCUPIED_FROM
                if may_clear and _sees_past(free, r + 0.5 - row, c + 0.5 - column):
                    cells[r, c] = FREE


@subroutine
def _sees_past(free: Array, rise: float, run: float) -> bool:
    """Whether the scan passes a point, even if the robot's heading is off."""
    needed = math.hypot(rise, run) * (1 + HEADING_TOLERANCE)
    middle = math.floor(math.atan2(rise, run) * RAYS / math.tau)
    spread = round(HEADING_TOLERANCE * RAYS / math.tau)
    for ray in range(middle - spread, middle + spread + 1):  # noqa: SIM110 (Numba has no `all`)
        if free[ray % RAYS] <= needed:
            return False
    return True


@kernel
def _mark(
    cells: Cells,
    mapped: Cells,
    row: float,
    column: float,
    angles: Array,
    ranges: Array,
    near: float,
    reach: float,
) -> None:
    for beam in range(len(angles)):
        distance = ranges[beam]
        y, x = row + distance * math.sin(angles[beam]), column + distance * math.cos(angles[beam])
        if distance > reach or not (0 <= y < cells.shape[0] and 0 <= x < cells.shape[1]):
            continue
        r, c = int(y), int(x)
        value = _believed(cells, mapped, r, c)
        if value >= OCCUPIED_FROM or (distance > near and value != UNKNOWN):
            continue
        slack = int(distance * HEADING_TOLERANCE)
        is_explained = False  # By an obstacle of the map that the scan has not seen through.
        for i in range(max(r - slack, 0), min(r + slack + 1, cells.shape[0])):
            for j in range(max(c - slack, 0), min(c + slack + 1, cells.shape[1])):
                is_explained |= mapped[i, j] >= OCCUPIED_FROM and cells[i, j] != FREE
        if not is_explained:
            cells[r, c] = OCCUPIED
