"""An executor that spends its time on the node's work."""

import time
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.service import Service
from rclpy.subscription import Subscription
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from mmwave_nav.nodes.support.stage_node import StageNode

try:
    from rclpy.event_handler import EventHandler
except ImportError:  # Humble
    from rclpy.qos_event import QoSEventHandler as EventHandler

ROUND_PERIOD = 0.3
"""Seconds between the turns that wait on everything."""


class LeanExecutor(SingleThreadedExecutor):
    """rclpy lists all that it waits on twice for each callback, in Python. Most of that list is
    parameter services and QoS events, which are rare and in no hurry, so most turns leave them out.
    """

    def __init__(self, node: StageNode) -> None:
        super().__init__(context=node.context)
        self._follows_clock = node.follows_clock
        self._is_full_round = True
        self._round_due = 0.0

    def turn(self) -> None:
        """Run one callback, or return after `ROUND_PERIOD`."""
        self._is_full_round = time.monotonic() >= self._round_due
        self.spin_once(timeout_sec=ROUND_PERIOD)

    def can_execute(self, entity: Any) -> bool:
        if self._can_wait(entity):
            if not self._is_full_round:
                return False
            self._round_due = time.monotonic() + ROUND_PERIOD
        return bool(super().can_execute(entity))

    def _can_wait(self, entity: Any) -> bool:
        if type(entity) is Subscription:
            return entity.msg_type is Clock and not self._follows_clock
        if type(entity) is Service:
            return entity.srv_type is not Trigger  # A pause must not wait.
        return type(entity) is EventHandler
