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
        reach = self._terrain.radius + self.NEAR_M
        scan = posed.scan
        is_near = (scan.ranges > self._terrain.radius) & (scan.ranges < reach)
        if is_near.any():
            returns = direction(scan.angles[is_near]) * scan.ranges[is_near, None]
            if self._any_in_the_open(posed.pose.to_parent(returns)):
                return True
        rows, columns = around(slam_map, pose.position, reach)
        is_occupied = slam_map.cells[rows, columns] >= OCCUPIED_FROM
        if not is_occupied.any():
            return False
        centres = np.argwhere(is_occupied) + np.array([rows.start + 0.5, columns.start + 0.5])
        return self._any_in_the_open(slam_map.to_points(centres))

    def _any_in_the_open(self, points: Array) -> bool:
        return bool(self._terrain.clearances_at(points).max() > STEP_IN_DEPTH)
