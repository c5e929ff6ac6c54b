"""A client of Nav2's `NavigateToPose` that has one goal at a time."""

import uuid
from functools import partial
from typing import Any

import numpy as np
from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from rclpy.task import Future
from unique_identifier_msgs.msg import UUID

from mmwave_nav.errors import InputError
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.stage_node import StageNode

ERRORS = {
    102: "its controller lacks a transform",
    104: "its controller has lost patience",
    105: "the robot makes no progress",
    106: "its controller finds no safe command",
    202: "its planner lacks a transform",
    203: "the robot is off its map",
    204: "the goal is off its map",
    205: "the robot is in an obstacle",
    206: "the goal is in an obstacle",
    208: "it finds no path",
}
"""Jazzy gives these codes with no message, and Humble gives neither."""


class Nav2Client:
    """It calls the action's services itself. rclpy's client would read the feedback too, which
    comes a hundred times a second."""

    def __init__(self, node: StageNode) -> None:
        try:
            from nav2_msgs.action import NavigateToPose
        except ImportError:
            raise InputError("follower.output navigate_to_pose needs Nav2's nav2_msgs") from None
        self.is_busy = False
        """Whether the last goal has yet to end."""
        self.is_rejecting = False
        self.failure = ""
        """Why the last goal that ended was not reached."""
        self._goal_id = UUID()
        self._types = NavigateToPose.Impl
        prefix = f"{topics.NAVIGATE_TO_POSE}/_action"
        self._send = node.create_client(self._types.SendGoalService, f"{prefix}/send_goal")
        self._result = node.create_client(self._types.GetResultService, f"{prefix}/get_result")
        self._cancel = node.create_client(CancelGoal, f"{prefix}/cancel_goal")

    @property
    def is_served(self) -> bool:
        return all(each.service_is_ready() for each in (self._send, self._result, self._cancel))

    def send(self, pose: PoseStamped) -> None:
        """It takes the place of the goal before."""
        self._goal_id = UUID(uuid=np.frombuffer(uuid.uuid4().bytes, np.uint8))
        self.is_busy = True
        request = self._types.SendGoalService.Request(goal_id=self._goal_id)
        request.goal.pose = pose
        self._send.call_async(request).add_done_callback(partial(self._on_answer, self._goal_id))

    def forget_failure(self) -> None:
        """Of an earlier goal, if a later one is under way."""
        if self.is_busy:
            self.failure = ""

    def cancel_all(self) -> None:
        """Not ours alone, for a follower that crashed may have left one."""
        if self._cancel.service_is_ready():
            self._cancel.call_async(CancelGoal.Request())

    def _on_answer(self, goal_id: UUID, answer: Future) -> None:
        self.is_rejecting = not answer.result().accepted
        if self.is_rejecting:
            self._end(goal_id, "")
            return
        ended = self._result.call_async(self._types.GetResultService.Request(goal_id=goal_id))
        ended.add_done_callback(lambda done: self._end(goal_id, _failure(done.result())))

    def _end(self, goal_id: UUID, failure: str) -> None:
        if goal_id is self._goal_id:  # Nav2 aborts each goal that a newer one replaces.
            self.is_busy, self.failure = False, failure


def _failure(ending: Any) -> str:
    if ending.status != GoalStatus.STATUS_ABORTED:
        return ""
    code = getattr(ending.result, "error_code", 0)
    cause = getattr(ending.result, "error_msg", "") or ERRORS.get(code, "see its log")
    return f"Nav2 has given up its goal: {cause}"
