"""Chooses a goal and plans a path to it with each belief, while a search is on."""

from typing import Any

from nav_msgs.msg import Path

import mmwave_nav.msg as msg
from mmwave_nav.mapping.layout import Layout
from mmwave_nav.navigator import warm_up
from mmwave_nav.nodes.conversion import messages
from mmwave_nav.nodes.conversion.standard_messages import path_message
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.map_input import MapInput
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.planning.decision import Decision
from mmwave_nav.planning.planner import Planner


class PlannerNode(StageNode):
    role = "planner"
    declares = (
        *("search.", "paper.", "trajectory.", "robot.", "ros.map_"),
        *("receiver.aoa_sigma", "receiver.field_of_view_deg", "receiver.mount_yaw"),
    )

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.planner = Planner(self.parameters)
        self._search = msg.Search()
        self._decision = Decision()
        self._layout: Layout | None = None
        self._decisions = self.advertise(topics.DECISION)
        self._paths = self.advertise(topics.PATH)
        self._map = MapInput(self)
        self.subscribe(topics.LAYOUT, self._on_layout)
        self.subscribe(topics.SEARCH, self._on_search)
        self.subscribe(topics.BELIEF, self._on_belief)

    def prepare(self) -> None:
        warm_up(self.parameters)

    def retune(self) -> None:
        self.planner.parameters = self.parameters

    def close(self) -> None:
        self._on_search(msg.Search())

    def _on_layout(self, message: msg.Layout) -> None:
        self._layout = messages.to_layout(message)

    def _on_search(self, search: msg.Search) -> None:
        if search.id != self._search.id:
            self._paths.publish(Path(header=self.map_header()))
            self.planner, self._decision = Planner(self.parameters), Decision()
        self._search = search

    def _on_belief(self, message: msg.Belief) -> None:
        grid, sweep = self._map.grid, message.observation.sweep
        is_current = self._search.id and message.search_id == self._search.id
        if not is_current or grid is None or self._layout is None:
            return
        if not self._decision.finished:  # An ending is repeated until the task has heard it.
            self.planner.position_sigma = sweep.position_sigma
            self._decision = self.planner.plan(
                messages.robot_pose(sweep),
                messages.to_observation(message.observation),
                messages.to_belief(message),
                grid,
                self._layout,
            )
        decision = self._decision
        self._decisions.publish(messages.decision_message(decision, sweep.header, self._search))
        if self._paths.get_subscription_count():
            self._paths.publish(path_message(decision.path, sweep.header))
