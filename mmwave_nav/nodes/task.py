"""Serves the two actions, tells the other nodes which search is on, and keeps it on disk."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np
from rclpy.action import ActionClient, ActionServer, CancelResponse, GoalResponse
from rclpy.action.server import ServerGoalHandle
from std_msgs.msg import String
from std_srvs.srv import Trigger
from unique_identifier_msgs.msg import UUID

import mmwave_nav.msg as msg
from mmwave_nav.action import FindTransmitter, FindTransmitters
from mmwave_nav.errors import InputError
from mmwave_nav.nodes.conversion.messages import search_message, to_decision
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.heartbeats import Heartbeats
from mmwave_nav.nodes.support.running_search import RunningSearch
from mmwave_nav.nodes.support.search_store import SearchStore
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.planning.decision import Failure
from mmwave_nav.radio.request import Request
from mmwave_nav.recordings.checkpoint import RUNNING, Checkpoint
from mmwave_nav.visualization.style import announcement

Result = FindTransmitter.Result
ACTIONS = {FindTransmitter: topics.FIND_TRANSMITTER, FindTransmitters: topics.FIND_TRANSMITTERS}
FEEDBACK_PERIOD = 0.2
CHECKPOINT_PERIOD = 2.0
"""Seconds, of the search or of the wall. A restart loses no more than this, and never a find."""


class TaskNode(StageNode):
    role = "task"

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._search: RunningSearch | None = None
        self._hold = ""
        self._is_new = True
        """It has yet to see whether it should start a search by itself."""
        self._started = self.get_clock().now().to_msg()
        self._checkpoint_due = self._checkpoint_due_by_wall = math.inf
        self._store = SearchStore(self)
        self._heartbeats = Heartbeats(self)
        self._searches = self.advertise(topics.SEARCH)
        if not self._store.may_go_on(clock=None):
            self._searches.publish(msg.Search())  # The others may be on our predecessor's.
        self.subscribe(topics.DECISION, self._on_decision)
        self.subscribe(topics.HOLD, self._on_hold)
        callbacks = {"goal_callback": self._on_goal, "cancel_callback": self._on_cancel}
        self._servers = [
            ActionServer(self, *action, self._execute, **callbacks) for action in ACTIONS.items()
        ]
        # Searches that we start ourselves are goals like any other, so they can be cancelled.
        self._own_goals = {kind: ActionClient(self, kind, name) for kind, name in ACTIONS.items()}
        self.create_service(Trigger, topics.RESUME, self._on_resume)
        self.every(FEEDBACK_PERIOD, self._tick)

    def close(self) -> None:
        self._is_new = False
        if self.has_failed:
            reason = "a node has failed; the search goes on if it is started again at once"
            self._end(Result.INTERRUPTED, reason, state=RUNNING)
        else:
            self._end(Result.INTERRUPTED, "the task node is shutting down")
        self._store.close()

    def _on_goal(self, goal: Any) -> GoalResponse:
        try:
            if not goal.time_limit >= 0:
                raise InputError(f"time_limit is {goal.time_limit}, not 0 or more")
            _request(goal).check_strategy(self.parameters)
        except InputError as error:
            self.get_logger().error(f"goal refused: {error}")
            if self._search is None:  # It may have been our own, for a search that was left.
                self._searches.publish(msg.Search())
            return GoalResponse.REJECT
        self._is_new = False
        return GoalResponse.ACCEPT

    def _on_cancel(self, handle: ServerGoalHandle) -> CancelResponse:
        if self._search and self._search.handle == handle:
            self._searches.publish(msg.Search())  # The robot stops now; the result follows.
            self._store.save(replace(self._search.checkpoint, state=Result.CANCELLED))
        return CancelResponse.ACCEPT

    def _on_resume(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        left = self._store.left
        response.success = left is not None and self._send_own_goal(left)
        if response.success:
            response.message = "the search goes on"
        elif left:
            response.message = "the task node is starting; call again"
        else:
            response.message = "a search is on" if self._search else "there is no search to resume"
        return response

    async def _execute(self, handle: ServerGoalHandle) -> Any:
        self._end(Result.INTERRUPTED, "a new goal took its place")
        goal = handle.request
        time_limit = goal.time_limit or self.parameters.ros.time_limit
        new = Checkpoint(bytes(handle.goal_id.uuid).hex(), _request(goal), time_limit)
        self._search = search = RunningSearch(handle, self._store.begin(new))
        self._started = self.get_clock().now().to_msg()
        self.get_logger().info("search started" if search.checkpoint is new else "search resumed")
        search.tick(self._steady_time())
        self._take_checkpoint(search)
        return await search.result

    def _on_decision(self, message: msg.Decision) -> None:
        if (search := self._search) is None or message.search.id != search.checkpoint.id:
            return
        decision, known = to_decision(message), len(search.finds)
        search.take(decision)
        if news := search.finds[known:]:
            self._take_checkpoint(search)
        for status in map(announcement, news):
            self.get_logger().info(status)
            self._give_feedback(search, status)
        if decision.finished:
            self._end(decision.outcome.value, decision.reason)

    def _on_hold(self, message: String) -> None:
        self._hold = message.data

    def _tick(self) -> None:
        if self._is_new:
            self._start_unasked()
        if (search := self._search) is None:
            return
        search.tick(self._steady_time())
        if not search.reason and self._heartbeats.is_any_starting():
            search.undecided_s = 0.0  # A first start compiles, for minutes on a small computer.
        status = self._hold or search.reason or "waiting for the first path"
        longest_hold = self.parameters.recovery.longest_hold
        if search.handle.is_cancel_requested:
            self._end(Result.CANCELLED, "the goal was cancelled")
        elif search.is_out_of_time:
            self._end(Result.TIMED_OUT, f"{search.checkpoint.time_limit:g} s have passed; {status}")
        elif search.undecided_s > longest_hold:  # The planner's watchdog runs only on sweeps.
            why = self._hold or "no path comes: see /diagnostics"
            self._end(
                Result.UNREACHABLE, f"{Failure.HELD_TOO_LONG.value} for {longest_hold:.0f} s: {why}"
            )
        else:
            self._give_feedback(search, status)
            is_late = time.monotonic() > self._checkpoint_due_by_wall
            if is_late or search.elapsed > self._checkpoint_due:
                self._take_checkpoint(search)

    def _steady_time(self) -> float:
        """The date may be set at any moment. Simulated time is zero until the first `/clock`."""
        is_simulated = self.get_parameter("use_sim_time").value
        return (self.now() or math.nan) if is_simulated else time.monotonic()

    def _give_feedback(self, search: RunningSearch, status: str) -> None:
        fields = {"status": status, "elapsed": search.elapsed, **search.findings()}
        search.handle.publish_feedback(search.action.Feedback(**fields))

    def _take_checkpoint(self, search: RunningSearch) -> None:
        """On disk for our own restart, and on a latched topic for that of any other node."""
        if not search.handle.is_cancel_requested:
            self._store.save(search.checkpoint)
            self._searches.publish(search_message(search.checkpoint, self._started))
        self._checkpoint_due = search.elapsed + CHECKPOINT_PERIOD
        self._checkpoint_due_by_wall = time.monotonic() + CHECKPOINT_PERIOD

    def _start_unasked(self) -> None:
        left = self._store.left
        if self._store.may_go_on(self.now() or None):
            if self.now():
                self._send_own_goal(left)
            return
        if left:
            self._searches.publish(msg.Search())
        if self.parameters.ros.autostart:
            self._send_own_goal(None)
        else:
            self._is_new = False

    def _send_own_goal(self, left: Checkpoint | None) -> bool:
        """For a new search, or for one that was left. False while our own server is not seen."""
        action = FindTransmitters if left and left.request.by_id else FindTransmitter
        client = self._own_goals[action]
        if not client.server_is_ready():
            return False
        self._is_new = False
        uuid = UUID(uuid=np.frombuffer(bytes.fromhex(left.id), np.uint8)) if left else None
        client.send_goal_async(action.Goal(), goal_uuid=uuid)
        return True

    def _end(self, outcome: str, reason: str, state: str = "") -> None:
        """On disk, its `state` is the outcome unless another is given."""
        search, self._search = self._search, None
        if search is None:
            return
        self._searches.publish(msg.Search())
        found = outcome == Result.FOUND
        if search.handle.is_cancel_requested:
            state = Result.CANCELLED
            search.handle.canceled()
        elif found:
            search.handle.succeed()
        else:
            search.handle.abort()
        self._store.save(replace(search.checkpoint, state=state or outcome))
        fields = {"found": found, "outcome": outcome, "reason": reason, **search.findings()}
        search.result.set_result(search.action.Result(**fields))
        self.get_logger().info(f"search ended, {outcome}: {reason}")


def _request(goal: Any) -> Request:
    if isinstance(goal, FindTransmitters.Goal):
        return Request.several(goal.ids, goal.count)
    return Request()
