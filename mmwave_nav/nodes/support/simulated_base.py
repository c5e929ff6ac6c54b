"""The simulator node's own robot: a differential drive with odometry, a lidar and the clock."""

import math
import time
from array import array
from collections.abc import Callable
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

import mmwave_nav.msg as msg
from mmwave_nav.nodes.conversion.standard_messages import pose_message, time_message, to_seconds
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.frames import HAS_TF, Broadcaster
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.planning.decision import Outcome
from mmwave_nav.sim.simulator import Simulator

SCAN_RATE = 10.0
COMMAND_TIMEOUT = 0.5
"""Like a real base, it stops when commands do."""
PATIENCE = 3.0
"""With `ros.sim_fast`: seconds to wait for an answer before going on in real time."""


class Metronome:
    """Says when something that has a rate is due."""

    def __init__(self) -> None:
        self.last = -math.inf

    def is_due(self, now: float, rate: float) -> bool:
        return abs(now - self.last) * rate > 0.95  # Stamps jitter, and clocks go back.

    def take(self, now: float, rate: float) -> bool:
        if due := self.is_due(now, rate):
            self.last = now
        return due


class SimulatedBase:
    """With `use_sim_time` it publishes `/clock`; without, it keeps to the system's.

    With `ros.sim_fast`, time moves on as soon as the follower has answered the last tick, and
    the planner the last sweep. A busy machine then makes a search slower, but no different.
    """

    def __init__(
        self,
        node: StageNode,
        simulator: Simulator,
        sweep_times: Metronome,
        sense: Callable[[float], None],
    ) -> None:
        """`sense` is called with the time after each tick, and sweeps when `sweep_times` says."""
        self._node, self._simulator = node, simulator
        self._sweep_times, self._sense = sweep_times, sense
        parameters = node.parameters
        self._period = math.ceil(1e9 / parameters.follower.rate) * 1e-9
        self._now = 0.0
        self._twist, self._commanded = (0.0, 0.0), -math.inf
        self._scan_times = Metronome()
        self._decided = self._ticked = -math.inf
        self._paced = False
        own_clock = node.get_parameter("use_sim_time").value
        self._clock = node.advertise(topics.CLOCK) if own_clock else None
        self._odometry = node.advertise(topics.ODOM.with_qos(topics.QUEUED))
        self._poses = node.advertise(topics.POSE.with_qos(topics.QUEUED))
        self._scans = node.advertise(topics.SCAN.with_qos(topics.NEWEST))
        self._tf = Broadcaster(node) if HAS_TF else None
        commands = topics.CMD_VEL.get(parameters.follower.output, topics.CMD_VEL["twist"])
        node.subscribe(commands, self._on_command)
        node.subscribe(topics.DECISION, self._on_decision)
        node.every(self._period, self._on_timer)

    def _on_command(self, message: Any) -> None:
        twist = getattr(message, "twist", message)
        self._twist, self._commanded = (twist.linear.x, twist.angular.z), self._now
        self._tick_if_answered()

    def _on_decision(self, message: msg.Decision) -> None:
        fast = self._node.parameters.ros.sim_fast and self._clock is not None
        self._paced = fast and message.outcome == Outcome.SEARCHING
        self._decided = to_seconds(message.header.stamp)
        self._tick_if_answered()

    def _on_timer(self) -> None:
        if not self._paced or time.monotonic() - self._ticked > PATIENCE:
            self._paced = False
            self._tick()

    def _tick_if_answered(self) -> None:
        sweeps, rate = self._sweep_times, self._node.parameters.ros.sim_sweep_rate
        undecided = self._decided < sweeps.last - self._period / 2
        must_wait = undecided and sweeps.is_due(self._now + self._period, rate)
        if self._paced and self._commanded == self._now and not must_wait:
            self._tick()

    def _tick(self) -> None:
        self._ticked = time.monotonic()
        self._now = self._now + self._period if self._clock else self._node.now()
        if self._now - self._commanded > COMMAND_TIMEOUT:
            self._twist = (0.0, 0.0)
        if any(self._twist):
            self._simulator.robot.drive(*self._twist, self._period)
        self._simulator.advance(self._period)
        self._publish_pose()
        if self._scan_times.take(self._now, SCAN_RATE):
            self._publish_scan()
        if self._clock:
            self._clock.publish(Clock(clock=time_message(self._now)))
        self._sense(self._now)

    def _publish_pose(self) -> None:
        ros, pose = self._node.parameters.ros, self._simulator.reported_pose
        header = Header(stamp=time_message(self._now), frame_id=ros.map_frame)
        odometry = Odometry(header=header, child_frame_id=ros.base_frame)
        odometry.pose.pose = pose_message(pose)
        odometry.twist.twist.linear.x, odometry.twist.twist.angular.z = self._twist
        self._odometry.publish(odometry)
        if ros.pose_source == "pose":
            self._poses.publish(PoseWithCovarianceStamped(header=header, pose=odometry.pose))
        if self._tf:
            self._tf.send(pose, header, ros.base_frame)

    def _publish_scan(self) -> None:
        parameters = self._node.parameters
        angles = self._simulator.scan_angles
        ranges = self._simulator.ranges(angles)
        scan = LaserScan(
            header=Header(stamp=time_message(self._now), frame_id=parameters.ros.base_frame),
            angle_min=float(angles[0]),
            angle_max=float(angles[-1]),
            angle_increment=float(angles[1] - angles[0]),
            scan_time=1 / SCAN_RATE,
            range_max=parameters.sim.lidar_range,
            ranges=array("f", ranges.astype(np.float32).tobytes()),
        )
        self._scans.publish(scan)
