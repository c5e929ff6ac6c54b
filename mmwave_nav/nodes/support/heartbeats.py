"""Listens to the other nodes' heartbeats."""

import math
import time
from functools import lru_cache

from rclpy.serialization import deserialize_message

import mmwave_nav.msg as msg
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.parameters.readers import NAVIGATION

STARTING = "waiting for"
"""How the problem begins while a node is not ready. No other hold of the follower begins so."""


class Heartbeats:
    def __init__(self, node: StageNode) -> None:
        self._beats = {role: (-math.inf, False) for role in NAVIGATION if role != node.role}
        self._inbox = node.inbox(topics.HEARTBEAT, raw=True)

    def problem(self, timeout: float) -> str:
        now = time.monotonic()
        for beat in map(_read, self._inbox.take()):
            if beat.role in self._beats:
                self._beats[beat.role] = (now, beat.ready)
        if silent := [role for role, (heard, _) in self._beats.items() if now - heard > timeout]:
            return f"no heartbeat from {', '.join(silent)}: start it, or check the link to its host"
        if starting := [role for role, (_, ready) in self._beats.items() if not ready]:
            return f"{STARTING} {', '.join(starting)} to start"
        return ""


@lru_cache
def _read(serialized: bytes) -> msg.Heartbeat:
    """The same few come again and again."""
    return deserialize_message(serialized, msg.Heartbeat)
