"""Turns each map into wall segments, off the control path."""

from typing import Any

from std_msgs.msg import Header

from mmwave_nav.grid import Grid
from mmwave_nav.mapping.converter import MapConverter
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mapping.warm_up import warm_up_converter
from mmwave_nav.nodes.conversion.messages import walls_message
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.map_input import MapInput
from mmwave_nav.nodes.support.stage_node import StageNode


class MapConverterNode(StageNode):
    role = "map_converter"
    follows_clock = False

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.converter = MapConverter(self.parameters)
        self._sent: Walls | None = None
        self._output = self.advertise(topics.LAYOUT)
        self._map = MapInput(self, self._on_map)

    def prepare(self) -> None:
        warm_up_converter(self.parameters)

    def retune(self) -> None:
        self.converter.parameters = self.parameters

    def _on_map(self, grid: Grid, header: Header) -> None:
        walls = self.converter.convert(grid)
        if walls is not self._sent:
            self._sent = walls
            self._output.publish(walls_message(walls, header))
