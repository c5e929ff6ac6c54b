"""The follower's outputs, and its stops. The test moves the clock, so load cannot change them."""

import math

import numpy as np
import pytest
from nodes.rig import ANGLES, Rig, header, is_zero, laser_scan, odometry

from mmwave_nav import Decision, Pose, msg
from mmwave_nav.nodes.conversion import messages
from mmwave_nav.nodes.follower import FollowerNode
from mmwave_nav.nodes.support import topics
from mmwave_nav.parameters.readers import NAVIGATION

TICK = 0.05
SEARCH = msg.Search(id="1")
AHEAD = Decision(np.array([[0.0, 0.0], [5.0, 0.0]]))


def ahead(distance):
    return np.where(abs(ANGLES) < 0.5, distance, 3.0)


class Robot(Rig):
    """It stands at the origin. An input that is set to None is no longer sent."""

    def begin(self, topic=topics.CMD_VEL["twist"], **values):
        self.time, self.pose, self.decision, self.ranges = 10.0, Pose(0.0, 0.0), AHEAD, 3.0
        self.scan_frame, self.scan_stamp, self.second_scan = "base_link", None, None
        self.commands, self.holds = (
            self.listen(topic.with_qos(topics.QUEUED)),
            self.listen(topics.HOLD),
        )
        values = {f"follower.{name}": value for name, value in values.items()}
        self.node = self.start(
            FollowerNode, {"use_sim_time": True, "follower.heartbeat_timeout": 10.0, **values}
        )
        self.send(topics.SEARCH, SEARCH)
        return self

    def step(self):
        self.time += TICK
        for role in NAVIGATION:
            self.send(topics.HEARTBEAT, msg.Heartbeat(role=role, ready=True))
        if self.pose is not None:
            self.send(topics.ODOM, odometry(self.time, self.pose))
        for ranges in (self.ranges, self.second_scan):
            if ranges is not None:
                stamp = self.scan_stamp or self.time
                self.send(topics.SCAN, laser_scan(ranges, stamp, self.scan_frame))
        if self.decision is not None:
            message = messages.decision_message(self.decision, header(self.time), SEARCH)
            self.send(topics.DECISION, message)
        self.set_clock(self.node, self.time)

    @property
    def speed(self):
        return (
            getattr(self.commands[-1], "twist", self.commands[-1]).linear.x if self.commands else 0
        )

    def reach_speed(self, speed=0.22):
        self.wait(lambda: self.speed == pytest.approx(speed), self.step)

    def assert_stops_in_half_a_second(self, words):
        """Until then the inputs come as before; after it the clock stands."""
        for _ in range(9):
            self.step()
        self.wait(lambda: any(words in hold.data for hold in self.holds))
        self.wait(lambda: is_zero(self.commands[-1]))


@pytest.fixture
def rig(graphs):
    return Robot.on(graphs())


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("pose", None, "the pose is stale"),
        ("pose", Pose(math.nan, 0.0), "the pose is stale"),
        ("decision", None, "no fresh path"),
        ("decision", Decision(np.full((2, 2), math.nan)), "no fresh path"),
        ("ranges", None, "no scan: check the lidar"),
        ("ranges", ahead(0.4), "something in the way"),
        ("ranges", 0.0, "cannot use the scan: it has no valid range"),
        ("ranges", math.inf, "all its returns have vanished at once"),
        ("ranges", ahead(math.nan), "no valid range straight ahead"),
        ("ranges", ahead(10.0), "no valid range straight ahead"),
        (
            "ranges",
            np.where(abs(ANGLES) < 0.5, 2.5, 2.0 + (ANGLES > 0)),
            "no valid range straight ahead",
        ),
        ("ranges", [3.0] * 12, "its beams are too far apart"),
        ("scan_stamp", 1.0, "its stamp is stale"),
        ("scan_frame", "laser", "cannot use the scan: frame 'laser'"),
    ],
)
def test_it_stops_in_doubt_and_goes_on_after(rig, name, value, words):
    faults = rig.listen(topics.FAULT)
    rig.begin().reach_speed()
    rig.wait(lambda: faults and not faults[-1].data)
    before = getattr(rig, name)
    rig.holds.clear()
    setattr(rig, name, value)
    rig.assert_stops_in_half_a_second(words)
    is_fault = words not in ("something in the way", "no valid range straight ahead")
    rig.wait(lambda: faults[-1].data == is_fault)
    setattr(rig, name, before)
    rig.reach_speed()


def test_a_lidar_that_repeats_its_last_scan_is_a_dead_one(rig):
    rig.begin().reach_speed()
    rig.scan_stamp = rig.time
    rig.assert_stops_in_half_a_second("its stamp is stale")


