"""Feeds the replay's recorder from the topics."""

import math
from dataclasses import replace
from typing import Any

import mmwave_nav.msg as msg

from mmwave_nav.mapping.layout import Walls
from mmwave_nav.nodes.conversion import messages
from mmwave_nav.nodes.conversion.missions import to_mission
from mmwave_nav.nodes.conversion.standard_messages import to_seconds
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.map_input import MapInput
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.planning.decision import Activity, Decision
from mmwave_nav.visualization.replay import Recorder

STEP_TIME = 0.45
"""Least seconds between recorded steps; the robot moves only centimetres between sweeps."""


class RecordingNode(StageNode):
    role = "recording"

    def __init__(self, recorder: Recorder, **options: Any) -> None:
        super().__init__(**options)
        self._recorder = recorder
        self._belief: msg.Belief | None = None
        self._walls: Walls | None = None
        self._circles = Decision().circles
        self._recorded = -math.inf
        self._map = MapInput(self)
        self.subscribe(topics.LAYOUT, self._on_layout)
        self.subscribe(topics.CIRCLES, self._on_circles)
        self.subscribe(topics.MISSION, self._on_mission)
        self.subscribe(topics.BELIEF, self._on_belief)
        self.subscribe(topics.DECISION, self._on_decision)

    def _on_layout(self, message: msg.Layout) -> None:
        self._walls = messages.to_walls(message)

    def _on_circles(self, message: msg.Layout) -> None:
        self._circles = messages.to_circles(message)

    def _on_mission(self, message: msg.Mission) -> None:
        self._recorder.mission = to_mission(message)

    def _on_belief(self, message: msg.Belief) -> None:
        self._belief = message

    def _on_decision(self, message: msg.Decision) -> None:
        decision, stamp = messages.to_decision(message), to_seconds(message.header.stamp)
        if message.search.activity != Activity.SEARCHING:
            return
        if self._belief is None or not (decision.finished or stamp > self._recorded + STEP_TIME):
            return
        self._recorded, observation = stamp, self._belief.observation
        self._recorder.add(
            messages.robot_pose(observation.sweep),
            messages.to_observation(observation),
            messages.to_belief(self._belief),
            self._walls,
            replace(decision, circles=self._circles),
            self._map.grid,
        )
