"""Keeps the fresh laser scans, and hands the planner the best of them.

Several sources may share the topic, so no scan replaces another: each counts until it is stale.
"""

import math
from collections import defaultdict, deque
from dataclasses import dataclass

import numpy as np
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array, Pose, direction
from mmwave_nav.nodes.conversion.scans import scan_message, to_scan
from mmwave_nav.nodes.conversion.standard_messages import time_message, to_seconds
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.poses import PoseSource
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.planning.safety import widest_gap_ahead
from mmwave_nav.scan import Blackout, Scan

KEPT_SCANS = 32
SPARE_M = 0.5
"""Points are kept this far beyond where they could matter now, since the robot moves."""
BEAMS_PER_GAP = 3
"""A source with fewer beams than this in `scan_gap_deg` shows obstacles, but no clear way."""


@dataclass
class _Reading:
    scan: Scan
    stamp: float
    heard: float
    is_dense: bool
    returns: int
    near: Array
    """The returns that the robot could soon reach, in its own frame."""
    points: Array
    """The same in the map's frame: by the latest pose, until that at its stamp is known."""
    gap_ahead: float
    is_posed: bool = False


class ScanInput:
    def __init__(self, node: StageNode, poses: PoseSource) -> None:
        self.points = np.empty((0, 2))
        """The near returns of all fresh scans, in the map's frame."""
        self.sees_ahead = True
        self.problem = ""
        """Why there is no scan to drive by."""
        self._node, self._poses = node, poses
        self._readings: deque[_Reading] = deque(maxlen=KEPT_SCANS)
        self._refusal, self._refused = "", -math.inf
        self._updated = -math.inf
        self._blackouts: dict[str, Blackout] = defaultdict(Blackout)
        self._absence = (
            f"no scan: check the lidar and {node.full_name(topics.SCAN)}, or unset "
            "follower.use_scan"
        )
        self._output = node.advertise(topics.POSED_SCAN)
        self._inbox = node.inbox(topics.SCAN)

    def update(self, latest: Pose) -> None:
        follower, now = self._node.parameters.follower, self._node.now()
        messages = self._inbox.take()
        if not follower.use_scan:
            self.points, self.sees_ahead, self.problem = self.points[:0], True, ""
            return
        for message in messages:
            try:
                self._readings.append(self._read(message, latest, now))
            except InputError as error:
                self._refusal, self._refused = str(error), now
        self._updated = now
        fresh = [each for each in self._readings if abs(now - each.heard) <= follower.scan_timeout]
        self._find_poses(fresh)
        self.points = np.concatenate([self.points[:0], *(each.points for each in fresh)])
        if dense := [each for each in fresh if each.is_dense]:
            self.sees_ahead, self.problem = _see_ahead(dense, follower.scan_gap_deg), ""
        else:
            self.problem = self._why_no_scan(bool(fresh), now)

    def _read(self, message: LaserScan, latest: Pose, now: float) -> _Reading:
        parameters = self._node.parameters
        follower, stamp = parameters.follower, to_seconds(message.header.stamp) or now
        came = min(now, max(stamp, self._updated))  # At the earliest.
        # A driver that hangs repeats its last stamp, and that makes the scan no fresher.
        heard = next((each.heard for each in self._readings if each.stamp == stamp), came)
        if max(abs(now - stamp), now - heard) > follower.scan_timeout:
            raise InputError("its stamp is stale; check use_sim_time and the lidar's clock")
        scan = to_scan(message, *self._poses.mount(message.header.frame_id), parameters)
        if self._blackouts[message.header.frame_id].has_begun(scan):
            raise InputError("all its returns have vanished at once; check that the lidar turns")
        spacing = math.degrees(abs(message.angle_increment))
        is_dense = len(message.ranges) > 1 and spacing <= follower.scan_gap_deg / BEAMS_PER_GAP
        reach = parameters.robot.radius + max(follower.stop_distance, follower.lookahead) + SPARE_M
        is_near, returns = scan.ranges < reach, int(np.isfinite(scan.ranges).sum())
        near = direction(scan.angles[is_near]) * scan.ranges[is_near, None]
        points, gap = latest.to_parent(near), widest_gap_ahead(scan.angles)
        return _Reading(scan, stamp, heard, is_dense, returns, near, points, gap)

    def _find_poses(self, fresh: list[_Reading]) -> None:
        """The planner frees what a scan sees through, so it gets none that misses much."""
        most = max((each.returns for each in fresh), default=0)
        for each in fresh:
            if not each.is_posed and (pose := self._poses.at(each.stamp)):
                each.points, each.is_posed = pose.to_parent(each.near), True
                if each.is_dense and 2 * each.returns >= most:
                    frame = self._node.parameters.ros.map_frame
                    header = Header(stamp=time_message(each.stamp), frame_id=frame)
                    self._output.publish(scan_message(each.scan, pose, header))

    def _why_no_scan(self, has_sparse_one: bool, now: float) -> str:
        if abs(now - self._refused) <= self._node.parameters.follower.scan_timeout:
            return f"cannot use the scan: {self._refusal}"
        if has_sparse_one:
            return "cannot use the scan: its beams are too far apart for follower.scan_gap_deg"
        return self._absence


def _see_ahead(readings: list[_Reading], gap_deg: float) -> bool:
    """One scan may fill the gaps of another."""
    widest = math.radians(gap_deg)
    if any(each.gap_ahead <= widest for each in readings):
        return True
    return widest_gap_ahead(np.concatenate([each.scan.angles for each in readings])) <= widest
