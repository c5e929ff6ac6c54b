"""Asks for a search, and keeps what comes back."""

from typing import Any

import mmwave_nav.msg as msg
from mmwave_nav.action import FindTransmitter
from rclpy.action import ActionClient
from rclpy.action.client import ClientGoalHandle
from rclpy.task import Future

from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.parameters.readers import NAVIGATION

PERIOD = 0.05


class ClientNode(StageNode):
    """Its methods may be called from any thread."""

    role = "client"

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.ready_roles: set[str] = set()
        self.goal_handle: ClientGoalHandle | None = None
        self.feedback = FindTransmitter.Feedback()
        self.result: FindTransmitter.Result | None = None
        self.status = 0
        """The `GoalStatus` that came with the result."""
        self._goal: FindTransmitter.Goal | None = None
        self._action = ActionClient(self, FindTransmitter, topics.FIND_TRANSMITTER)
        self.subscribe(topics.HEARTBEAT, self._on_heartbeat)
        self.every(PERIOD, self._send_when_heard)

    @property
    def all_ready(self) -> bool:
        return self.ready_roles >= set(NAVIGATION)

    def search(self, time_limit: float = 0.0) -> None:
        self.goal_handle = self.result = None
        self._goal = FindTransmitter.Goal(time_limit=float(time_limit))

    def _on_heartbeat(self, beat: msg.Heartbeat) -> None:
        if beat.ready:
            self.ready_roles.add(beat.role)

    def _send_when_heard(self) -> None:
        if self._goal is not None and "task" in self.ready_roles and self._action.server_is_ready():
            goal, self._goal = self._goal, None
            sent = self._action.send_goal_async(goal, self._on_feedback)
            sent.add_done_callback(self._on_answer)

    def _on_feedback(self, message: Any) -> None:
        self.feedback = message.feedback

    def _on_answer(self, sent: Future) -> None:
        self.goal_handle = handle = sent.result()
        if handle.accepted:
            handle.get_result_async().add_done_callback(self._on_result)

    def _on_result(self, done: Future) -> None:
        self.status, self.result = done.result().status, done.result().result
