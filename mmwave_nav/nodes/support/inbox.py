"""A subscription that is read when its messages are wanted."""

from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.subscription import Subscription


def take_waiting(subscription: Subscription) -> list[Any]:
    """Empty its queue, oldest first."""
    handle, messages = subscription.handle, []
    with handle:
        while taken := handle.take_message(subscription.msg_type, subscription.raw):
            messages.append(taken[0])
    return messages


class _NeverRun(ReentrantCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class Inbox:
    """A turn of rclpy's executor costs several times as much as taking a message does. Here no
    message causes one, and all that have come are taken at once, so no backlog can build up.
    """

    def __init__(self, subscription: Subscription) -> None:
        self._subscription = subscription
        subscription.callback_group = _NeverRun()

    def take(self) -> list[Any]:
        """The messages since the last call, oldest first, as far as the queue has held them."""
        return take_waiting(self._subscription)

    def deliver(self) -> None:
        """Hand them to the subscription's callback."""
        for message in self.take():
            self._subscription.callback(message)
