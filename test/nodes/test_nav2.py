"""The follower's goals for Nav2, against a model of it."""

import math

import numpy as np
import pytest
from geometry_msgs.msg import Twist
from nodes.nav2_model import GOAL_OUTSIDE_MAP, Nav2, NavigateToPose
from nodes.rig import header, room
from nodes.test_follower_node import TICK, Robot

from mmwave_nav import Decision, Pose, msg
from mmwave_nav.nodes.conversion.standard_messages import grid_message, to_seconds
from mmwave_nav.nodes.simulator import SimulatorNode
from mmwave_nav.nodes.support import topics
from tools.nodes.trial import run_trial

needs_action = pytest.mark.skipif(
    NavigateToPose is None, reason="nav2_msgs is missing; `make test` provides a stand-in"
)
OUTPUTS = ["goal_pose", pytest.param("navigate_to_pose", marks=needs_action)]


class Driven(Robot):
    def behind_nav2(self, output="navigate_to_pose"):
        self.nav2 = Nav2.on(self.graph)
        self.faults = self.listen(topics.FAULT)
        return self.begin(output=output)

    def roll(self):
        self.step()
        speed, turn_rate = self.nav2.ask(self.pose, self.time)
        self.pose = self.pose.compose(Pose(TICK * speed, 0.0, TICK * turn_rate))

    def wait_for_hold(self, words):
        self.wait(lambda: self.holds and words in self.holds[-1].data, self.roll)


@pytest.fixture
def rig(graphs):
    return Driven.on(graphs())


@pytest.mark.parametrize("output", OUTPUTS)
@pytest.mark.parametrize(
    ("decision", "end"),
    [
        (Decision(np.array([[0.0, 0.0], [0.0, 0.15]])), (0.0, 0.15, math.pi / 2)),
        (Decision(heading=-0.2), (0.0, 0.0, -0.2)),
    ],
    ids=["step", "turn"],
)
def test_a_move_smaller_than_the_tolerance_is_made_all_the_same(rig, output, decision, end):
    rig.behind_nav2(output).decision = decision
    rig.wait(lambda: rig.nav2.endings, rig.roll)
    assert rig.pose[:2] == pytest.approx(end[:2], abs=0.05)
    assert rig.pose.yaw == pytest.approx(end[2], abs=0.1 if decision.heading else 0.5)


@needs_action
@pytest.mark.parametrize("cause", ["cancel", "pause", "fault", "shutdown"])
def test_a_stop_cancels_the_goal_and_does_not_wait_for_a_tick(rig, cause):
    rig.behind_nav2().wait(lambda: rig.pose.x > 0.2, rig.roll)
    if cause == "fault":
        rig.ranges = 0.0
        rig.wait(lambda: rig.nav2.is_idle, rig.step)
    elif cause == "shutdown":
        rig.node.executor.create_task(rig.node.close)
    else:
        rig.send(
            topics.SEARCH,
            msg.Search(id="1", activity="paused") if cause == "pause" else msg.Search(),
        )
    rig.wait(lambda: rig.nav2.is_idle)
    stopped_at = rig.pose
    for _ in range(25):
        rig.roll()
    assert rig.pose == stopped_at and "succeed" not in rig.nav2.endings


@needs_action
def test_a_goal_that_nav2_swallows_is_sent_again_at_once(rig):
    rig.behind_nav2().wait(lambda: rig.nav2.goals, rig.step)
    rig.wait(rig.nav2.executor.create_task(rig.nav2._end, "succeed").done)
    rig.wait(lambda: not rig.node._output._nav2.is_busy)
    sent = len(rig.nav2.goals)
    for _ in range(3):
        rig.step()
    rig.wait(lambda: len(rig.nav2.goals) > sent)


@needs_action
def test_a_goal_in_the_wrong_direction_is_cancelled_and_not_replaced(rig):
    rig.behind_nav2().wait(lambda: rig.pose.x > 0.2, rig.roll)
    rig.decision = Decision(np.array([rig.pose.position, [-5.0, 0.0]]))
    rig.wait(lambda: rig.nav2.goals[-1].x < 0, rig.step)
    assert rig.nav2.endings[-1] == "canceled"


@pytest.mark.parametrize("output", OUTPUTS)
def test_goals_stay_on_the_map_and_at_its_border_the_robot_says_why_it_stands(rig, output):
    grid = room(origin=(-3.0, -1.5, 0.0), wall=0)
    rig.behind_nav2(output).send(topics.MAP, grid_message(grid, header()))
    rig.wait(lambda: rig.node._output._map.grid)
    rig.wait_for_hold("the path leaves the map")
    assert all(grid.covers(goal.position) for goal in rig.nav2.goals) and rig.pose.x > 0.6


@needs_action
def test_a_failure_is_told_and_the_goal_is_tried_again(rig):
    rig.behind_nav2().nav2.error_of = lambda goal: GOAL_OUTSIDE_MAP
    rig.wait_for_hold("Nav2 has given up its goal: the goal is off its map")
    rig.wait(lambda: rig.faults and not rig.faults[-1].data)  # The planner may try another way.
    rig.nav2.error_of = lambda goal: 0
    rig.wait(lambda: rig.pose.x > 0.2 and rig.holds[-1].data == "", rig.roll)


@needs_action
def test_a_nav2_that_is_missing_or_inactive_is_a_fault_for_as_long_as_that_lasts(rig):
    faults = rig.listen(topics.FAULT)
    rig.begin(output="navigate_to_pose")
    rig.wait_for_diagnosis(
        "follower", "nothing serves the action /trial/navigate_to_pose", rig.step
    )
    rig.nav2 = Nav2.on(rig.graph, is_active=False)
    rig.wait_for_hold("Nav2 rejects goals")
    rig.decision, told = Decision(), len(rig.holds)  # As the planner answers a fault.
    for _ in range(30):
        rig.roll()
    assert len(rig.holds) == told and faults[-1].data
    rig.nav2.is_active = True
    rig.wait(lambda: rig.holds[-1].data == "", rig.roll)
    assert rig.pose == Pose(0.0, 0.0)


@pytest.mark.parametrize("output", OUTPUTS)
def test_a_search_ends_in_found(graphs, two_rooms, output):
    place = {"sim.start": "3.6 3.2 0.0", "sim.transmitter": "4.8 1.0"}
    graph = graphs(two_rooms | place | {"follower.output": output})
    nav2, simulator = Nav2.on(graph), graph.host(SimulatorNode).simulator
    base = nav2.advertise(topics.CMD_VEL["twist"])

    def control(odometry):
        twist = Twist()
        now = to_seconds(odometry.header.stamp)
        twist.linear.x, twist.angular.z = nav2.command(simulator.pose, now)
        base.publish(twist)

    nav2.subscribe(topics.ODOM, control)
    graph.spawn("navigation")
    trial = run_trial(graph, simulator, 240.0)  # Confirming may take 16 m, at 0.12 m/s.
    assert trial.found and trial.collisions == 0, trial.result.reason
