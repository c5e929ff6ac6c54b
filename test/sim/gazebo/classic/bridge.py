"""Stands in for ros_gz_bridge and slam_toolbox, which Gazebo Classic lacks here."""

from array import array

import numpy as np
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

from mmwave_nav import Grid, Pose
from mmwave_nav.geometry import direction
from mmwave_nav.nodes.conversion.standard_messages import grid_message, pose_message, time_message
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.stage_node import StageNode

POSE_PERIOD, MAP_PERIOD = 0.03, 0.5
MAP_RANGE = 4.0
HIT_SHARE = 0.1
"""A cell is occupied if more than this share of the beams that reach it end there."""


class Mapper:
    """Maps from the scans alone, at known poses. Its cells do not line up with the building's."""

    def __init__(self):
        self.grid = Grid(np.full((300, 420), -1), 0.05, Pose(-1.52, -1.53))
        self._beams, self._hits = np.zeros((2, *self.grid.cells.shape), int)

    def add(self, scan):
        beams = direction(scan.angles + scan.pose.yaw)
        steps = np.arange(0, MAP_RANGE, self.grid.resolution)
        passed = (steps[:, None, None] * beams)[steps[:, None] < scan.ranges]
        near = scan.ranges < MAP_RANGE
        ends = beams[near] * scan.ranges[near, None]
        for counts, points in ((self._beams, passed), (self._beams, ends), (self._hits, ends)):
            cells = self.grid.to_cells(scan.pose.position + points).astype(int)
            np.add.at(counts, tuple(cells.T), 1)
        occupied = self._hits > HIT_SHARE * self._beams
        self.grid.cells[:] = np.where(self._beams > 2, 100 * occupied, -1)


class BridgeNode(StageNode):
    role = "bridge"

    def __init__(self, robot, **options):
        super().__init__(**options)
        self.trail = []
        self._mapper, self._mapped, self._posed = Mapper(), 0.0, 0.0
        self._clock_out, self._odom, self._true_pose, self._scans, self._maps = map(
            self.advertise, (topics.CLOCK, topics.ODOM, topics.TRUE_POSE, topics.SCAN, topics.MAP)
        )
        self.subscribe(topics.CMD_VEL["twist"], lambda to: robot.drive(to.linear.x, to.angular.z))
        self._robot = robot
        robot.on_pose, robot.on_scan = self._on_pose, self._on_scan

    def close(self):
        self._robot.on_pose = self._robot.on_scan = lambda *_: None

    def _on_pose(self, seconds, pose):
        self.trail.append(pose.position)
        if seconds < self._posed + POSE_PERIOD:
            return
        self._posed = seconds
        message = Odometry(header=Header(stamp=time_message(seconds), frame_id="map"))
        message.pose.pose = pose_message(pose)
        self._clock_out.publish(Clock(clock=message.header.stamp))
        self._odom.publish(message)
        self._true_pose.publish(message)

    def _on_scan(self, scan):
        stamp = time_message(scan.time)
        self._scans.publish(
            LaserScan(
                header=Header(stamp=stamp, frame_id="base_link"),  # The lidar is right above it.
                angle_min=scan.angles[0],
                angle_max=scan.angles[-1],
                angle_increment=scan.angles[1] - scan.angles[0],
                range_min=scan.limits[0],
                range_max=scan.limits[1],
                ranges=array("f", scan.ranges),
            )
        )
        self._mapper.add(scan)
        if scan.time >= self._mapped + MAP_PERIOD:
            self._mapped = scan.time
            self._maps.publish(grid_message(self._mapper.grid, Header(stamp=stamp, frame_id="map")))
