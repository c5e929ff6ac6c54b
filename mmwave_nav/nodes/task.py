"""Serves the actions and the operator's services, tells the other nodes what the robot is to do,
and keeps the search on disk."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.action.server import ServerGoalHandle
from std_msgs.msg import String
from std_srvs.srv import Trigger

import mmwave_nav.msg as msg
from mmwave_nav.action import FindTransmitter, FindTransmitters
from mmwave_nav.errors import InputError
from mmwave_nav.nodes.conversion.messages import search_message, to_decision
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.heartbeats import STARTING
from mmwave_nav.nodes.support.mission_keeper import MissionKeeper
from mmwave_nav.nodes.support.own_goals import ACTIONS, OwnGoals
from mmwave_nav.nodes.support.running_search import RunningSearch
from mmwave_nav.nodes.support.search_store import SearchStore
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.planning.decision import Activity, Failure
from mmwave_nav.radio.request import Request
from mmwave_nav.recordings.checkpoint import RUNNING, Checkpoint
from mmwave_nav.visualization.style import announcement

Result = FindTransmitter.Result
FEEDBACK_PERIOD = 0.2
CHECKPOINT_PERIOD = 2.0
"""Seconds, of the search or of the wall. A restart loses no more than this, and never a find."""
NOTHING_ON = "no search is on"


class TaskNode(StageNode):
    role = "task"

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._search: RunningSearch | None = None
        """None while the robot is idle."""
        self._last: RunningSearch | None = None
        self._hold = self._stranded = ""
        self._is_new = True
        """It has yet to see whether it should start a search by itself."""
        self._started = self.get_clock().now().to_msg()
        self._checkpoint_due = self._checkpoint_due_by_wall = math.inf
        self._missions = MissionKeeper(self, self._announce)
        self._store = SearchStore(self)
        self._searches, self._progress = map(self.advertise, (topics.SEARCH, topics.PROGRESS))
        if not self._store.may_go_on(clock=None):
            self._searches.publish(msg.Search())  # The others may be on our predecessor's.
        self.subscribe(topics.DECISION, self._on_decision)
        self.subscribe(topics.HOLD, self._on_hold)
        callbacks = {"goal_callback": self._on_goal, "cancel_callback": self._on_cancel}
        self._servers = [
            ActionServer(self, *action, self._execute, **callbacks) for action in ACTIONS.items()
        ]
        self._own_goals = OwnGoals(self)
        self._serve(topics.PAUSE, self._pause)
        self._serve(topics.RESUME, self._resume)
        self._serve(topics.RETURN_HOME, self._return_home)
        self._serve(topics.CANCEL, self._cancel)
        self.health.caution(lambda: self._stranded)
        self.every(FEEDBACK_PERIOD, self._tick)

    def close(self) -> None:
        self._is_new = False
        if self.has_failed:
            reason = "a node has failed; the search goes on if it is started again at once"
            self._end(Result.INTERRUPTED, reason, state=RUNNING)
        else:
            self._end(Result.INTERRUPTED, "the task node is shutting down")
        self._store.close()

    # The actions.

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
        if self._search and self._search.handle == handle and not self._search.outcome:
            self._searches.publish(msg.Search())  # The robot stops now; the result follows.
            self._store.save(replace(self._search.checkpoint, state=Result.CANCELLED))
        return CancelResponse.ACCEPT

    async def _execute(self, handle: ServerGoalHandle) -> Any:
        self._end(Result.INTERRUPTED, "a new goal took its place")
        goal = handle.request
        new = Checkpoint(
            bytes(handle.goal_id.uuid).hex(),
            _request(goal),
            goal.time_limit or self.parameters.ros.time_limit,
            began=time.time(),
            home=self._last.checkpoint.home if self._last else None,
        )
        checkpoint = self._store.begin(new)
        if checkpoint is not new:
            self._missions.adopt(checkpoint.mission.guarded_by(self._missions.mission))
        self._search = self._last = search = RunningSearch(handle, checkpoint)
        self._started, self._stranded = self.get_clock().now().to_msg(), ""
        self.get_logger().info("search started" if checkpoint is new else "search resumed")
        search.tick(self._steady_time())
        self._announce()
        return await search.result()

    def _start_unasked(self) -> None:
        left = self._store.left
        if left and self._store.may_go_on(self.now() or None):
            if self.now():
                self._is_new = not self._own_goals.send(left.request, left.id)
            return
        if left:
            self._searches.publish(msg.Search())
        self._is_new = self.parameters.ros.autostart and not self._own_goals.send(Request())

    # The services. Each gives what it has done, or raises why it cannot.

    def _serve(self, name: str, act: Callable[[], str]) -> None:
        def answer(_: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            try:
                response.message, response.success = act(), True
                self.get_logger().info(response.message)
            except InputError as error:
                response.message = str(error)
            return response

        self.create_service(Trigger, name, answer)

    def _pause(self) -> str:
        if (search := self._search) is None:
            raise InputError(NOTHING_ON)
        if search.activity is not Activity.PAUSED:
            search.after_pause = search.activity
            self._switch(search, Activity.PAUSED, "paused")
        return "the robot is paused"

    def _resume(self) -> str:
        if (search := self._search) is None:
            return self._resume_left()
        if search.activity is Activity.PAUSED:
            self._switch(search, search.after_pause)
        elif search.activity is Activity.RETURNING and not search.outcome:
            self._switch(search, Activity.SEARCHING)
        else:
            raise InputError("the robot is on its way home" if search.outcome else "a search is on")
        is_searching = search.activity is Activity.SEARCHING
        return "the search goes on" if is_searching else "the robot returns home"

    def _resume_left(self) -> str:
        if (left := self._store.left) is None:
            raise InputError("there is no search to resume")
        if not self._own_goals.send(left.request, left.id):
            raise InputError("the task node is starting; call again")
        self._is_new = False
        return "the search goes on"

    def _return_home(self) -> str:
        if self._store.left:
            raise InputError("resume the search first, which knows where home is")
        if (search := self._last) is None or search.checkpoint.home is None:
            raise InputError("the robot has not left home")
        self._search, self._stranded = search, ""
        self._switch(search, Activity.RETURNING)
        return "the robot returns home"

    def _cancel(self) -> str:
        if (search := self._search) is None:
            raise InputError(NOTHING_ON)
        if search.outcome:
            self._go_idle()
            return "the way home is cancelled"
        self._switch(search, Activity.PAUSED, "being cancelled")
        self._own_goals.cancel_all()
        return "the search is cancelled"

    def _switch(self, search: RunningSearch, activity: Activity, reason: str = "") -> None:
        search.tick(self._steady_time())
        search.switch_to(activity, reason)
        self._announce()

    # The course of a search.

    def _on_decision(self, message: msg.Decision) -> None:
        if (search := self._search) is None:
            return
        if (message.search.id, message.search.activity) != (search.checkpoint.id, search.activity):
            return
        decision, known = to_decision(message), len(search.finds)
        search.take(decision)
        if news := search.finds[known:]:
            self._announce()
        for status in map(announcement, news):
            self.get_logger().info(status)
            search.give_feedback(status)
        if decision.finished:
            self._finish(search, decision.outcome.value, decision.reason)

    def _on_hold(self, message: String) -> None:
        self._hold = message.data

    def _tick(self) -> None:
        if self._is_new:
            self._start_unasked()
        if (search := self._search) is None:
            return
        search.tick(self._steady_time())
        if not search.reason and self._hold.startswith(STARTING):
            search.undecided_s = 0.0  # A first start compiles, for minutes on a small computer.
        status = self._status(search)
        longest_hold = self.parameters.recovery.longest_hold
        if not search.outcome and search.handle.is_cancel_requested:
            self._end(Result.CANCELLED, "the goal was cancelled")
        elif not search.outcome and search.is_out_of_time:
            limit = search.checkpoint.time_limit
            self._finish(search, Result.TIMED_OUT, f"{limit:g} s have passed; {status}")
        elif search.undecided_s > longest_hold:  # The planner's watchdog runs only on sweeps.
            why = self._hold or "no path comes: see /diagnostics"
            reason = f"{Failure.HELD_TOO_LONG.value} for {longest_hold:.0f} s: {why}"
            self._finish(search, Result.UNREACHABLE, reason)
        elif not search.outcome:
            search.give_feedback(status)
            is_late = time.monotonic() > self._checkpoint_due_by_wall
            if is_late or search.elapsed > self._checkpoint_due:
                self._announce()

    def _status(self, search: RunningSearch) -> str:
        if search.activity is Activity.PAUSED:
            return search.reason or "paused"
        return self._hold or search.reason or "waiting for the first path"

    def _steady_time(self) -> float:
        """The date may be set at any moment. Simulated time is zero until the first `/clock`."""
        is_simulated = self.get_parameter("use_sim_time").value
        return (self.now() or math.nan) if is_simulated else time.monotonic()

    def _announce(self) -> None:
        """On disk for our own restart, and on latched topics for that of any other node."""
        search = self._search
        if search is None or (not search.outcome and search.handle.is_cancel_requested):
            return
        search.checkpoint = replace(search.checkpoint, mission=self._missions.mission)
        message = search_message(search.checkpoint, self._started, self._missions.revision)
        self._searches.publish(message)
        if not search.outcome:
            self._store.save(search.checkpoint)
            self._progress.publish(message)
        self._checkpoint_due = search.elapsed + CHECKPOINT_PERIOD
        self._checkpoint_due_by_wall = time.monotonic() + CHECKPOINT_PERIOD

    def _finish(self, search: RunningSearch, outcome: str, reason: str) -> None:
        """The search or the way home has come to its own end."""
        if search.activity is Activity.RETURNING and outcome != Result.TIMED_OUT:
            self._end_way_home(search, "" if outcome == Result.FOUND else reason)
            return
        is_wanted = self.parameters.ros.return_home and not search.handle.is_cancel_requested
        # Or the robot would drive off whenever someone frees it, long after the search has ended.
        is_held = Failure.HELD_TOO_LONG.value in reason
        self._end(outcome, reason)
        if is_wanted and not is_held and search.checkpoint.home is not None:
            self.get_logger().info(self._return_home())

    def _end_way_home(self, search: RunningSearch, obstacle: str) -> None:
        self._stranded = obstacle and f"the robot has not got home: {obstacle}"
        if not obstacle:
            self.get_logger().info("the robot is at home")
        if search.outcome:
            self._go_idle()
        else:
            search.after_pause = Activity.SEARCHING
            self._switch(search, Activity.PAUSED, f"paused; {self._stranded or 'at home'}")

    def _end(self, outcome: str, reason: str, state: str = "") -> None:
        """On disk, its `state` is the outcome unless another is given."""
        if (search := self._search) is None:
            return
        self._go_idle()
        if search.outcome:
            return
        state = Result.CANCELLED if search.handle.is_cancel_requested else state or outcome
        self._store.save(replace(search.checkpoint, state=state))
        ending = search_message(search.checkpoint, self._started, self._missions.revision)
        ending.outcome, ending.reason = outcome, reason
        self._progress.publish(ending)
        search.end_goal(outcome, reason)
        self.executor.wake()  # For `_execute`, which awaits that.
        self.get_logger().info(f"search ended, {outcome}: {reason}")

    def _go_idle(self) -> None:
        self._search = None
        self._searches.publish(msg.Search())


def _request(goal: Any) -> Request:
    if isinstance(goal, FindTransmitters.Goal):
        return Request.several(goal.ids, goal.count)
    return Request()
