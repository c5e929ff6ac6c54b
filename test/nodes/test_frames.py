"""Poses and sensor mounts from TF, in a namespace with /tf remapped into it."""

import math

import numpy as np
import pytest
from geometry_msgs.msg import Quaternion, Transform, TransformStamped, Vector3
from nodes.rig import Rig, header, needs_tf

from mmwave_nav import Pose, msg
from mmwave_nav.nodes.conversion import messages
from mmwave_nav.nodes.conversion.standard_messages import pose_message
from mmwave_nav.nodes.ingestion import IngestionNode
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.frames import tf2_ros

pytestmark = needs_tf


def edge(parent, child, pose, seconds=0.0):
    turn = pose_message(pose).orientation
    transform = Transform(translation=Vector3(x=pose.x, y=pose.y), rotation=turn)
    return TransformStamped(
        header=header(seconds, parent), child_frame_id=child, transform=transform
    )


class Robot(Rig):
    def begin(self, values=(), is_corrected=True):
        self.output = self.listen(topics.POSED_SWEEP)
        self.node = self.start(IngestionNode, {"ros.pose_source": "tf", **dict(values)})
        self.tf = tf2_ros.TransformBroadcaster(self)
        if is_corrected:
            self.fix(edge("map", "odom", Pose(10.0, 0.0, math.pi / 2)))

    def fix(self, transform):
        tf2_ros.StaticTransformBroadcaster(self).sendTransform(transform)

    def drive_and_sweep(self, seconds, frame="", x=0.0):
        """The robot goes 1 m along odom's x in a second, and the sweep is from halfway."""
        self.tf.sendTransform(edge("odom", "base_link", Pose(x, 0.0), seconds))
        self.tf.sendTransform(edge("odom", "base_link", Pose(x + 1.0, 0.0), seconds + 1))
        self.send(topics.SWEEP, msg.Sweep(header=header(seconds + 0.5, frame), aoa=[0.2]))


@pytest.fixture
def rig(graphs):
    return Robot.on(graphs())


def test_the_antennas_pose_comes_from_tf_and_replaces_the_mount_parameters(rig):
    rig.begin({"receiver.mount_yaw": 0.4, "receiver.mount_x": 3.0})
    rig.fix(edge("base_link", "antenna", Pose(0.2, 0.0, 1.0)))
    rig.wait(lambda: rig.output, lambda: rig.drive_and_sweep(5.0, "antenna"))
    posed = rig.output[0]
    np.testing.assert_allclose(messages.robot_pose(posed), [10.0, 0.5, math.pi / 2], atol=1e-6)
    antenna = messages.antenna_pose(posed)
    np.testing.assert_allclose(antenna.position, [10.0, 0.7], atol=1e-6)
    assert antenna.yaw + posed.aoa[0] == pytest.approx(math.pi / 2 + 1.0 + 0.2)
    assert rig.count_subscribers("/tf") == 0 < rig.count_subscribers("/trial/tf")


def test_a_sensor_frame_that_is_missing_from_tf(rig):
    rig.begin()
    words = "frame 'antenna' is not connected to 'base_link' in TF"
    rig.wait_for_diagnosis("ingestion", words, lambda: rig.drive_and_sweep(5.0, "antenna"))
    assert not rig.output


def test_tf_starts_afresh_when_the_clock_goes_back(rig):
    rig.begin({"use_sim_time": True})
    for seconds, x in ((100.0, 0.0), (5.0, 3.0)):
        rig.set_clock(rig.node, seconds)
        rig.wait(
            lambda x=x: rig.output and rig.output[-1].robot.position.y == pytest.approx(x + 0.5),
            lambda seconds=seconds, x=x: rig.drive_and_sweep(seconds, x=x),
        )


def test_an_antenna_that_is_upside_down_in_frames_with_slashes(rig):
    rig.begin({"ros.map_frame": "/map", "ros.base_frame": "/base_link"})
    flipped = edge("/base_link", "/antenna", Pose(0.1, 0.0))
    flipped.transform.rotation = Quaternion(x=1.0, w=0.0)
    rig.fix(flipped)
    rig.wait(lambda: rig.output, lambda: rig.drive_and_sweep(5.0, "/antenna"))
    posed = rig.output[0]
    assert messages.antenna_pose(posed).yaw + posed.aoa[0] == pytest.approx(math.pi / 2 - 0.2)


def test_odometry_carries_the_pose_on_while_slam_pauses_but_not_for_ever(rig):
    def sweep(seconds):
        rig.tf.sendTransform(edge("map", "odom", Pose(10.0, 0.0), 1.0))
        rig.drive_and_sweep(seconds)

    rig.begin(is_corrected=False)
    rig.wait(lambda: rig.output, lambda: sweep(20.0))
    assert rig.output[0].robot.position.x == pytest.approx(10.5)
    rig.wait_for_diagnosis("ingestion", "check that SLAM and odometry run", lambda: sweep(40.0))
    assert rig.output[-1].header.stamp.sec == 20
