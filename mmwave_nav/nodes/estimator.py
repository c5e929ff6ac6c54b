"""Keeps the belief grid and the filter bank. It listens between searches too."""

import time
from typing import Any

from std_msgs.msg import Header

import mmwave_nav.msg as msg
from mmwave_nav.estimation.belief import Belief
from mmwave_nav.estimation.estimator import Estimator
from mmwave_nav.estimation.tracker import UNHEARD, Tracker
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.navigator import warm_up
from mmwave_nav.nodes.conversion.messages import (
    antenna_pose,
    belief_message,
    to_observation,
    to_walls,
)
from mmwave_nav.nodes.conversion.several import track_message, tracks_message
from mmwave_nav.nodes.conversion.standard_messages import ellipse_message, heat_map_message
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.inbox import take_waiting
from mmwave_nav.nodes.support.map_input import MapInput
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.planning.decision import State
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
        self.tracker: Tracker | None = None
        """Takes the estimator's place during a search for several."""
        self._search_id, self._target = "", UNHEARD
        self._walls = Walls()
        self._heat_map_due = 0.0
        self._beliefs, self._tracks = self.advertise(topics.BELIEF), self.advertise(topics.BELIEFS)
        self._ellipses = self.advertise(topics.TRANSMITTER)
        self._heat_maps = self.advertise(topics.POSTERIOR)
        self._map = MapInput(self)
        self.subscribe(topics.LAYOUT, self._on_layout)
        self.subscribe(topics.SEARCH, self._on_search)
        self._decisions = self.inbox(topics.DECISION)
        self._observations = self.subscribe(topics.OBSERVATION, self._on_observation)

    def prepare(self) -> None:
        warm_up(self.parameters)

    def retune(self) -> None:
        self.estimator.parameters = self.parameters

    def _new_estimator(self) -> Estimator:
        return Estimator(self.parameters, uses_belief_grid(self.parameters.search.strategy))

    def _on_layout(self, message: msg.Layout) -> None:
        self._walls = to_walls(message)

    def _on_search(self, search: msg.Search) -> None:
        if search.id not in ("", self._search_id):
            self._search_id, self.estimator = search.id, self._new_estimator()
            self.tracker = Tracker(self.parameters, search.ids) if search.several else None
        elif not search.id:
            self.tracker = None
        if self.tracker:
            self.tracker.retire(each.id for each in search.found)

    def _on_observation(self, message: msg.Observation) -> None:
        """Of those that have queued up, only the newest of each transmitter is taken in."""
        messages = [message, *take_waiting(self._observations)]
        if (grid := self._map.grid) is None:
            return
        if self.tracker:
            self._track(self.tracker, messages, grid)
            return
        message = messages[-1]
        self.estimator.position_sigma = message.sweep.position_sigma
        belief = self.estimator.update(to_observation(message), grid, self._walls)
        self._beliefs.publish(belief_message(belief, message, self._search_id))
        self._show(belief, message.sweep.header)

    def _track(self, tracker: Tracker, messages: list[msg.Observation], grid: Grid) -> None:
        """The displays of a single belief show the target's."""
        newest, by_id = messages[-1].sweep, {each.sweep.transmitter_id: each for each in messages}
        observations = {name: to_observation(each) for name, each in by_id.items()}
        tracker.parameters, tracker.position_sigma = self.parameters, newest.position_sigma
        tracks = tracker.update(antenna_pose(newest), observations, grid, self._walls)
        self._tracks.publish(tracks_message(tracks, newest, self._search_id))
        for decision in self._decisions.take():
            targets = (each.id for each in decision.transmitters if each.state == State.TARGET)
            self._target = next(targets, UNHEARD)
        if target := tracks.get(self._target):
            self._beliefs.publish(track_message(self._target, target, newest))
            self._show(target.belief, newest.header)

    def _show(self, belief: Belief, header: Header) -> None:
        if belief.transmitter is not None:
            self._ellipses.publish(ellipse_message(belief.transmitter, header))
        watched = self._heat_maps.get_subscription_count() > 0
        if watched and belief.posterior is not None and time.monotonic() > self._heat_map_due:
            self._heat_map_due = time.monotonic() + HEAT_MAP_PERIOD
            self._heat_maps.publish(heat_map_message(belief.posterior, header))
