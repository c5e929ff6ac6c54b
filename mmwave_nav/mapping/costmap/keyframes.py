"""Picks the steps whose map and scan are worth taking into the costmap.

A lidar of 10 Hz shows much the same ten times over. So, as in SLAM, a step counts after some
travel, some turning or some time. It also counts at once if it shows something new near the
robot.
"""

import math

import numpy as np

from mmwave_nav.geometry import Array, Pose, direction, wrap_angle
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.changes import around
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.occupancy import OCCUPIED_FROM
from mmwave_nav.scan import STEP_IN_DEPTH, PosedScan


class Keyframes:
    TRAVEL_M, TURN, PERIOD = 0.21, 0.5, 0.95
    """Metres, radians and seconds."""
    NEAR_M = 0.6
    """From the robot's edge. It cannot get so far before the next keyframe."""

    def __init__(self, terrain: Terrain) -> None:
        self._terrain = terrain
        self._pose: Pose | None = None
        self._age = 0.0

    def is_due(self, pose: Pose, slam_map: Grid, scan: PosedScan, period: float) -> bool:
        """Call it at each step, with the seconds since the last."""
        self._age += period
        if self._is_stale(pose) or self._is_surprise(pose, slam_map, scan):
            self._pose, self._age = pose, 0.0
            return True
        return False

    def expire(self) -> None:
        """The next step counts, whatever it shows."""
        self._pose = None

    def _is_stale(self, pose: Pose) -> bool:
        return (
            self._pose is None
            or self._age >= self.PERIOD
            or math.dist(pose[:2], self._pose[:2]) >= self.TRAVEL_M
            or abs(wrap_angle(pose.yaw - self._pose.yaw)) >= self.TURN
        )

    def _is_surprise(self, pose: Pose, slam_map: Grid, posed: PosedScan) -> bool:
        """Whether the scan or the map has an obstacle where the costmap has open floor."""
        terrain, scan = self._terrain, posed.scan
        reach = terrain.radius + self.NEAR_M
        is_near = (scan.ranges > terrain.radius) & (scan.ranges < reach)
        returns = direction(scan.angles[is_near]) * scan.ranges[is_near, None]
        mapped = _mapped(slam_map, pose.position, reach)
        obstacles = np.vstack([posed.pose.to_parent(returns), mapped])
        return bool(len(obstacles) and terrain.clearances_at(obstacles).max() > STEP_IN_DEPTH)


def _mapped(grid: Grid, position: Array, reach: float) -> Array:
    """The centres of the occupied cells nearby."""
    rows, columns = around(grid, position, reach)
    cells = np.argwhere(grid.cells[rows, columns] >= OCCUPIED_FROM)
    return grid.to_points(cells + np.array([rows.start + 0.5, columns.start + 0.5]))
