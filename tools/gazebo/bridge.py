"""Stands in for ros_gz_bridge, with the same configuration and the few types that it names."""

from array import array
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import tf2_ros
import yaml
from geometry_msgs.msg import Point, Quaternion, TransformStamped, Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

from mmwave_nav.nodes.conversion.standard_messages import time_message
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.stage_node import StageNode
from tools.gazebo.server import Gazebo
from tools.gazebo.transport import message_type, seconds

CHECK_PERIOD = 1.0


class BridgeNode(StageNode):
    role = "bridge"

    def __init__(self, gazebo: Gazebo, config: Path, **options: Any) -> None:
        super().__init__(**options)
        self._gazebo = gazebo
        for entry in yaml.safe_load(config.read_text(encoding="utf-8")):
            kind, convert = CONVERSIONS[entry["ros_type_name"]]
            topic = topics.Topic(entry["ros_topic_name"], kind, topics.QUEUED)
            in_gazebo = entry["gz_topic_name"], entry["gz_type_name"]
            if entry["direction"] == "GZ_TO_ROS":
                gazebo.subscribe(*in_gazebo, _News(convert, self.advertise(topic)))
            else:
                self.subscribe(topic, partial(_carry, convert, gazebo.advertise(*in_gazebo)))
        self.every(CHECK_PERIOD, gazebo.check)
        self._static_frames = tf2_ros.StaticTransformBroadcaster(self)
        self._static_frames.sendTransform(self._lidar_mount())

    def close(self) -> None:
        self._gazebo.unsubscribe()

    def _lidar_mount(self) -> TransformStamped:
        """The launch file has a static_transform_publisher for this."""
        (lidar,) = self._gazebo.world.iterfind(".//sensor[@name='lidar']")
        mount = TransformStamped(child_frame_id=lidar.findtext("gz_frame_id"))
        mount.header.frame_id = self.parameters.ros.base_frame
        mount.transform.translation.z = float(lidar.findtext("pose", "").split()[2])
        return mount


class _News:
    """Carries a message unless it repeats the last, as the clock does while Gazebo is paused."""

    def __init__(self, convert: Callable[[Any], Any], publisher: Any) -> None:
        self._convert, self._publisher, self._last = convert, publisher, None

    def __call__(self, source: Any) -> None:
        if (message := self._convert(source)) != self._last:
            self._last = message
            self._publisher.publish(message)


def _carry(convert: Callable[[Any], Any], publisher: Any, message: Any) -> None:
    publisher.publish(convert(message))


def _header(header: Any) -> Header:
    frames = [entry.value[0] for entry in header.data if entry.key == "frame_id"]
    return Header(stamp=time_message(seconds(header.stamp)), frame_id="".join(frames))


def _clock(clock: Any) -> Clock:
    return Clock(clock=time_message(seconds(clock.sim)))


def _scan(scan: Any) -> LaserScan:
    return LaserScan(
        header=Header(stamp=time_message(seconds(scan.header.stamp)), frame_id=scan.frame),
        angle_min=scan.angle_min,
        angle_max=scan.angle_max,
        angle_increment=scan.angle_step,
        range_min=scan.range_min,
        range_max=scan.range_max,
        ranges=array("f", scan.ranges),
    )


def _odometry(source: Any) -> Odometry:
    odometry = Odometry(header=_header(source.header))
    pose, twist = odometry.pose.pose, odometry.twist.twist
    position, turn = source.pose.position, source.pose.orientation
    pose.position = Point(x=position.x, y=position.y, z=position.z)
    pose.orientation = Quaternion(x=turn.x, y=turn.y, z=turn.z, w=turn.w)
    twist.linear.x, twist.angular.z = source.twist.linear.x, source.twist.angular.z
    return odometry


def _command(twist: Twist) -> Any:
    return message_type("Twist")(linear={"x": twist.linear.x}, angular={"z": twist.angular.z})


CONVERSIONS: dict[str, tuple[Any, Callable[[Any], Any]]] = {
    "rosgraph_msgs/msg/Clock": (Clock, _clock),
    "sensor_msgs/msg/LaserScan": (LaserScan, _scan),
    "nav_msgs/msg/Odometry": (Odometry, _odometry),
    "geometry_msgs/msg/Twist": (Twist, _command),
}
