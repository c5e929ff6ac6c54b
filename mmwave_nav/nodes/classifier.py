"""Adds the link state to each sweep."""

from typing import Any

import mmwave_nav.msg as msg
from mmwave_nav.nodes.conversion.messages import (
    antenna_pose,
    observation_message,
    sweep_fields,
    to_request,
    to_sweep,
)
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.radio.classifier import LinkClassifiers
from mmwave_nav.radio.request import Request


class ClassifierNode(StageNode):
    role = "classifier"
    follows_clock = False

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.classifiers = LinkClassifiers(self.parameters)
        self._search_id = ""
        self._request = Request()
        self._output = self.advertise(topics.OBSERVATION)
        self.subscribe(topics.SEARCH, self._on_search)
        self.subscribe(topics.POSED_SWEEP, self._on_sweep)
        self.health.watch(lambda: self.classifiers.problem)

    def retune(self) -> None:
        self.classifiers.parameters = self.parameters

    def _on_search(self, search: msg.Search) -> None:
        if search.id not in ("", self._search_id):
            self.classifiers = LinkClassifiers(self.parameters)
        self._search_id = search.id
        self._request = to_request(search)

    def _on_sweep(self, message: msg.PosedSweep) -> None:
        name = self._request.key(message.transmitter_id)
        observation = self.classifiers.classify(name, antenna_pose(message), to_sweep(message))
        for field, values in sweep_fields(observation.sweep).items():  # Less what was stuck.
            setattr(message, field, values)
        self._output.publish(observation_message(observation, message))
