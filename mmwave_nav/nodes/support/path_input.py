"""Keeps the planner's last decision for the current search, and knows when the next is overdue."""

import math
import statistics
from collections import deque

import mmwave_nav.msg as msg
from mmwave_nav.nodes.conversion.messages import to_decision
from mmwave_nav.nodes.conversion.standard_messages import to_seconds
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.planning.decision import Activity, Decision

PLANNING_TIME = 1.0
"""Seconds by which a path may be older than its timeout, counted from its sweep."""
OVERDUE = 1.5
"""A path is overdue after this many of the receiver's usual periods."""
SLOWEST_PERIOD = 2.0
"""Seconds. A receiver that is slower still needs a larger `follower.path_timeout`."""


class PathInput:
    def __init__(self, node: StageNode) -> None:
        self.search_id = ""
        """Empty while the robot is idle or paused."""
        self.orders = "", ""
        """The search's id and activity."""
        self.decision = Decision()
        self._node = node
        self._received = self._swept = -math.inf
        self._periods: deque[float] = deque(maxlen=5)
        node.subscribe(topics.DECISION, self._on_decision)

    @property
    def is_paused(self) -> bool:
        return self.orders[1] == Activity.PAUSED

    def begin(self, search: msg.Search) -> None:
        self.orders = search.id, search.activity
        self.search_id = "" if self.is_paused else search.id
        self.decision, self._received = Decision(), -math.inf

    def problem(self) -> str:
        if self._received == -math.inf:
            return "no path yet: if this lasts, see /diagnostics for missing sweeps or map"
        now = self._node.now()
        age = max(abs(now - self._received), abs(now - self._swept) - PLANNING_TIME)
        period = min(statistics.median_low(self._periods or [0.0]), SLOWEST_PERIOD)
        if age > max(self._node.parameters.follower.path_timeout, OVERDUE * period):
            return "no fresh path: see /diagnostics for missing sweeps or map"
        return ""

    def _on_decision(self, message: msg.Decision) -> None:
        if (message.search.id, message.search.activity) != self.orders:
            return
        self.decision, swept = to_decision(message), to_seconds(message.header.stamp)
        if self._received > -math.inf and swept > self._swept:
            self._periods.append(swept - self._swept)
        self._received, self._swept = self._node.now(), swept
