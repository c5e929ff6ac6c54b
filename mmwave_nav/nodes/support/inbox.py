"""A subscription that is read when its messages are wanted."""

from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

from mmwave_nav.nodes.support.topics import Topic


class _NeverRun(ReentrantCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class Inbox:
    """A turn of rclpy's executor costs several times as much as taking a message does. Here no
    message causes one, and all that have come are taken at once, so no backlog can build up.
    """

    def __init__(self, node: Node, topic: Topic) -> None:
        self._type = topic.type
        self._subscription = node.create_subscription(
            topic.type, topic.name, lambda message: None, topic.qos, callback_group=_NeverRun()
        )

    def take(self) -> list[Any]:
        """The messages since the last call, oldest first, as far as the queue has held them."""
        handle, messages = self._subscription.handle, []
        with handle:
            while taken := handle.take_message(self._type, False):
                messages.append(taken[0])
        return messages
