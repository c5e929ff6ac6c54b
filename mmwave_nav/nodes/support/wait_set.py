"""A wait set that is built once, and not for each callback as rclpy's is."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

from rclpy.client import Client
from rclpy.context import Context
from rclpy.guard_condition import GuardCondition
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.service import Service
from rclpy.subscription import Subscription
from rclpy.timer import Timer
from rclpy.waitable import NumberOfEntities, Waitable

KINDS = {
    Subscription: "subscription",
    GuardCondition: "guard_condition",
    Timer: "timer",
    Client: "client",
    Service: "service",
}
"""As rcl names them, in the order in which it counts them."""


class WaitSet:
    """Its entities are not destroyed until it is closed."""

    def __init__(self, entities: Sequence[Any], context: Context) -> None:
        self._in_use = ExitStack()
        self._waitables = [each for each in entities if isinstance(each, Waitable)]
        self._by_kind = {
            name: [each for each in entities if isinstance(each, kind)]
            for kind, name in KINDS.items()
        }
        count = NumberOfEntities(*map(len, self._by_kind.values()))
        for each in entities:
            self._in_use.enter_context(each if isinstance(each, Waitable) else each.handle)
        for each in self._waitables:
            count += each.get_num_entities()
        self._in_use.enter_context(context.handle)
        self._handle = rclpy_implementation.WaitSet(
            count.num_subscriptions,
            count.num_guard_conditions,
            count.num_timers,
            count.num_clients,
            count.num_services,
            count.num_events,
            context.handle,
        )
        self._in_use.callback(self._handle.destroy_when_not_in_use)

    def wait(self, seconds: float) -> list[Any]:
        """The entities that have work, as soon as any has."""
        handle = self._handle
        handle.clear_entities()
        for kind, entities in self._by_kind.items():
            for each in entities:
                getattr(handle, f"add_{kind}")(each.handle)
        for each in self._waitables:
            each.add_to_wait_set(handle)
        handle.wait(int(seconds * 1e9))
        ready = [each for each in self._waitables if each.is_ready(handle)]
        for kind, entities in self._by_kind.items():
            if entities and (pointers := handle.get_ready_entities(kind)):
                ready += [each for each in entities if each.handle.pointer in pointers]
        return ready

    def close(self) -> None:
        self._in_use.close()
