"""Serves the two actions, and tells the other nodes which search is on."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from rclpy.action import ActionClient, ActionServer, CancelResponse, GoalResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.task import Future
from std_msgs.msg import String
from unique_identifier_msgs.msg import UUID

import mmwave_nav.msg as msg
from mmwave_nav.action import FindTransmitter, FindTransmitters
from mmwave_nav.errors import InputError
from mmwave_nav.nodes.conversion.messages import (
    estimate_fields,
    to_decision,
    to_request,
    transmitter_message,
)
from mmwave_nav.nodes.conversion.standard_messages import to_seconds
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.planning.decision import Decision, State, Transmitter
from mmwave_nav.radio.request import Request
from mmwave_nav.visualization.style import announcement

Result = FindTransmitter.Result
ACTIONS = {FindTransmitter: topics.FIND_TRANSMITTER, FindTransmitters: topics.FIND_TRANSMITTERS}
FEEDBACK_PERIOD = 0.2


@dataclass
class _Task:
    handle: ServerGoalHandle
    search: msg.Search
    clock: float
    """When `elapsed` was last added to."""
    elapsed: float = 0.0
    decision: Decision = field(default_factory=Decision)
    result: Future = field(default_factory=Future)

    @property
    def action(self) -> Any:
        return FindTransmitters if self.search.several else FindTransmitter

    def findings(self) -> dict[str, Any]:
        """The fields that its action's result and feedback share."""
        if not self.search.several:
            return estimate_fields(self.decision.transmitter)
        unheard = (Transmitter(name, State.UNHEARD) for name in to_request(self.search).ids)
        table = self.decision.transmitters or unheard
        return {"transmitters": [transmitter_message(each) for each in table]}


class TaskNode(StageNode):
    role = "task"
    declares = ("ros.autostart", "ros.time_limit", "search.strategy")

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._task: _Task | None = None
        self._hold = ""
        self._is_new = True
        """No goal has come to this process yet."""
        self._inherited = msg.Search()
        self._searches = self.advertise(topics.SEARCH)
        self.subscribe(topics.DECISION, self._on_decision)
        self.subscribe(topics.HOLD, self._on_hold)
        callbacks = {"goal_callback": self._on_goal, "cancel_callback": self._on_cancel}
        self._servers = [
            ActionServer(self, *action, self._execute, **callbacks) for action in ACTIONS.items()
        ]
        # Searches that we start ourselves are goals like any other, so they can be cancelled.
        self._own_goals = {kind: ActionClient(self, kind, name) for kind, name in ACTIONS.items()}
        self.every(FEEDBACK_PERIOD, self._tick)

    def close(self) -> None:
        self._is_new = False
        self._end(Result.INTERRUPTED, "the task node is shutting down")

    def _on_goal(self, goal: Any) -> GoalResponse:
        try:
            if not goal.time_limit >= 0:
                raise InputError(f"time_limit is {goal.time_limit}, not 0 or more")
            if isinstance(goal, FindTransmitters.Goal):
                Request.several(goal.ids, goal.count).check_strategy(self.parameters)
        except InputError as error:
            self.get_logger().error(f"goal refused: {error}")
            return GoalResponse.REJECT
        self._is_new = False
        return GoalResponse.ACCEPT

    def _on_cancel(self, handle: ServerGoalHandle) -> CancelResponse:
        if self._task and self._task.handle == handle:
            self._searches.publish(msg.Search())  # The robot stops now; the result follows.
        return CancelResponse.ACCEPT

    async def _execute(self, handle: ServerGoalHandle) -> Any:
        self._end(Result.INTERRUPTED, "a new goal took its place")
        search = msg.Search(
            id=bytes(handle.goal_id.uuid).hex(),
            started=self.get_clock().now().to_msg(),
            time_limit=handle.request.time_limit or self.parameters.ros.time_limit,
        )
        if isinstance(goal := handle.request, FindTransmitters.Goal):
            search.several, search.ids, search.count = True, goal.ids, goal.count
        resumed = search.id == self._inherited.id
        search = self._inherited if resumed else search
        self._task = task = _Task(handle, search, to_seconds(search.started))
        self._searches.publish(search)
        self.get_logger().info("search resumed" if resumed else "search started")
        return await task.result

    def _on_decision(self, message: msg.Decision) -> None:
        if self._is_new:  # The planner is on a search of our predecessor's.
            self._inherited = message.search
        elif self._task and message.search.id == self._task.search.id:
            self._task.decision = decision = to_decision(message)
            self._report_finds(self._task)
            if decision.finished:
                self._end(decision.outcome.value, decision.reason)

    def _report_finds(self, task: _Task) -> None:
        """They join the search, so a node that restarts does not seek them again."""
        finds = [each for each in task.decision.transmitters if each.is_answered]
        if (news := finds[len(task.search.found) :]) and not task.handle.is_cancel_requested:
            task.search.found = [transmitter_message(each) for each in finds]
            self._searches.publish(task.search)
            for status in map(announcement, news):
                self.get_logger().info(status)
                self._give_feedback(task, status)

    def _give_feedback(self, task: _Task, status: str) -> None:
        feedback = task.action.Feedback(status=status, elapsed=task.elapsed, **task.findings())
        task.handle.publish_feedback(feedback)

    def _on_hold(self, message: String) -> None:
        self._hold = message.data

    def _tick(self) -> None:
        if self._is_new:
            self._start_unasked()
        if (task := self._task) is None:
            return
        # Simulated time is zero until the first /clock, and goes back when a bag loops.
        task.elapsed += max(0.0, self.now() - task.clock) if task.clock else 0.0
        task.clock = self.now()
        status = self._hold or task.decision.reason or "waiting for the first path"
        if task.handle.is_cancel_requested:
            self._end(Result.CANCELLED, "the goal was cancelled")
        elif task.elapsed > (task.search.time_limit or math.inf):
            self._end(Result.TIMED_OUT, f"{task.search.time_limit:g} s have passed; {status}")
        else:
            self._give_feedback(task, status)

    def _start_unasked(self) -> None:
        inherited = self._inherited.id
        action = FindTransmitters if self._inherited.several else FindTransmitter
        client = self._own_goals[action]
        if (inherited or self.parameters.ros.autostart) and client.server_is_ready():
            self._is_new = False
            uuid = (
                UUID(uuid=np.frombuffer(bytes.fromhex(inherited), np.uint8)) if inherited else None
            )
            client.send_goal_async(action.Goal(), goal_uuid=uuid)

    def _end(self, outcome: str, reason: str) -> None:
        task, self._task = self._task, None
        if task is None:
            return
        self._searches.publish(msg.Search())
        found = outcome == Result.FOUND
        if task.handle.is_cancel_requested:
            task.handle.canceled()
        elif found:
            task.handle.succeed()
        else:
            task.handle.abort()
        result = task.action.Result(found=found, outcome=outcome, reason=reason, **task.findings())
        task.result.set_result(result)
        self.get_logger().info(f"search ended, {outcome}: {reason}")
