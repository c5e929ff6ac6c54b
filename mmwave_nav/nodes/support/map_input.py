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
from mmwave_nav.nodes.support.durability import subscribe_however_sent
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.nodes.support.topics import Topic

HEADER_BYTES = 4096


class MapInput:
    """`grid` is the last map that could be used, or None."""

    def __init__(
        self,
        node: StageNode,
        on_map: Callable[[Grid, Header], None] | None = None,
        topic: Topic = topics.MAP,
    ) -> None:
        """On another `topic`, there need not be any."""
        self.grid: Grid | None = None
        self.refusal = ""
        """Why the last one could not be used."""
        self._node, self._on_map = node, on_map
        self._last = b""
        advice = f"no map on {node.full_name(topic)}: start SLAM or a map server, or remap it"
        self._expected = node.health.expect(advice if topic is topics.MAP else "")
        subscribe_however_sent(node, topic, self._receive, raw=True)

    def _receive(self, serialized: bytes) -> None:
        if serialized == self._last:
            return
        try:
            self.grid, header = self._read(serialized)
        except InputError as error:
            self.refusal = str(error)
            raise
        self.refusal = ""
        self._expected.met()
        if self._on_map:
            self._on_map(self.grid, header)

    def _read(self, serialized: bytes) -> tuple[Grid, Header]:
        if len(serialized) > limits.MAP_CELLS + HEADER_BYTES:
            raise InputError(f"map has more cells than the limit of {limits.MAP_CELLS:,}")
        self._last = serialized
        message = deserialize_message(serialized, OccupancyGrid)
        check_frame(self._node, message.header, "map")
        frame = self._node.parameters.ros.map_frame
        return to_grid(message), Header(stamp=message.header.stamp, frame_id=frame)


def check_frame(node: StageNode, header: Header, what: str) -> None:
    frame, wanted = header.frame_id.lstrip("/"), node.parameters.ros.map_frame
    if frame not in ("", wanted):
        raise InputError(f"the {what} is in frame '{frame}', but ros.map_frame is '{wanted}'")
