"""Stands in for slam_toolbox, with its settings and its habits.

The scan matcher and the map are OpenKarto's, which slam_toolbox grew from. The pose graph is
yag-slam's. This file only feeds them, and publishes `map` and the transform from `map` to `odom`.
"""

import math
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header
from yag_slam import graph_slam
from yag_slam.models import LocalizedRangeScan
from yag_slam.scan_matching import Scan2DMatcherCpp

from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.nodes.conversion.standard_messages import (
    grid_message,
    time_message,
    to_pose,
    to_seconds,
)
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.frames import Broadcaster
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.occupancy import FREE, OCCUPIED, UNKNOWN

STOCK = {
    "resolution": 0.05,
    "max_laser_range": 20.0,
    "map_update_interval": 5.0,
    "minimum_travel_distance": 0.5,
    "minimum_time_interval": 0.5,
    "transform_timeout": 0.2,
}
"""The settings that are read, as slam_toolbox's own parameter file has them."""
KARTO_OCCUPIED, KARTO_FREE = 0, 255
WAITING = 20
"""How many poses wait for the scan with their stamp, and scans for their pose."""


class PoseGraph(graph_slam.GraphSlam):
    """With two checks on a loop closure that Karto makes, and yag-slam leaves out."""

    def __init__(self, max_range: float) -> None:
        reach = {"range_threshold": max_range}
        # It refuses a poor fine match only while it prints why.
        super().__init__(Scan2DMatcherCpp(reach), Scan2DMatcherCpp(reach, loop=True), verbose=True)
        graph_slam.print = lambda *words: None

    def find_possible_loop_closure_chains(self, scan: Any) -> list[Any]:
        chains = super().find_possible_loop_closure_chains(scan)
        return [chain for chain in chains if len(chain) >= self.loop_search_min_chain_size]


class KartoNode(StageNode):
    role = "karto"

    def __init__(self, settings: Mapping[str, Any], **options: Any) -> None:
        super().__init__(**options)
        self._settings = STOCK | dict(settings)
        self._graph = PoseGraph(self._settings["max_laser_range"])
        self.correction = Pose(0.0, 0.0)
        """The pose of `odom` in `map`."""
        self._odometry: deque[Odometry] = deque(maxlen=WAITING)
        self._scans: deque[LaserScan] = deque(maxlen=WAITING)
        self._added_at, self._added_time = Pose(math.inf, math.inf), -math.inf
        self._grid: Grid | None = None
        self._mapped_time = -math.inf
        self._maps, self._tf = self.advertise(topics.MAP), Broadcaster(self)
        self.subscribe(topics.ODOM, lambda message: self._pair(self._odometry, message))
        self.subscribe(topics.SCAN, lambda message: self._pair(self._scans, message))

    def _pair(self, queue: deque[Any], message: Any) -> None:
        """Gazebo gives odometry at the stamp of each scan, but either may come first."""
        queue.append(message)
        poses = {to_seconds(each.header.stamp): each.pose.pose for each in self._odometry}
        while self._scans and poses and to_seconds(self._scans[0].header.stamp) <= max(poses):
            scan = self._scans.popleft()
            stamp = to_seconds(scan.header.stamp)
            pose = poses[min(poses, key=lambda each: abs(each - stamp))]
            self._on_scan(scan, stamp, to_pose(pose.position, pose.orientation))

    def _on_scan(self, scan: LaserScan, stamp: float, odometry: Pose) -> None:
        settings, ros = self._settings, self.parameters.ros
        # As in slam_toolbox, turning on the spot adds no scan.
        is_far = math.dist(odometry[:2], self._added_at[:2]) >= settings["minimum_travel_distance"]
        if is_far and stamp - self._added_time >= settings["minimum_time_interval"]:
            self._add(scan, odometry)
            self._added_at, self._added_time, self._grid = odometry, stamp, None
        until = time_message(stamp + settings["transform_timeout"])
        self._tf.send(self.correction, Header(stamp=until, frame_id=ros.map_frame), ros.odom_frame)
        if stamp - self._mapped_time >= settings["map_update_interval"]:
            self._mapped_time, self._grid = stamp, self._grid or self._draw_map()
            header = Header(stamp=scan.header.stamp, frame_id=ros.map_frame)
            self._maps.publish(grid_message(self._grid, header))

    def _add(self, scan: LaserScan, odometry: Pose) -> None:
        """The lidar is right above the robot's centre, so its pose is the robot's."""
        angles = scan.angle_min, scan.angle_max, scan.angle_increment
        limits = scan.range_min, scan.range_max, self._settings["max_laser_range"]
        added = LocalizedRangeScan(list(scan.ranges), *angles, *limits, *odometry)
        self._graph.process_scan(added)
        matched = added.corrected_pose
        x, y = odometry.to_local([0.0, 0.0])
        undone = Pose(x, y, -odometry.yaw)
        self.correction = Pose(matched.x, matched.y, matched.euler[-1]).compose(undone)

    def _draw_map(self) -> Grid:
        resolution = self._settings["resolution"]
        drawn = self._graph.make_occupancy_grid(resolution, self._settings["max_laser_range"])
        image = drawn.image
        cells = np.select([image == KARTO_OCCUPIED, image == KARTO_FREE], [OCCUPIED, FREE], UNKNOWN)
        # Karto's offset is the first cell's centre. slam_toolbox gives it as the corner too.
        return Grid(cells, resolution, Pose(drawn.offset.x, drawn.offset.y))
