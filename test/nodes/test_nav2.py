"""Goals for a controller that stops as Nav2's stock goal checker does."""

import math

import numpy as np
import pytest
from geometry_msgs.msg import Twist
from nodes.rig import Rig
from nodes.test_follower_node import Robot

from mmwave_nav import Decision, Pose
from mmwave_nav.geometry import bearing, wrap_angle
from mmwave_nav.nodes.conversion.standard_messages import to_pose
from mmwave_nav.nodes.simulator import SimulatorNode
from mmwave_nav.nodes.support import topics
from tools.nodes.trial import run_trial

TOLERANCE = 0.25


def velocity(pose, goals):
    """It drives straight at the last goal, then turns to its yaw, each to within the tolerance."""
    goal = to_pose(goals[-1].pose.position, goals[-1].pose.orientation) if goals else pose
    if math.dist(pose[:2], goal[:2]) > TOLERANCE:
        error = wrap_angle(bearing(pose.position, goal.position) - pose.yaw)
        return 0.26 * (abs(error) < 0.3), float(np.clip(3 * error, -1, 1))
    error = wrap_angle(goal.yaw - pose.yaw)
    return 0.0, math.copysign(1.0, error) * (abs(error) > TOLERANCE)


@pytest.mark.parametrize(
    ("decision", "end"),
    [
        (Decision(np.array([[0.0, 0.0], [0.0, 0.15]])), (0.0, 0.15, math.pi / 2)),
        (Decision(heading=-0.2), (0.0, 0.0, -0.2)),
    ],
    ids=["step", "turn"],
)
def test_a_move_smaller_than_the_tolerance_is_made_all_the_same(graphs, decision, end):
    rig = Robot.on(graphs()).begin(topics.GOAL_POSE, output="goal_pose")
    rig.decision = decision

    def step():
        rig.step()
        speed, turn_rate = velocity(rig.pose, rig.commands)
        rig.pose = rig.pose.compose(Pose(0.05 * speed, 0.0, 0.05 * turn_rate))

    rig.wait(lambda: rig.commands, step)
    rig.wait(lambda: velocity(rig.pose, rig.commands) == (0, 0), step)
    assert rig.pose[:2] == pytest.approx(end[:2], abs=0.05)
    assert rig.pose.yaw == pytest.approx(end[2], abs=0.1 if decision.heading else 0.5)


def test_a_search_ends_in_found(graphs, two_rooms):
    place = {"sim.start": "3.6 3.2 0.0", "sim.transmitter": "4.8 1.0"}
    graph = graphs(two_rooms | place | {"follower.output": "goal_pose"})
    nav2, simulator = Rig.on(graph), graph.host(SimulatorNode).simulator
    goals, base = nav2.listen(topics.GOAL_POSE), nav2.advertise(topics.CMD_VEL["twist"])

    def control(odometry):
        twist = Twist()
        twist.linear.x, twist.angular.z = velocity(simulator.pose, goals)
        base.publish(twist)

    nav2.subscribe(topics.ODOM, control)
    graph.spawn("navigation")
    trial = run_trial(graph, simulator, 120.0)
    assert trial.found and trial.collisions == 0, trial.result.reason
