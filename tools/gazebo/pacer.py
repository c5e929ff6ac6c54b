"""Lets Gazebo's time move on only as fast as the nodes answer."""

import math
import time
from typing import Any

import mmwave_nav.msg as msg

from mmwave_nav.nodes.conversion.standard_messages import to_seconds
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.simulated_base import PATIENCE
from mmwave_nav.nodes.support.stage_node import StageNode
from tools.gazebo.server import Gazebo
from tools.gazebo.transport import seconds

SETTLING_TIME = 1.0
"""Simulated seconds before a search, in which the robot comes to rest and SLAM draws a map."""
PLANNER_LAG, FOLLOWER_LAG = 0.3, 0.15
"""How far, in seconds, time may run ahead of the last sweep decided on, and the last command."""


class PacerNode(StageNode):
    """A busy machine then makes a search slower, and does not leave the nodes behind."""

    role = "pacer"

    def __init__(self, gazebo: Gazebo, **options: Any) -> None:
        super().__init__(**options)
        self._gazebo = gazebo
        self._steps_allowed, self._allowed_at = 0, time.monotonic()
        self._now, self._decided, self._commanded = 0.0, math.inf, math.inf
        self._has_begun = False
        self.subscribe(topics.SEARCH, self._on_search)
        self.subscribe(topics.DECISION, self._on_decision)
        gazebo.subscribe("/cmd_vel", "Twist", self._on_command)
        gazebo.subscribe("/clock", "Clock", self._on_clock)

    def _on_search(self, search: msg.Search) -> None:
        self._has_begun |= bool(search.id)

    def _on_decision(self, decision: msg.Decision) -> None:
        self._decided = to_seconds(decision.header.stamp)

    def _on_command(self, command: Any) -> None:
        self._commanded = self._now

    def _on_clock(self, clock: Any) -> None:
        """A paused Gazebo goes on repeating its time."""
        self._now = seconds(clock.sim)
        if time.monotonic() - self._allowed_at > PATIENCE:  # They may be waiting for time to pass.
            self._decided = self._commanded = math.inf
        until = min(self._decided + PLANNER_LAG, min(self._commanded, self._now) + FOLLOWER_LAG)
        steps = round((until if self._has_begun else SETTLING_TIME) / self._gazebo.step_time)
        if steps > self._steps_allowed:
            self._gazebo.step(steps - self._steps_allowed)
            self._steps_allowed, self._allowed_at = steps, time.monotonic()
