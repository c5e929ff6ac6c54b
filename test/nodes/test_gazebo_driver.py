"""The simulator node as the driver of the robot in Gazebo."""

import math

import pytest
from geometry_msgs.msg import Twist, Vector3
from nodes.rig import Rig, odometry

from mmwave_nav import Pose
from mmwave_nav.nodes.conversion.standard_messages import to_pose, to_seconds
from mmwave_nav.nodes.simulator import SimulatorNode
from mmwave_nav.nodes.support import topics

START = {"sim.start": f"2 1 {math.pi / 2}", "sim.transmitter": "none"}


def turn_wheels(rig, seconds, speed=0.0):
    """They have counted half a metre. Gives the pose that the driver makes of that."""
    wheels, heard = odometry(seconds, Pose(0.5, 0.0)), rig.listen(topics.ODOM)
    wheels.twist.twist.linear.x = speed
    rig.wait(
        lambda: heard and to_seconds(heard[-1].header.stamp) == pytest.approx(seconds),
        meanwhile=lambda: rig.send(topics.WHEEL_ODOM, wheels),
    )
    assert (heard[-1].header.frame_id, heard[-1].child_frame_id) == ("odom", "base_link")
    return to_pose(heard[-1].pose.pose.position, heard[-1].pose.pose.orientation)


@pytest.mark.parametrize(("mode", "y"), [("radio", 1.5), ("radio_and_map", 1.0)])
def test_odometry_counts_from_the_start_and_is_the_truth_only_without_slam(graphs, mode, y):
    rig = Rig.on(graphs({**START, "ros.sim_mode": mode}))
    rig.start(SimulatorNode)
    assert turn_wheels(rig, 1.0) == pytest.approx((2.0, y, math.pi / 2))


def test_a_robot_that_moves_with_no_fresh_command_is_stopped(graphs):
    rig = Rig.on(graphs({**START, "ros.sim_mode": "radio"}))
    node, topic = rig.start(SimulatorNode), topics.CMD_VEL["twist"]
    commands, forward = rig.listen(topic), Twist(linear=Vector3(x=0.2))
    assert node.count_publishers(node.full_name(topic)) == 0  # It may be another's robot.
    turn_wheels(rig, 1.0)
    rig.wait(
        lambda: commands and node._driver._commanded == 1.0,
        meanwhile=lambda: rig.send(topic, forward, listeners=2),
    )
    turn_wheels(rig, 1.4, speed=0.2)
    assert Twist() not in commands
    rig.wait(lambda: Twist() in commands, meanwhile=lambda: turn_wheels(rig, 2.0, speed=0.2))
