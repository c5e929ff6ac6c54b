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
from mmwave_nav.mapping.costmap.beams import MARKING_RANGE, Evidence
from mmwave_nav.mapping.costmap.static import Overlay
from mmwave_nav.occupancy import FREE, OCCUPIED, OCCUPIED_FROM, UNKNOWN, Cells
from mmwave_nav.scan import THINNEST, WIDEST_GAP

HEADING_TOLERANCE = 0.03
"""Radians by which scan and map may disagree: about three times a good SLAM's error."""
RAYS = 1080
"""Enough to leave no cell of 5 cm out, as far as `beams.CLEARING_RANGE`."""
CROWD = 3
_CROWDED = int(0.7 * RAYS / CROWD / math.tau)
"""Cells from the robot within which one ray in `CROWD` is enough."""
_RAY_DIRECTIONS = direction((np.arange(RAYS) + 0.5) * math.tau / RAYS)


class ObstacleLayer(Overlay):
    def __init__(self, radius: float) -> None:
        super().__init__()
        self._radius = radius

    def update(self, static: Grid, pose: Pose, evidence: Evidence, clears_map: bool) -> None:
        """Changes no cell beyond the evidence's reach."""
        if not len(evidence.angles):
            return
        cell = static.resolution
        angles = evidence.angles + pose.yaw - static.origin.yaw
        ranges, reach = evidence.ranges / cell, evidence.reach / cell
        row, column = static.to_cells(pose.position)
        spacing = float(np.median(np.diff(angles, append=angles[0] + math.tau)))
        hoped = _free_ranges(angles, ranges, reach, spacing, math.inf)
        proven = _free_ranges(angles, evidence.proven / cell, reach, spacing, THINNEST / cell)
        # A lidar that has failed may report no return at all. That must not erase the walls.
        clears_map = clears_map and bool(np.isfinite(ranges).any())
        _clear(self.cells, static.cells, row, column, hoped, proven, clears_map)
        _mark(self.cells, static.cells, row, column, angles, ranges, MARKING_RANGE / cell, reach)

    def clear_footprint(self, static: Grid, position: Array) -> None:
        row, column = static.to_cells(position)
        _clear_footprint(self.cells, static.cells, row, column, self._radius / static.resolution)

    def apply(self, cells: Cells, box: Box) -> None:
        np.copyto(cells[box], self.cells[box], where=self.cells[box] != UNKNOWN)

    def has_marks(self, static: Grid) -> bool:
        return bool(((self.cells == OCCUPIED) & ~static.occupied).any())

    def clear(self) -> None:
        """What the scans have shown to be free stays so."""
        self.cells[self.cells == OCCUPIED] = UNKNOWN


@kernel
def _free_ranges(
    angles: Array, ranges: Array, reach: float, spacing: float, widest_blank: float
) -> Array:
    """How far each of `RAYS` directions is free. `angles` ascend. Where beams are missing from the
    usual `spacing`, that ends where the blank has grown to `widest_blank`."""
    free = np.full(RAYS, np.inf)
    for i in range(len(angles)):
        after = (i + 1) % len(angles)
        gap = (angles[after] - angles[i]) % math.tau
        if gap <= WIDEST_GAP and after != i:
            length = min(ranges[i], ranges[after], reach, widest_blank / max(gap - spacing, 1e-9))
            first = math.floor(angles[i] * RAYS / math.tau)
            for ray in range(first, math.floor((angles[i] + gap) * RAYS / math.tau) + 1):
                free[ray % RAYS] = min(free[ray % RAYS], length)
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
    cells: Cells,
    mapped: Cells,
    row: float,
    column: float,
    hoped: Array,
    proven: Array,
    clears_map: bool,
) -> None:
    """Unknown cells become free as far as is `hoped`, and occupied ones as far as is `proven`."""
    for ray in range(RAYS):
        run, rise = _RAY_DIRECTIONS[ray, 0], _RAY_DIRECTIONS[ray, 1]
        # Near the robot the rays crowd together, and one in `CROWD` meets every cell.
        for step in range(_CROWDED if ray % CROWD else 0, int(hoped[ray])):
            y, x = row + step * rise, column + step * run
            if not (0 <= y < cells.shape[0] and 0 <= x < cells.shape[1]):
                break
            r, c = int(y), int(x)
            value = _believed(cells, mapped, r, c)
            if value == UNKNOWN:
                cells[r, c] = FREE
            elif value >= OCCUPIED_FROM:
                if step > proven[ray]:
                    break
                may_clear = clears_map or mapped[r, c] < OCCUPIED_FROM
                if may_clear and _sees_past(proven, r + 0.5 - row, c + 0.5 - column):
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
