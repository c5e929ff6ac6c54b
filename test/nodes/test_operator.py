"""Missions, pauses and the way home, at the task node. The test plays the planner."""

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Point32
from nodes.rig import Operator, header, room
from planning.floor import box

from mmwave_nav import InputError, Mission, Outcome
from mmwave_nav.nodes.conversion.missions import mission_message, to_mission
from mmwave_nav.nodes.conversion.standard_messages import grid_message
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.task import TaskNode
from mmwave_nav.planning.decision import Failure

STAIRS, WING = box(1.1, 1.0, 2.0, 2.3), box(5.0, 0.0, 9.0, 4.0)
SETTING_OFF = np.array([[0.5, 0.7], [2.0, 0.7]])


@pytest.fixture
def rig(graphs):
    return Operator.on(graphs())


def under_way(rig, time_limit=0.0, **values):
    client = rig.begin(**values).search(time_limit)
    rig.decide(path=SETTING_OFF, reason="exploring")
    rig.wait(lambda: client.feedback.status == "exploring")
    return client


def is_now(rig, activity):
    rig.wait(lambda: rig.searches[-1].id and rig.searches[-1].activity == activity)
    return rig.searches[-1]


def test_a_pause_stops_the_time_limit_and_the_watchdog(rig):
    client = under_way(rig, 3.5, **{"recovery.give_up_after": 1.0})
    rig.pass_time(client, 2)
    assert rig.call(topics.PAUSE).success and rig.call(topics.PAUSE).success
    is_now(rig, "paused")
    for _ in range(8):
        rig.jump(client, rig.node.now() + 1)
    assert (client.feedback.status, client.feedback.elapsed) == ("paused", pytest.approx(2.0))
    assert rig.call(topics.RESUME).success
    assert {each.id for each in rig.searches} - {""} == {is_now(rig, "searching").id}
    rig.pass_time(client, 2)
    assert rig.result_of(client)[1] == "timed_out"


def test_with_no_search_each_service_says_why_it_does_nothing(rig):
    rig.begin()
    for name in (topics.PAUSE, topics.RESUME, topics.RETURN_HOME, topics.CANCEL):
        answer = rig.call(name)
        assert not answer.success and answer.message


def test_sent_home_during_a_search_it_waits_there_and_can_go_on(rig):
    client = under_way(rig)
    searching = rig.searches[-1]
    assert rig.call(topics.RETURN_HOME).success
    assert list(is_now(rig, "returning").home) == [0.5, 0.7]
    rig.decide(searching, outcome=Outcome.NO_TRANSMITTER)  # It was on its way already.
    rig.wait(lambda: client.feedback.status == "on", lambda: rig.decide(reason="on"))
    assert rig.call(topics.PAUSE).success and rig.call(topics.RESUME).message.endswith("home")
    rig.decide(is_now(rig, "returning"), outcome=Outcome.FOUND, reason="at home")
    rig.wait(lambda: client.feedback.status == "paused; at home")
    assert client.result is None and rig.call(topics.RESUME).success
    is_now(rig, "searching")


@pytest.mark.parametrize("outcome", [Outcome.FOUND, Outcome.NO_TRANSMITTER])
def test_the_parameter_sends_it_home_after_the_result(rig, outcome):
    client = under_way(rig, **{"ros.return_home": True})
    rig.decide(outcome=outcome)
    assert rig.result_of(client)[1] == outcome.value
    rig.decide(is_now(rig, "returning"), outcome=Outcome.UNREACHABLE, reason="held up here")
    rig.wait_for_diagnosis("task", "the robot has not got home: held up here")
    assert not rig.searches[-1].id


def test_a_robot_that_was_held_until_the_end_does_not_drive_home_when_it_is_freed(rig):
    client = under_way(rig, **{"ros.return_home": True})
    rig.decide(outcome=Outcome.UNREACHABLE, reason=f"{Failure.HELD_TOO_LONG.value} for 180 s")
    assert rig.result_of(client)[1] == "unreachable"
    assert not rig.call(topics.PAUSE).success, "the robot is idle"


def test_a_cancelled_search_stays_where_it_is_until_it_is_sent_home(rig):
    client = under_way(rig, **{"ros.return_home": True})
    assert rig.call(topics.CANCEL).success
    assert rig.result_of(client) == (GoalStatus.STATUS_CANCELED, "cancelled", False)
    assert not rig.call(topics.PAUSE).success and rig.call(topics.RETURN_HOME).success
    is_now(rig, "returning")
    assert rig.call(topics.CANCEL).success
    rig.wait(lambda: not rig.searches[-1].id)


def test_home_stays_where_the_first_search_began(rig):
    under_way(rig)
    first = rig.searches[-1].id
    client = rig.search()
    rig.wait(lambda: rig.searches[-1].id not in ("", first))
    rig.decide(path=SETTING_OFF + 5, reason="again")
    rig.wait(lambda: client.feedback.status == "again")
    assert rig.call(topics.RETURN_HOME).success
    assert list(is_now(rig, "returning").home) == [0.5, 0.7]


def test_a_mission_comes_from_a_file_a_topic_and_a_mask_and_a_bad_one_changes_nothing(
    rig, tmp_path
):
    (path := tmp_path / "mission.yaml").write_text(f"keep_out: [{STAIRS.tolist()}]")
    missions = rig.listen(topics.MISSION)
    under_way(rig, **{"ros.mission": str(path)})
    rig.wait(lambda: missions)
    assert to_mission(missions[-1]).keep_out[0].tolist() == STAIRS.tolist()
    rig.send(topics.KEEP_OUT_MASK, grid_message(room(), header()))
    rig.send(topics.SET_MISSION, mission_message(Mission([WING], [STAIRS]), header()))
    rig.wait(lambda: missions[-1].likely and missions[-1].keep_out_mask.data)
    rig.wait(lambda: rig.searches[-1].mission == missions[-1].revision)

    count, crossed = len(missions), mission_message(Mission(keep_out=[STAIRS]), header())
    crossed.keep_out[0].points.append(Point32(x=3.0, y=1.5))
    rig.send(topics.SET_MISSION, crossed)
    rig.wait_for_diagnosis("task", "the one in force stays: keep_out polygon 1 crosses itself")
    rig.send(topics.SET_MISSION, mission_message(Mission(), header(frame="odom")))
    rig.wait_for_diagnosis("task", "the mission is in frame 'odom'")
    assert len(missions) == count


def test_a_bad_mission_file_keeps_the_node_from_starting(rig, tmp_path):
    (path := tmp_path / "mission.yaml").write_text("boundary: [[0, 0], [1, 1]]")
    with pytest.raises(InputError, match="boundary needs at least three"):
        rig.graph.host(TaskNode, {"ros.mission": str(path)})


def test_it_warns_that_nav2_does_not_know_the_zones(rig):
    rig.begin(**{"follower.output": "goal_pose"})
    rig.send(topics.SET_MISSION, mission_message(Mission(keep_out=[STAIRS]), header()))
    rig.wait_for_diagnosis("task", "Nav2 plans its own way")
