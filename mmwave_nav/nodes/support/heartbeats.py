"""Listens to the other nodes' heartbeats."""

import math
import time

from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.parameters.readers import NAVIGATION

ALIVE_FOR = 5.0
"""Seconds. A node that is compiling may miss some beats."""


class Heartbeats:
    def __init__(self, node: StageNode) -> None:
        self._beats = {role: (-math.inf, False) for role in NAVIGATION if role != node.role}
        self._inbox = node.inbox(topics.HEARTBEAT)

    def problem(self, timeout: float) -> str:
        now = self._listen()
        if silent := [role for role, (heard, _) in self._beats.items() if now - heard > timeout]:
            return f"no heartbeat from {', '.join(silent)}: start it, or check the link to its host"
        if starting := [role for role, (_, ready) in self._beats.items() if not ready]:
            return f"waiting for {', '.join(starting)} to start"
        return ""

    def is_any_starting(self) -> bool:
        now = self._listen()
        return any(not ready and now - heard < ALIVE_FOR for heard, ready in self._beats.values())

    def _listen(self) -> float:
        now = time.monotonic()
        for beat in self._inbox.take():
            if beat.role in self._beats:
                self._beats[beat.role] = (now, beat.ready)
        return now
