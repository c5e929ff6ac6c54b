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

try:
    import tf2_ros
except ImportError:
    tf2_ros = None

HAS_TF = tf2_ros is not None


class Frames:
    def __init__(self, node: Node, base_frame: str) -> None:
        self._base_frame = base_frame
        self._buffer = tf2_ros.Buffer()
        self._listener = tf2_ros.TransformListener(self._buffer, node)
        # After a bag loops, the buffer would take all that comes for old news.
        backwards = JumpThreshold(min_forward=None, min_backward=Duration(nanoseconds=-1))
        self._on_jump = node.get_clock().create_jump_callback(
            backwards, post_callback=lambda jump: self._buffer.clear()
        )

    def locate(self, map_frame: str, stamp: float | None) -> tuple[float, Pose] | None:
        """The robot's pose at `stamp`, or its latest, with the pose's own stamp."""
        when = Time() if stamp is None else Time.from_msg(time_message(stamp))
        try:
            found = self._buffer.lookup_transform(map_frame, self._base_frame, when)
        except tf2_ros.TransformException:
            return None
        pose = to_pose(found.transform.translation, found.transform.rotation)
        return (to_seconds(found.header.stamp), pose) if pose.is_finite else None

    def mount(self, frame: str, stamp: float | None = None) -> tuple[Array, Array]:
        """A sensor's rotation and position in the robot's frame, cut down to the plane.

        The 2 x 2 matrix is a mirror image for a sensor that is upside down.
        """
        times = [Time()] if stamp is None else [Time.from_msg(time_message(stamp)), Time()]
        for when in times:
            try:
                found = self._buffer.lookup_transform(self._base_frame, frame, when).transform
            except tf2_ros.TransformException:
                continue
            position = np.array([found.translation.x, found.translation.y])
            return to_rotation(found.rotation)[:2, :2], position
        raise InputError(
            f"frame '{frame}' is not connected to '{self._base_frame}' in TF: add it to the "
            "robot's URDF, or run a static_transform_publisher"
        )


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
