"""What the live page shows. Messages are kept unread, and cost nothing until a browser asks."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.serialization import deserialize_message

import mmwave_nav.msg as msg
from mmwave_nav.estimation.belief import Belief
from mmwave_nav.nodes.conversion import messages
from mmwave_nav.nodes.conversion.missions import to_searched_floor
from mmwave_nav.nodes.conversion.standard_messages import to_pose
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.findings_input import FindingsInput
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.nodes.support.topics import Topic
from mmwave_nav.parameters.readers import NODES
from mmwave_nav.planning.decision import Activity, Decision
from mmwave_nav.visualization import shapes
from mmwave_nav.visualization.pages import to_json
from mmwave_nav.visualization.rasters import heat_of, packed_floor, packed_map
from mmwave_nav.visualization.replay.recorder import frame_of, reasoning_of

UNREAD = (topics.BELIEF, topics.DECISION, topics.POSED_SCAN, topics.SEARCH, topics.HOLD)
SILENCE_S = 3.0
"""A node reports each second. After so long, it is taken for dead."""


class LiveState:
    def __init__(self, node: StageNode) -> None:
        self.input = FindingsInput(node)
        self._namespace = node.get_namespace()
        self._newest: dict[str, tuple[float, bytes]] = {}
        self._reports: dict[str, tuple[float, DiagnosticStatus]] = {}
        self._cache: dict[str, tuple[Any, str]] = {}
        for topic in UNREAD:
            node.subscribe(topic, partial(self._keep, topic.name), raw=True)
        node.subscribe(topics.DIAGNOSTICS, self._on_diagnostics)

    @property
    def is_searching(self) -> bool:
        search = self._read(topics.SEARCH)
        return bool(search and search.id and not self.input.progress.outcome)

    def parts(self) -> dict[str, str]:
        given, search = self.input, self._read(topics.SEARCH) or msg.Search()
        belief, decision = self._read(topics.BELIEF), self._decision(search)
        believed = messages.to_belief(belief) if belief else Belief()
        is_current = given.searched.search_id == given.progress.id
        return {
            "status": to_json(self._status(search, decision)),
            "now": to_json(self._now(belief, believed, decision)),
            "heat": to_json(believed.posterior and heat_of(believed.posterior)),
            "map": self._cached("map", lambda grid: grid and packed_map(grid), given.map.grid),
            "mission": self._cached("mission", lambda mission: mission, given.mission),
            "searched": self._cached("searched", _searched, given.searched if is_current else None),
            "progress": self._cached("progress", _progress, given.progress),
        }

    def _keep(self, name: str, serialized: bytes) -> None:
        self._newest[name] = time.monotonic(), serialized

    def _read(self, topic: Topic) -> Any:
        newest = self._newest.get(topic.name)
        return newest and deserialize_message(newest[1], topic.type)

    def _heard_at(self, topic: Topic) -> float:
        return self._newest.get(topic.name, (-math.inf,))[0]

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            role = status.name.rpartition("/")[2]
            if status.hardware_id == self._namespace and role in NODES:
                self._reports[role] = time.monotonic(), status

    def _cached(self, name: str, build: Callable[[Any], Any], source: Any) -> str:
        if name not in self._cache or self._cache[name][0] is not source:
            self._cache[name] = source, to_json(build(source))
        return self._cache[name][1]

    def _decision(self, search: msg.Search) -> Decision:
        message = self._read(topics.DECISION)
        orders = search.id, search.activity
        if message is None or (message.search.id, message.search.activity) != orders:
            return Decision()
        return messages.to_decision(message)

    def _status(self, search: msg.Search, decision: Decision) -> dict[str, Any]:
        now, hold = time.monotonic(), self._read(topics.HOLD)
        reports = {
            role: it for role, (at, it) in list(self._reports.items()) if now - at < SILENCE_S
        }
        if "task" not in reports:
            activity, why = "absent", "the task node is not running, so the robot stands"
        elif not search.id:
            activity, why = "idle", ""
        elif search.activity == Activity.PAUSED:
            activity, why = search.activity, "paused: the robot stands, and keeps what it believes"
        else:
            stopped = hold and hold.data and f"stopped: {hold.data}"
            activity, why = search.activity, stopped or decision.reason or "waiting for a path"
        problems = [f"{role}: {it.message}" for role, it in reports.items() if it.level != it.OK]
        return {"activity": activity, "why": why, "problems": problems}

    def _now(self, message: msg.Belief | None, belief: Belief, decision: Decision) -> Any:
        """The robot's place comes from the scans if the receiver is silent."""
        is_silent = self._heard_at(topics.POSED_SCAN) > self._heard_at(topics.BELIEF) + 1.0
        if is_silent:
            robot, observation = self._read(topics.POSED_SCAN).robot, None
        elif message:
            robot = message.observation.sweep.robot
            observation = messages.to_observation(message.observation)
        else:
            return None
        pose, progress = to_pose(robot.position, robot.orientation), self.input.progress
        if progress.several and not decision.transmitters:
            table = map(messages.to_transmitter, (*progress.found, *progress.others))
            decision = replace(decision, transmitters=tuple(table))
        elif progress.outcome and progress.others:
            ending = messages.to_transmitter(progress.others[0]).estimate
            decision = replace(decision, transmitter=ending)
        frame = frame_of(pose, observation, belief, decision)
        return {"frame": frame, "reasoning": reasoning_of(pose, belief, decision)}


def _searched(message: msg.SearchedFloor | None) -> Any:
    return (
        packed_floor(to_searched_floor(message).floor) if message and message.floor.data else None
    )


def _progress(search: msg.Search) -> dict[str, Any]:
    so_far = messages.to_so_far(search)
    return {
        "has_begun": bool(search.id),
        "outcome": search.outcome,
        "reason": search.reason,
        "elapsed": search.elapsed,
        "time_limit": search.time_limit,
        "home": list(search.home) or None,
        "trail": so_far.trail,
        "tags": shapes.tags(so_far.transmitters) if search.several else [],
    }
