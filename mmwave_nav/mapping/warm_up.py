"""Loads or compiles the kernels that the map converter needs, and no others."""

from mmwave_nav import toy_room
from mmwave_nav.mapping.converter import MapConverter
from mmwave_nav.parameters import Parameters


def warm_up_converter(parameters: Parameters) -> None:
    converter = MapConverter(parameters)
    for step in toy_room.steps():
        converter.convert(step.grid)
