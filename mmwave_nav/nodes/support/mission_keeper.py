"""Holds the mission in force: from a file, a topic or Nav2's mask, and never a faulty one."""

import uuid
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from std_msgs.msg import Header

import mmwave_nav.msg as msg
from mmwave_nav.errors import InputError
from mmwave_nav.grid import Grid
from mmwave_nav.mission import Mission
from mmwave_nav.nodes.conversion.missions import mission_message, to_mission
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.durability import subscribe_however_sent
from mmwave_nav.nodes.support.map_input import MapInput, check_frame
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.parameters.follower import NAV2_OUTPUTS


class MissionKeeper:
    def __init__(self, node: StageNode, on_change: Callable[[], None]) -> None:
        self._node, self._on_change = node, on_change
        self._refusal = ""
        self._output = node.advertise(topics.MISSION)
        path = node.parameters.ros.mission
        self._put_in_force(Mission.load(Path(path).expanduser()) if path else Mission())
        subscribe_however_sent(node, topics.SET_MISSION, self._on_mission)
        self._mask = MapInput(node, self._on_mask, topics.KEEP_OUT_MASK)
        node.health.caution(lambda: self._refusal)
        node.health.caution(lambda: self._mask.refusal and f"mask refused: {self._mask.refusal}")
        node.health.caution(self._nav2_caution)

    def adopt(self, mission: Mission) -> None:
        if mission.keep_out_mask is None:
            mission = replace(mission, keep_out_mask=self.mission.keep_out_mask)
        if not mission.is_same_as(self.mission):
            self._put_in_force(mission)
            self._node.get_logger().info("a new mission is in force")
            self._on_change()

    def _put_in_force(self, mission: Mission) -> None:
        self.mission, self.revision = mission, uuid.uuid4().hex
        self._output.publish(mission_message(mission, self._node.map_header(), self.revision))

    def _on_mission(self, message: msg.Mission) -> None:
        try:
            for header in (message.header, message.keep_out_mask.header):
                check_frame(self._node, header, "mission")
            mission = to_mission(message)
        except InputError as error:
            self._refusal = f"mission refused, and the one in force stays: {error}"
            return
        self._refusal = ""
        self.adopt(mission)

    def _on_mask(self, mask: Grid, _: Header) -> None:
        self.adopt(replace(self.mission, keep_out_mask=mask))

    def _nav2_caution(self) -> str:
        has_polygons = self.mission.keep_out or self.mission.boundary is not None
        if not (has_polygons and self._node.parameters.follower.output in NAV2_OUTPUTS):
            return ""
        return (
            "Nav2 plans its own way to each of our goals, and does not know the mission's zones: "
            "give it the same ones as a keep-out mask"
        )
