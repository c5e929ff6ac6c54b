"""Shows what the other nodes hand on, as markers for RViz and Foxglove, and writes reports."""

from functools import partial
from typing import Any

from rclpy.serialization import deserialize_message
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from mmwave_nav.errors import InputError
from mmwave_nav.nodes.conversion.marker_layers import LAYERS, Layer
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.findings_output import FindingsOutput
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.nodes.support.topics import Topic

PERIOD = 0.1
MARKERS = {name: Topic(f"mmwave/markers/{name}", MarkerArray, topics.LATCHED) for name in LAYERS}


class VisualizerNode(StageNode):
    """Messages are kept unread. A layer is drawn only if it has changed and someone subscribes."""

    role = "visualizer"
    follows_clock = False

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._outputs = {name: self.advertise(topic) for name, topic in MARKERS.items()}
        self._newest: dict[str, bytes] = {}
        self._drawn_from: dict[str, list[bytes | None]] = {}
        inputs = {t.name: t for layer in LAYERS.values() for t in (*layer.needs, *layer.uses)}
        for name, topic in inputs.items():
            self.subscribe(topic, partial(self._newest.__setitem__, name), raw=True)
        self.every(PERIOD, self._refresh)
        self._findings = FindingsOutput(self)

    def close(self) -> None:
        self._findings.close()

    def _refresh(self) -> None:
        for name, layer in LAYERS.items():
            if not self._outputs[name].get_subscription_count():
                self._drawn_from.pop(name, None)
                continue
            sources = [self._newest.get(topic.name) for topic in (*layer.needs, *layer.uses)]
            if sources != self._drawn_from.get(name):
                self._drawn_from[name] = sources
                self._publish(name, self._draw(name, layer))

    def _draw(self, name: str, layer: Layer) -> list[Marker]:
        if not all(topic.name in self._newest for topic in layer.needs):
            return []
        try:
            return list(layer.draw(*map(self._read, (*layer.needs, *layer.uses))))
        except InputError as error:
            self.health.dropped(f"the {name} markers", str(error))
            return []

    def _read(self, topic: Topic) -> Any:
        serialized = self._newest.get(topic.name)
        return None if serialized is None else deserialize_message(serialized, topic.type)

    def _publish(self, name: str, markers: list[Marker]) -> None:
        """Each message replaces the whole layer, so a lost one leaves nothing behind."""
        header = Header(frame_id=self.parameters.ros.map_frame)  # No stamp: the newest transform.
        for number, marker in enumerate(markers):
            marker.header, marker.ns, marker.id = header, name, number
        clear = Marker(header=header, action=Marker.DELETEALL)
        self._outputs[name].publish(MarkerArray(markers=[clear, *markers]))
