"""What the driver of a real base does, and Gazebo's drive plugin does not."""

import math
from collections.abc import Callable

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from std_msgs.msg import Header

from mmwave_nav.geometry import Pose
from mmwave_nav.nodes.conversion.standard_messages import pose_message, to_pose, to_seconds
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.frames import HAS_TF, Broadcaster
from mmwave_nav.nodes.support.simulated_base import COMMAND_TIMEOUT
from mmwave_nav.nodes.support.stage_node import StageNode

STANDING = 1e-3
"""In m/s and rad/s. Slower wheels are at rest."""


class GazeboDriver:
    """Publishes odometry and TF, and stops the robot when commands stop.

    It does nothing until `wheel_odom` comes, so it leaves another simulator's robot alone.
    """

    def __init__(self, node: StageNode, true_pose: Callable[[], Pose]) -> None:
        self._node, self._true_pose = node, true_pose
        # The wheels count from zero. Counted from the start, SLAM's frame begins as the world's,
        # and one pair of coordinates means the same place to Gazebo, the radio and RViz.
        self._start = true_pose()
        self._now = self._commanded = -math.inf
        node.subscribe(topics.WHEEL_ODOM, self._on_wheels)

    def _connect(self) -> None:
        commands = topics.CMD_VEL["twist"]
        self._node.subscribe(commands, self._on_command)
        self._commands = self._node.advertise(commands)
        self._odometry = self._node.advertise(topics.ODOM.with_qos(topics.QUEUED))
        self._tf = Broadcaster(self._node) if HAS_TF else None

    def _on_command(self, command: Twist) -> None:
        self._commanded = self._now

    def _on_wheels(self, wheels: Odometry) -> None:
        if self._now == -math.inf:
            self._connect()
        self._now, twist = to_seconds(wheels.header.stamp), wheels.twist.twist
        is_moving = max(abs(twist.linear.x), abs(twist.angular.z)) > STANDING
        if is_moving and abs(self._now - self._commanded) > COMMAND_TIMEOUT:
            self._commands.publish(Twist())
        self._publish_odometry(wheels)

    def _publish_odometry(self, wheels: Odometry) -> None:
        ros, counted = self._node.parameters.ros, wheels.pose.pose
        pose = self._start.compose(to_pose(counted.position, counted.orientation))
        if ros.sim_mode == "radio_and_map":  # There is no SLAM to take the drift out.
            pose = self._true_pose()
        header = Header(stamp=wheels.header.stamp, frame_id=ros.odom_frame)
        odometry = Odometry(header=header, child_frame_id=ros.base_frame, twist=wheels.twist)
        odometry.pose.pose = pose_message(pose)
        self._odometry.publish(odometry)
        if self._tf:
            self._tf.send(pose, header, ros.base_frame)
