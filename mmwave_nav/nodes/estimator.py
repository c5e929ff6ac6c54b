"""Keeps the belief grid and the filter bank. It listens between searches too."""

import time
from typing import Any

import mmwave_nav.msg as msg
from mmwave_nav.estimation.belief import Belief
from mmwave_nav.estimation.estimator import Estimator
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.navigator import warm_up
from mmwave_nav.nodes.conversion.messages import belief_message, to_layout, to_observation
from mmwave_nav.nodes.conversion.standard_messages import ellipse_message, heat_map_message
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.map_input import MapInput
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.planning.strategy import uses_belief_grid

HEAT_MAP_PERIOD = 0.5


class EstimatorNode(StageNode):
    role = "estimator"
    follows_clock = False
    declares = (
        *("belief.", "bank.", "robot.position_sigma", "search.strategy", "ros.map_"),
        *("receiver.aoa_sigma", "receiver.field_of_view_deg", "receiver.mount_yaw"),
    )

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.estimator = self._new_estimator()
        self._search_id = ""
        self._walls = Walls()
        self._heat_map_due = 0.0
        self._beliefs = self.advertise(topics.BELIEF)
        self._ellipses = self.advertise(topics.TRANSMITTER)
        self._heat_maps = self.advertise(topics.POSTERIOR)
        self._map = MapInput(self)
        self.subscribe(topics.LAYOUT, self._on_layout)
        self.subscribe(topics.SEARCH, self._on_search)
        self.subscribe(topics.OBSERVATION, self._on_observation)

    def prepare(self) -> None:
        warm_up(self.parameters)

    def retune(self) -> None:
        self.estimator.parameters = self.parameters

    def _new_estimator(self) -> Estimator:
        return Estimator(self.parameters, uses_belief_grid(self.parameters.search.strategy))

    def _on_layout(self, message: msg.Layout) -> None:
        self._walls = to_layout(message).walls

    def _on_search(self, search: msg.Search) -> None:
        if search.id not in ("", self._search_id):
            self._search_id, self.estimator = search.id, self._new_estimator()

    def _on_observation(self, message: msg.Observation) -> None:
        if self._map.grid is None:
            return
        self.estimator.position_sigma = message.sweep.position_sigma
        belief = self.estimator.update(to_observation(message), self._map.grid, self._walls)
        self._beliefs.publish(belief_message(belief, message, self._search_id))
        self._show(belief, message)

    def _show(self, belief: Belief, message: msg.Observation) -> None:
        header = message.sweep.header
        if belief.transmitter is not None:
            self._ellipses.publish(ellipse_message(belief.transmitter, header))
        watched = self._heat_maps.get_subscription_count() > 0
        if watched and belief.posterior is not None and time.monotonic() > self._heat_map_due:
            self._heat_map_due = time.monotonic() + HEAT_MAP_PERIOD
            self._heat_maps.publish(heat_map_message(belief.posterior, header))