@pytest.mark.parametrize("second", [[math.inf] * 4, math.inf], ids=["sparse", "empty"])
def test_a_second_source_clears_nothing_that_the_first_shows(rig, second):
    for_planner = rig.listen(topics.POSED_SCAN)
    rig.begin().reach_speed()
    rig.ranges, rig.second_scan = ahead(0.4), second
    rig.assert_stops_in_half_a_second("something in the way")
    stopped = len(rig.commands)
    rig.wait(lambda: len(rig.commands) > stopped + 10, rig.step)
    assert all(map(is_zero, rig.commands[stopped:]))
    assert for_planner and all(np.isfinite(scan.ranges).all() for scan in for_planner)


def test_a_receiver_at_1_hz_keeps_it_driving_until_it_falls_silent(rig):
    def one_second():
        rig.decision = AHEAD
        for _ in range(20):
            rig.step()
            rig.decision = None

    rig.begin()
    rig.wait(lambda: len(rig.node._path._periods) > 1, one_second)
    rig.holds.clear()
    one_second()
    one_second()
    assert rig.speed == 0.22 and not any(hold.data for hold in rig.holds)
    for _ in range(4):
        rig.step()
    rig.assert_stops_in_half_a_second("no fresh path")


def test_it_stops_when_the_clock_does_and_follows_it_back(rig):
    rig.begin().reach_speed()
    rig.wait_for_diagnosis("follower", "the clock stands still")
    assert is_zero(rig.commands[-1])
    rig.time = 1.0
    rig.reach_speed()


def test_after_a_search_it_stops_and_then_leaves_the_base_to_others(rig):
    rig.begin().reach_speed()
    rig.send(topics.SEARCH, msg.Search())
    rig.wait(lambda: is_zero(rig.commands[-1]), rig.step)
    reports = len(rig.reports)
    rig.wait(lambda: len(rig.reports) > reports + 4, rig.step)
    sent = len(rig.commands)
    for _ in range(5):
        rig.step()
    assert len(rig.commands) == sent


def test_a_pause_stops_it_and_no_path_from_before_moves_it_after(rig):
    rig.begin().reach_speed()
    rig.send(topics.SEARCH, msg.Search(id=SEARCH.id, activity="paused"))
    rig.assert_stops_in_half_a_second("paused by the operator")
    rig.send(topics.SEARCH, msg.Search(id=SEARCH.id, activity="returning"))
    rig.assert_stops_in_half_a_second("no path yet")
    rig.send(topics.SEARCH, SEARCH)
    rig.reach_speed()


def test_stamped_commands(rig):
    rig.begin(topics.CMD_VEL["twist_stamped"], output="twist_stamped").reach_speed()
    assert rig.commands[-1].header.frame_id == "base_link"
    assert rig.commands[-1].header.stamp.sec >= 10


@pytest.mark.parametrize("wanted", ["twist", "twist_stamped"])
def test_a_base_that_takes_the_other_type_is_diagnosed(graphs, wanted):
    graph = graphs({"follower.output": ({*topics.CMD_VEL} - {wanted}).pop()})
    base = Rig.on(graphs(domain=graph.domain))
    base.listen(topics.CMD_VEL[wanted])
    graph.host(FollowerNode)
    status = base.wait_for_diagnosis("follower", "set follower.output to")
    assert status.message.split(";")[0].endswith(wanted)


def test_goals_for_nav2_and_a_stop_as_a_goal_where_it_stands(rig):
    rig.begin(topics.GOAL_POSE, output="goal_pose")
    rig.wait(lambda: rig.commands, rig.step)
    assert rig.commands[0].pose.position.x == pytest.approx(2.0)
    assert rig.commands[0].header.frame_id == "map"
    rig.send(topics.SEARCH, msg.Search())
    rig.wait(lambda: rig.commands[-1].pose.position.x == 0.0)
    assert rig.count_publishers("/trial/cmd_vel") == 0


def test_with_the_path_alone_it_sends_nothing(rig):
    rig.begin(output="path")
    rig.wait(lambda: rig.holds and rig.holds[-1].data == "", rig.step)
    assert rig.count_publishers("/trial/cmd_vel") == rig.count_publishers("/trial/goal_pose") == 0


def test_parameters_change_live_and_bad_ones_are_refused_with_the_reason(rig):
    rig.begin(max_speed=1).reach_speed(math.sqrt(0.4))
    assert rig.set_parameter("follower", "follower.max_speed", 0.1).successful
    rig.reach_speed(0.1)
    for name, value, reason in (
        ("follower.max_speed", 9.0, "must be from 0.01 to 2 m/s"),
        ("follower.max_speed", math.nan, "must be from"),
        ("follower.max_speed", "fast", "must be a number"),
        ("follower.rate", 30.0, "read-only"),
        ("follower.max_sped", 0.2, "did you mean follower.max_speed?"),
        ("receiver.latency", 0.2, "not read by this node"),
    ):
        answer = rig.set_parameter("follower", name, value)
        assert not answer.successful and reason in answer.reason
    assert rig.set_parameter("follower", "follower.max_acceleration", 2).successful
    rig.reach_speed(0.1)
