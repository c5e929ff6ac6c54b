"""Keeps the near points of the last laser scan, in the map's frame."""

import math

import numpy as np
from sensor_msgs.msg import LaserScan

from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array, direction
from mmwave_nav.nodes.conversion.standard_messages import to_seconds
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.poses import PoseSource
from mmwave_nav.nodes.support.stage_node import StageNode

MAX_BEAMS = 100_000
SPARE_M = 0.5
"""Points are kept this far beyond where they could matter now, since the robot moves."""


class ScanInput:
    def __init__(self, node: StageNode, poses: PoseSource) -> None:
        self._points = np.empty((0, 2))
        self.received = -math.inf
        self.advice = (
            f"check the lidar and {node.full_name(topics.SCAN)}, or unset follower.use_scan"
        )
        self.refusal = ""
        """Why the last scan could not be used."""
        self._node, self._poses = node, poses
        node.subscribe(topics.SCAN, self._on_scan)

    @property
    def points(self) -> Array:
        return self._points if self._node.parameters.follower.use_scan else self._points[:0]

    def _on_scan(self, scan: LaserScan) -> None:
        latest = self._poses.latest()
        if not self._node.parameters.follower.use_scan or latest is None:
            return
        try:
            on_robot = self._near_points(scan)
        except InputError as error:
            self.refusal = str(error)
            return
        pose = self._poses.at(to_seconds(scan.header.stamp)) or latest[1]
        self._points, self.received, self.refusal = pose.to_parent(on_robot), self._node.now(), ""

    def _near_points(self, scan: LaserScan) -> Array:
        follower, robot = self._node.parameters.follower, self._node.parameters.robot
        if not 0 < len(scan.ranges) <= MAX_BEAMS:
            raise InputError(f"it has {len(scan.ranges):,} beams, not 1 to {MAX_BEAMS:,}")
        if not math.isfinite(scan.angle_min + scan.angle_increment + scan.range_min):
            raise InputError("its angles or its least range are not finite")
        rotation, position = self._poses.mount(scan.header.frame_id)
        ranges = np.array(scan.ranges, dtype=float)
        ranges[ranges == -math.inf] = scan.range_min  # Too near to measure (REP 117).
        least = max(scan.range_min, follower.scan_min_range)
        seen = np.flatnonzero((ranges > 0) & (ranges >= least) & (ranges <= scan.range_max))
        seen = seen[np.isfinite(ranges[seen])]
        points = direction(scan.angle_min + scan.angle_increment * seen) * ranges[seen, None]
        points = points @ rotation.T + position
        reach = robot.radius + max(follower.stop_distance, follower.lookahead) + SPARE_M
        return points[np.hypot(*points.T) < reach]
