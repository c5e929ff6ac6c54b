"""The search that the task node is serving: what it has done so far, and for how long."""

import math
import time
from dataclasses import replace
from typing import Any

from rclpy.action.server import ServerGoalHandle
from rclpy.task import Future

from mmwave_nav.action import FindTransmitter, FindTransmitters
from mmwave_nav.nodes.conversion.messages import estimate_fields, transmitter_message
from mmwave_nav.planning.clock import SteadyTime
from mmwave_nav.planning.decision import Activity, Decision, State, Transmitter
from mmwave_nav.recordings.checkpoint import Checkpoint

DECISION_PERIOD = 3.0
"""Seconds. The follower has stopped by then, however slow the receiver is."""


class RunningSearch:
    """It outlasts its goal, since the robot may still be sent home."""

    def __init__(self, handle: ServerGoalHandle, checkpoint: Checkpoint) -> None:
        self.handle, self.checkpoint = handle, checkpoint
        self._result = Future()
        self.outcome = ""
        """The goal's. It is empty until that has ended."""
        self.reason = ""
        """The planner's last. It is empty until there is one."""
        self.undecided_s = 0.0
        """For which the planner has been silent, since the robot last moved."""
        self.after_pause = Activity.SEARCHING
        self._time = SteadyTime()
        self._silent_s = 0.0

    @property
    def action(self) -> Any:
        return FindTransmitters if self.checkpoint.request.by_id else FindTransmitter

    @property
    def activity(self) -> Activity:
        return self.checkpoint.activity

    @property
    def elapsed(self) -> float:
        return self.checkpoint.so_far.elapsed

    @property
    def is_out_of_time(self) -> bool:
        return self.elapsed > (self.checkpoint.time_limit or math.inf)

    @property
    def finds(self) -> list[Transmitter]:
        return [each for each in self.checkpoint.so_far.transmitters if each.is_answered]

    def switch_to(self, activity: Activity, reason: str = "") -> None:
        self.checkpoint = replace(self.checkpoint, activity=activity)
        self.reason = reason
        self.undecided_s = self._silent_s = 0.0

    def tick(self, steady_time: float) -> None:
        seconds = self._time.advance(steady_time) or 0.0
        if self.activity is Activity.PAUSED:
            return
        if self.activity is Activity.SEARCHING:
            so_far = replace(self.checkpoint.so_far, elapsed=self.elapsed + seconds)
            self.checkpoint = replace(self.checkpoint, so_far=so_far)
        self._silent_s += seconds
        if self._silent_s > DECISION_PERIOD:
            self.undecided_s += seconds

    def take(self, decision: Decision) -> None:
        self.reason, self._silent_s = decision.reason or "on its way", 0.0
        before = self.checkpoint.so_far
        is_searching = self.activity is Activity.SEARCHING
        after = before.after(decision, time.time()) if is_searching else before.along(decision.path)
        self.checkpoint = replace(self.checkpoint, so_far=after)
        if len(after.trail) > len(before.trail):
            home = after.trail[0] if self.checkpoint.home is None else self.checkpoint.home
            self.checkpoint = replace(self.checkpoint, restarts=0, home=home)
            self.undecided_s = 0.0

    def give_feedback(self, status: str) -> None:
        fields = {"status": status, "elapsed": self.elapsed, **self._findings()}
        self.handle.publish_feedback(self.action.Feedback(**fields))

    def end_goal(self, outcome: str, reason: str) -> None:
        self.outcome = outcome
        found = outcome == FindTransmitter.Result.FOUND
        fields = {"found": found, "outcome": outcome, "reason": reason, **self._findings()}
        self._result.set_result(self.action.Result(**fields))

    async def result(self) -> Any:
        """For the execute callback to return. A goal that changes state anywhere else gets an
        empty result from rclpy 7.1.8 and 7.1.9."""
        result = await self._result
        if self.handle.is_cancel_requested:
            self.handle.canceled()
        elif result.found:
            self.handle.succeed()
        else:
            self.handle.abort()
        return result

    def _findings(self) -> dict[str, Any]:
        """The fields that its action's result and feedback share."""
        request, table = self.checkpoint.request, self.checkpoint.so_far.transmitters
        if not request.by_id:
            return estimate_fields(table[0].estimate if table else None)
        unheard = (Transmitter(name, State.UNHEARD) for name in request.ids)
        return {"transmitters": [transmitter_message(each) for each in table or unheard]}
