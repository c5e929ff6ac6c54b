"""Topics that may be latched or not, where a mismatch of the two is no news."""

from collections.abc import Callable
from typing import Any

from rclpy.publisher import Publisher

from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.nodes.support.topics import Topic

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks


def subscribe_however_sent(
    node: StageNode, topic: Topic, callback: Callable[[Any], None], **options: Any
) -> None:
    """Only a latched subscription gets what was sent before we started, and only a volatile one
    hears a volatile publisher. So there is one of each, and a message may come twice."""
    quiet = SubscriptionEventCallbacks(incompatible_qos=lambda event: None)
    for qos in (topics.LATCHED, topics.NEWEST):
        node.subscribe(topic.with_qos(qos), callback, event_callbacks=quiet, **options)


def advertise_unlatched(node: StageNode, topic: Topic) -> Publisher:
    quiet = PublisherEventCallbacks(incompatible_qos=lambda event: None)
    return node.create_publisher(topic.type, topic.name, topics.QUEUED, event_callbacks=quiet)
