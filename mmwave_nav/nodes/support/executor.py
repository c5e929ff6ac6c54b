"""An executor that spends its time on the node's work."""

import math
import time
from contextlib import suppress
from typing import Any

from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.guard_condition import GuardCondition
from rclpy.service import Service
from rclpy.subscription import Subscription
from rclpy.timer import Timer
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.nodes.support.wait_set import WaitSet

try:
    from rclpy.event_handler import EventHandler
except ImportError:  # Humble
    from rclpy.qos_event import QoSEventHandler as EventHandler

ROUND_PERIOD = 0.3
"""Seconds between two looks at what is rare and in no hurry: parameter services and QoS events."""


class LeanExecutor(SingleThreadedExecutor):
    """For each callback, rclpy builds a wait set of all that a node has, twice over and in Python.
    That costs more than most of our callbacks do. This executor keeps its wait sets, and calls
    subscriptions and timers itself. rclpy is left the services, the actions and the coroutines.
    """

    def __init__(self, node: StageNode) -> None:
        super().__init__(context=node.context)
        self._node = node
        # rclpy triggers its guard whenever it has work, but now it is we who wait.
        self._bell = GuardCondition(None, None, context=node.context)
        self._guard.trigger = self._bell.trigger
        self._entities: list[Any] = []
        self._wait_sets: list[WaitSet] = []
        self._ready: list[Any] = []
        self._round_due = 0.0

    def turn(self, timeout: float = math.inf) -> None:
        """Wait for work, and do all that there is."""
        urgent, patient = self._current_wait_sets()
        self._ready = urgent.wait(min(max(self._round_due - time.monotonic(), 0.0), timeout))
        if time.monotonic() >= self._round_due:
            self._round_due = time.monotonic() + ROUND_PERIOD
            self._ready += patient.wait(0.0)
        if not all(map(_is_plain, self._ready)):
            self._let_rclpy_work()
        for entity in filter(_is_plain, self._ready):
            _call(entity)

    def can_execute(self, entity: Any) -> bool:
        """rclpy asks this of all that it might wait on."""
        return entity in self._ready and not _is_plain(entity) and super().can_execute(entity)

    def shutdown(self, timeout_sec: float | None = None) -> bool:
        self._close_wait_sets()
        has_ended = bool(super().shutdown(timeout_sec))
        self._bell.destroy()
        return has_ended

    def _let_rclpy_work(self) -> None:
        with suppress(TimeoutException):
            while True:
                task, _, _ = self.wait_for_ready_callbacks(timeout_sec=0)
                task()
                if error := task.exception():
                    raise error

    def _current_wait_sets(self) -> list[WaitSet]:
        node = self._node
        owned = *node.subscriptions, *node.timers, *node.clients, *node.services, *node.waitables
        entities = [self._bell, *owned]
        if entities != self._entities:
            self._close_wait_sets()
            self._entities = entities
            served = [each for each in owned if each.callback_group.can_execute(each)]
            urgent = [self._bell, *(each for each in served if not self._can_wait(each))]
            patient = list(filter(self._can_wait, served))
            self._wait_sets = [WaitSet(each, node.context) for each in (urgent, patient)]
        return self._wait_sets

    def _close_wait_sets(self) -> None:
        while self._wait_sets:
            self._wait_sets.pop().close()

    def _can_wait(self, entity: Any) -> bool:
        if type(entity) is Subscription:
            return entity.msg_type is Clock and not self._node.follows_clock
        if type(entity) is Service:
            return entity.srv_type is not Trigger  # A pause must not wait.
        return type(entity) is EventHandler


def _is_plain(entity: Any) -> bool:
    return isinstance(entity, Subscription | Timer)


def _call(entity: Subscription | Timer) -> None:
    if isinstance(entity, Subscription):
        if taken := entity.handle.take_message(entity.msg_type, entity.raw):
            entity.callback(taken[0])
    elif entity.is_ready():  # An earlier callback may have cancelled it.
        entity.handle.call_timer()
        entity.callback()
