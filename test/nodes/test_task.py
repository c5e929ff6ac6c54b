"""The FindTransmitter action, with the test playing the planner."""

import inspect
import math

import pytest
from action_msgs.msg import GoalStatus
from nodes.rig import Operator
from rclpy.action.server import ServerGoalHandle
from std_msgs.msg import String

from mmwave_nav import Outcome
from mmwave_nav.nodes.support import topics
from tools.nodes.client import ClientNode


@pytest.fixture
def rig(graphs):
    return Operator.on(graphs())


def test_feedback_and_a_result_with_position_covariance_and_reason(rig):
    client = rig.begin().search()
    assert math.isnan(client.feedback.position.x)
    rig.decide(reason="exploring")
    rig.wait(lambda: client.feedback.status == "exploring")
    rig.send(topics.HOLD, String(data="blocked"))
    rig.wait(lambda: client.feedback.status == "blocked")
    rig.decide(outcome=Outcome.FOUND, reason="here")
    assert rig.result_of(client) == (GoalStatus.STATUS_SUCCEEDED, "found", True)
    result = client.result
    assert (result.position.x, result.position.y, result.reason) == (1.0, 2.0, "here")
    assert list(result.covariance) == [0.4, 0.1, 0.1, 0.3]
    rig.wait(lambda: not rig.searches[-1].id)


def test_a_search_that_fails_still_gives_its_estimate(rig):
    client = rig.begin().search()
    rig.decide(outcome=Outcome.UNREACHABLE)
    assert rig.result_of(client) == (GoalStatus.STATUS_ABORTED, "unreachable", False)
    assert client.result.position.x == 1.0


@pytest.mark.parametrize("outcome", [Outcome.FOUND, Outcome.UNREACHABLE])
def test_the_result_is_whole_with_an_rclpy_that_answers_as_the_goal_ends(rig, monkeypatch, outcome):
    """As 7.1.8 and 7.1.9 do. Their empty answer leaves when the executor next turns."""
    update_state = ServerGoalHandle._update_state

    def update_and_answer(handle, event):
        update_state(handle, event)
        if not handle.is_active:
            server = handle._action_server
            empty = server.action_type.Impl.GetResultService.Response(status=handle.status)
            server._result_futures[bytes(handle.goal_id.uuid)].set_result(empty)
            ended_in.extend(frame.function for frame in inspect.stack(0))

    ended_in = []
    monkeypatch.setattr(ServerGoalHandle, "_update_state", update_and_answer)
    client = rig.begin().search()
    rig.decide(outcome=outcome, reason="why")
    assert rig.result_of(client)[1] == outcome and client.result.reason == "why"
    assert "_execute_goal" in ended_in


def test_cancel(rig):
    client = rig.begin().search()
    rig.wait(lambda: client.goal_handle)
    client.goal_handle.cancel_goal_async()
    assert rig.result_of(client) == (GoalStatus.STATUS_CANCELED, "cancelled", False)
    rig.wait(lambda: not rig.searches[-1].id)


@pytest.mark.parametrize(("in_goal", "in_parameters"), [(5.5, 1.0), (0.0, 5.5)])
def test_the_time_limit_counts_the_searchs_own_seconds_however_the_clock_steps(
    rig, in_goal, in_parameters
):
    client = rig.begin(**{"ros.time_limit": in_parameters}).search(in_goal)
    rig.pass_time(client, 2)
    rig.jump(client, 50.0)
    assert client.feedback.elapsed == pytest.approx(2.0)
    rig.jump(client, 1e9)
    assert client.feedback.elapsed <= 4.01 and client.result is None
    rig.pass_time(client, 2)
    assert rig.result_of(client) == (GoalStatus.STATUS_ABORTED, "timed_out", False)


def test_a_search_ends_although_the_planner_never_decides(rig):
    client = rig.begin(**{"recovery.give_up_after": 1.0}).search()
    rig.decide(reason="exploring")
    rig.send(topics.HOLD, String(data="no pose from TF"))
    rig.wait(lambda: client.feedback.status == "no pose from TF")
    rig.pass_time(client, 6)
    assert rig.result_of(client) == (GoalStatus.STATUS_ABORTED, "unreachable", False)
    assert client.result.reason == "kept from driving for 2 s: no pose from TF"


def test_a_new_goal_takes_over_and_the_old_searchs_news_is_ignored(rig):
    first = rig.begin().search()
    old = rig.searches[-1]
    second = rig.search()
    assert rig.result_of(first) == (GoalStatus.STATUS_ABORTED, "interrupted", False)
    rig.wait(lambda: rig.searches[-1].id not in ("", old.id))
    rig.decide(old, outcome=Outcome.FOUND)
    rig.wait(lambda: second.feedback.status == "on", lambda: rig.decide(reason="on"))
    assert second.result is None


@pytest.mark.parametrize("time_limit", [-1.0, math.nan])
def test_a_senseless_time_limit_is_refused(rig, time_limit):
    client = rig.begin().start(ClientNode)
    client.search(time_limit)
    rig.wait(lambda: client.goal_handle is not None)
    assert not client.goal_handle.accepted


@pytest.mark.parametrize("values", [{}, {"ros.autostart": True}])
def test_it_starts_by_itself_only_if_told_to(rig, values):
    rig.begin(**values).wait_for_diagnosis("task", "ok")
    if values:
        rig.wait(lambda: rig.searches and rig.searches[-1].id)
    assert len({search.id for search in rig.searches} - {""}) == len(values)
