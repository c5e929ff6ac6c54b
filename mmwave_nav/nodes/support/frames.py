"""All use of TF. The other pose sources work where `tf2_ros` is not installed."""

import numpy as np
from geometry_msgs.msg import Transform, TransformStamped, Vector3
from rclpy.clock import JumpThreshold
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.time import Time
from std_msgs.msg import Header

from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array, Pose
from mmwave_nav.nodes.conversion.standard_messages import (
    pose_message,
    time_message,
    to_pose,
    to_rotation,
    to_seconds,
)
from mmwave_nav.nodes.support.inbox import Inbox
from mmwave_nav.nodes.support.stage_node import StageNode

try:
    import tf2_ros
except ImportError:
    tf2_ros = None

HAS_TF = tf2_ros is not None


class Frames:
    def __init__(self, node: StageNode) -> None:
        self._node = node
        self._buffer = tf2_ros.Buffer()
        others = list(node.subscriptions)
        self._listener = tf2_ros.TransformListener(self._buffer, node)
        self._inboxes = [Inbox(each) for each in node.subscriptions if each not in others]
        # After a bag loops, the buffer would take all that comes for old news.
        backwards = JumpThreshold(min_forward=None, min_backward=Duration(nanoseconds=-1))
        self._on_jump = node.get_clock().create_jump_callback(backwards, post_callback=self._forget)

    def update(self) -> None:
        for inbox in self._inboxes:
            inbox.deliver()

    def locate(self, stamp: float | None) -> tuple[float, Pose] | None:
        """The robot's pose at `stamp`, or its latest, with the pose's own stamp.

        That is odometry under SLAM's latest correction. TF's own answer would be only as new as
        the correction, which pauses while SLAM closes a loop.
        """
        ros = self._node.parameters.ros
        correction = self._pose(ros.map_frame, ros.odom_frame, None)
        if correction and (odometry := self._pose(ros.odom_frame, ros.base_frame, stamp)):
            is_static = correction[0] == 0
            if odometry[0] and (is_static or odometry[0] - correction[0] <= ros.odom_limit):
                return odometry[0], correction[1].compose(odometry[1])
        return self._pose(ros.map_frame, ros.base_frame, stamp)

    def mount(self, frame: str, stamp: float | None = None) -> tuple[Array, Array]:
        """A sensor's rotation and position in the robot's frame, in three dimensions."""
        base_frame = self._node.parameters.ros.base_frame
        for when in dict.fromkeys([stamp, None]):
            if found := self._look_up(base_frame, frame, when):
                at = found.transform.translation
                return to_rotation(found.transform.rotation), np.array([at.x, at.y, at.z])
        raise InputError(
            f"frame '{frame}' is not connected to '{base_frame}' in TF: add it to the "
            "robot's URDF, or run a static_transform_publisher"
        )

    def _forget(self, jump: object) -> None:
        self.update()
        self._buffer.clear()

    def _pose(self, parent: str, child: str, stamp: float | None) -> tuple[float, Pose] | None:
        if (found := self._look_up(parent, child, stamp)) is None:
            return None
        pose = to_pose(found.transform.translation, found.transform.rotation)
        return (to_seconds(found.header.stamp), pose) if pose.is_finite else None

    def _look_up(self, parent: str, child: str, stamp: float | None) -> TransformStamped | None:
        when = Time() if stamp is None else Time.from_msg(time_message(stamp))
        try:
            return self._buffer.lookup_transform(parent, child, when)
        except tf2_ros.TransformException:
            return None


class Broadcaster:
    """Puts the simulated robot on TF."""

    def __init__(self, node: Node) -> None:
        self._broadcaster = tf2_ros.TransformBroadcaster(node)

    def send(self, pose: Pose, header: Header, frame: str) -> None:
        transform = Transform(
            translation=Vector3(x=float(pose.x), y=float(pose.y)),
            rotation=pose_message(pose).orientation,
        )
        self._broadcaster.sendTransform(
            TransformStamped(header=header, child_frame_id=frame, transform=transform)
        )
