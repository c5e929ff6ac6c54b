"""The search that the task node is serving: what it has done so far, and for how long."""

import math
from dataclasses import replace
from typing import Any

from rclpy.action.server import ServerGoalHandle
from rclpy.task import Future

from mmwave_nav.action import FindTransmitter, FindTransmitters
from mmwave_nav.nodes.conversion.messages import estimate_fields, transmitter_message
from mmwave_nav.planning.clock import SteadyTime
from mmwave_nav.planning.decision import Decision, State, Transmitter
from mmwave_nav.recordings.checkpoint import Checkpoint

DECISION_PERIOD = 3.0
"""Seconds. The follower has stopped by then, however slow the receiver is."""


class RunningSearch:
    def __init__(self, handle: ServerGoalHandle, checkpoint: Checkpoint) -> None:
        self.handle, self.checkpoint = handle, checkpoint
        self.result = Future()
        self.reason = ""
        """The planner's last. It is empty until there is one."""
        self.undecided_s = 0.0
        """For which the planner has been silent, since the robot last moved."""
        self._time = SteadyTime()
        self._decided_at = self.elapsed

    @property
    def action(self) -> Any:
        return FindTransmitters if self.checkpoint.request.by_id else FindTransmitter

    @property
    def elapsed(self) -> float:
        return self.checkpoint.so_far.elapsed

    @property
    def is_out_of_time(self) -> bool:
        return self.elapsed > (self.checkpoint.time_limit or math.inf)

    @property
    def finds(self) -> list[Transmitter]:
        return [each for each in self.checkpoint.so_far.transmitters if each.is_answered]

    def tick(self, time: float) -> None:
        seconds = self._time.advance(time) or 0.0
        so_far = replace(self.checkpoint.so_far, elapsed=self.elapsed + seconds)
        self.checkpoint = replace(self.checkpoint, so_far=so_far)
        if self.elapsed > self._decided_at + DECISION_PERIOD:
            self.undecided_s += seconds

    def take(self, decision: Decision) -> None:
        self.reason, self._decided_at = decision.reason or "on its way", self.elapsed
        before = self.checkpoint.so_far
        self.checkpoint = replace(self.checkpoint, so_far=before.after(decision))
        if len(self.checkpoint.so_far.trail) > len(before.trail):
            self.checkpoint = replace(self.checkpoint, restarts=0)
            self.undecided_s = 0.0

    def findings(self) -> dict[str, Any]:
        """The fields that its action's result and feedback share."""
        request, table = self.checkpoint.request, self.checkpoint.so_far.transmitters
        if not request.by_id:
            return estimate_fields(table[0].estimate if table else None)
        unheard = (Transmitter(name, State.UNHEARD) for name in request.ids)
        return {"transmitters": [transmitter_message(each) for each in table or unheard]}
