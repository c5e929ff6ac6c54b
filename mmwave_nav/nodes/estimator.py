"""Keeps the belief grid and the filter bank. It listens between searches too."""

import time
from typing import Any

from std_msgs.msg import Header

import mmwave_nav.msg as msg
from mmwave_nav.estimation.belief import Belief
from mmwave_nav.estimation.tracker import Tracker
from mmwave_nav.estimation.warm_up import warm_up_tracker
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.nodes.conversion.messages import (
    antenna_pose,
    to_observation,
    to_request,
    to_walls,
)
from mmwave_nav.nodes.conversion.standard_messages import ellipse_message, heat_map_message
from mmwave_nav.nodes.conversion.tracks import tracks_message
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.inbox import take_waiting
from mmwave_nav.nodes.support.map_input import MapInput
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.planning.decision import State
from mmwave_nav.planning.strategy import uses_belief_grid
from mmwave_nav.radio.request import ANYONE, Request

HEAT_MAP_PERIOD = 0.5


class EstimatorNode(StageNode):
    role = "estimator"
    follows_clock = False

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.tracker = self._new_tracker(Request())
        self._search_id = ""
        self._target = ANYONE
        self._walls = Walls()
        self._heat_map_due = 0.0
        self._beliefs = self.advertise(topics.BELIEFS)
        self._target_beliefs = self.advertise(topics.BELIEF)
        self._ellipses = self.advertise(topics.TRANSMITTER)
        self._heat_maps = self.advertise(topics.POSTERIOR)
        self._map = MapInput(self)
        self.subscribe(topics.LAYOUT, self._on_layout)
        self.subscribe(topics.SEARCH, self._on_search)
        self._decisions = self.inbox(topics.DECISION)
        self._observations = self.subscribe(topics.OBSERVATION, self._on_observation)
        self.health.watch(lambda: self.tracker.problem)

    def prepare(self) -> None:
        warm_up_tracker(self.parameters)

    def retune(self) -> None:
        self.tracker.parameters = self.parameters

    def _new_tracker(self, request: Request) -> Tracker:
        return Tracker(self.parameters, request, uses_belief_grid(self.parameters.search.strategy))

    def _on_layout(self, message: msg.Layout) -> None:
        self._walls = to_walls(message)

    def _on_search(self, search: msg.Search) -> None:
        """Each search starts afresh. After one for a single transmitter, its belief lives on."""
        request = to_request(search)
        if search.id not in ("", self._search_id) or request != self.tracker.request:
            self.tracker = self._new_tracker(request)
        self._search_id = search.id or self._search_id
        self.tracker.retire(each.id for each in search.found)

    def _on_observation(self, message: msg.Observation) -> None:
        """Of those that have queued up, only the newest of each transmitter is taken in."""
        queued = [message, *take_waiting(self._observations)]
        if (grid := self._map.grid) is None:
            return
        newest = queued[-1].sweep
        keyed = {self.tracker.request.key(each.sweep.transmitter_id): each for each in queued}
        observations = {name: to_observation(each) for name, each in keyed.items()}
        self.tracker.position_sigma = newest.position_sigma
        tracks = self.tracker.update(antenna_pose(newest), observations, grid, self._walls)
        received = {observations[name]: each for name, each in keyed.items()}
        beliefs = tracks_message(tracks, newest, self._search_id, received)
        self._beliefs.publish(beliefs)

        if self.tracker.request.by_id:
            self._follow_the_target()
        shown = self._target if self._target in tracks else ANYONE
        if self._target_beliefs.get_subscription_count():
            self._target_beliefs.publish(beliefs.beliefs[list(tracks).index(shown)])
        self._show(tracks[shown].belief, newest.header)

    def _follow_the_target(self) -> None:
        for decision in self._decisions.take():
            targets = (each.id for each in decision.transmitters if each.state == State.TARGET)
            self._target = next(targets, ANYONE)

    def _show(self, belief: Belief, header: Header) -> None:
        if belief.transmitter is not None and self._ellipses.get_subscription_count():
            self._ellipses.publish(ellipse_message(belief.transmitter, header))
        watched = self._heat_maps.get_subscription_count() > 0
        if watched and belief.posterior is not None and time.monotonic() > self._heat_map_due:
            self._heat_map_due = time.monotonic() + HEAT_MAP_PERIOD
            self._heat_maps.publish(heat_map_message(belief.posterior, header))
