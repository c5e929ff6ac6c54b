"""A subscription that is read when its messages are wanted."""

from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.subscription import Subscription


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
        handle, messages = self._subscription.handle, []
        with handle:
            while taken := handle.take_message(self._subscription.msg_type, False):
                messages.append(taken[0])
        return messages

    def deliver(self) -> None:
        """Hand them to the subscription's callback."""
        for message in self.take():
            self._subscription.callback(message)
