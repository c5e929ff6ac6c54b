"""Listens for the map, however it is published."""

from collections.abc import Callable

from nav_msgs.msg import OccupancyGrid
from rclpy.serialization import deserialize_message
from std_msgs.msg import Header

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.grid import Grid
from mmwave_nav.nodes.conversion.standard_messages import to_grid
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.stage_node import StageNode

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

HEADER_BYTES = 4096


class MapInput:
    """`grid` is the last map that could be used, or None."""

    def __init__(
        self, node: StageNode, on_map: Callable[[Grid, Header], None] | None = None
    ) -> None:
        self.grid: Grid | None = None
        self._node, self._on_map = node, on_map
        self._last = b""
        self._expected = node.health.expect(
            f"no map on {node.full_name(topics.MAP)}: start SLAM or a map server, or remap it"
        )
        # Only a latched subscription gets a map sent before we started, and only a volatile one
        # hears a volatile publisher. So there is one of each, and a mismatch is no news.
        quiet = SubscriptionEventCallbacks(incompatible_qos=lambda event: None)
        for qos in (topics.LATCHED, topics.NEWEST):
            node.subscribe(topics.MAP.with_qos(qos), self._receive, raw=True, event_callbacks=quiet)

    def _receive(self, serialized: bytes) -> None:
        if len(serialized) > limits.MAP_CELLS + HEADER_BYTES:
            raise InputError(f"map has more cells than the limit of {limits.MAP_CELLS:,}")
        if serialized == self._last:
            return
        self._last = serialized
        message = deserialize_message(serialized, OccupancyGrid)
        frame, wanted = message.header.frame_id.lstrip("/"), self._node.parameters.ros.map_frame
        if frame not in ("", wanted):
            raise InputError(f"the map is in frame '{frame}', but ros.map_frame is '{wanted}'")
        self.grid = to_grid(message)
        self._expected.met()
        if self._on_map:
            self._on_map(self.grid, Header(stamp=message.header.stamp, frame_id=wanted))
