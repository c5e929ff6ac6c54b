"""Listens to the other nodes' heartbeats."""

import math
import time
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup

from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.stage_node import NAVIGATION, StageNode


class _NeverRun(ReentrantCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class Heartbeats:
    """They are taken all at once when asked for, not one for each turn of the executor.

    That costs far less, and a backlog cannot make a living node look dead.
    """

    def __init__(self, node: StageNode) -> None:
        self._beats = {role: (-math.inf, False) for role in NAVIGATION if role != node.role}
        topic = topics.HEARTBEAT
        self._subscription = node.create_subscription(
            topic.type, topic.name, lambda beat: None, topic.qos, callback_group=_NeverRun()
        )

    def problem(self, timeout: float) -> str:
        now = time.monotonic()
        handle = self._subscription.handle
        with handle:
            while taken := handle.take_message(topics.HEARTBEAT.type, False):
                if taken[0].role in self._beats:
                    self._beats[taken[0].role] = (now, taken[0].ready)
        if silent := [role for role, (heard, _) in self._beats.items() if now - heard > timeout]:
            return f"no heartbeat from {', '.join(silent)}: start it, or check the link to its host"
        if starting := [role for role, (_, ready) in self._beats.items() if not ready]:
            return f"waiting for {', '.join(starting)} to start"
        return ""
