"""Drives the robot along the path, and holds it still whenever anything is in doubt."""

import math
import time
from typing import Any

from std_msgs.msg import String

import mmwave_nav.msg as msg
from mmwave_nav.geometry import Pose
from mmwave_nav.nodes.conversion.messages import to_decision
from mmwave_nav.nodes.conversion.standard_messages import to_seconds
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.heartbeats import Heartbeats
from mmwave_nav.nodes.support.outputs import create_output
from mmwave_nav.nodes.support.poses import PoseSource
from mmwave_nav.nodes.support.scan_input import ScanInput
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.planning.decision import Decision
from mmwave_nav.planning.follower import Follower

WATCHDOG_PERIOD = 0.05
STOP_REPEATED_FOR = 0.5
"""Seconds of zeros after a search. Then the follower is silent, and leaves the base to others."""
CLOCK_STOPPED = 0.35
PLANNING_TIME = 1.0
"""Seconds by which a path may be older than `path_timeout`, counted from its sweep."""
MAX_PREDICTION = 0.15
"""The pose is carried forward by the last command for at most this many seconds."""


class FollowerNode(StageNode):
    role = "follower"
    declares = ("follower.", "robot.radius", "ros.pose_source", "ros.map_", "ros.base_")

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.follower = Follower(self.parameters)
        self._poses = PoseSource(self)
        self._scan = ScanInput(self, self._poses)
        self._output = create_output(self, self.follower)
        self._pose: Pose | None = None
        self._search_id, self._closed = "", False
        self._decision = Decision()
        self._path_received = self._path_swept = -math.inf
        self._heartbeats = Heartbeats(self)
        self._controlled = self._searched = -math.inf
        self._hold = ""
        self._holds = self.advertise(topics.HOLD)
        self._announce("the follower is starting")
        self.subscribe(topics.SEARCH, self._on_search)
        self.subscribe(topics.DECISION, self._on_decision)
        self.create_timer(1 / self.parameters.follower.rate, self._control)
        self.every(WATCHDOG_PERIOD, self._watch)
        self.health.watch(lambda: self._hold)

    def retune(self) -> None:
        self.follower.parameters = self.parameters

    def close(self) -> None:
        self._closed = True
        self._stand("the follower is shutting down")

    def _on_search(self, search: msg.Search) -> None:
        if search.id != self._search_id:
            self._stand(self._hold)
            self._search_id, self._decision = search.id, Decision()
            self._path_received = -math.inf

    def _on_decision(self, message: msg.Decision) -> None:
        if message.search.id == self._search_id:
            self._decision = to_decision(message)
            self._path_received, self._path_swept = self.now(), to_seconds(message.header.stamp)

    def _control(self) -> None:
        self._controlled = time.monotonic()
        stamp, pose = self._poses.latest() or (math.nan, None)
        self._pose = pose or self._pose
        age = self.now() - stamp
        doubt = self._node_doubt() or self._pose_doubt(age) or self._scan_doubt()
        if self._search_id and pose:
            doubt = doubt or self._path_doubt(pose)
        if doubt or self._closed or not (self._search_id and pose):
            self._stand(doubt)
            return
        self._announce("")
        age = min(max(age, 0.0), MAX_PREDICTION)
        self._output.drive(pose, age, self._decision, self._scan.points)

    def _watch(self) -> None:
        """Control runs by the ROS clock, which may stop or crawl. This runs by the wall."""
        doubt = self._node_doubt()
        if time.monotonic() - self._controlled > CLOCK_STOPPED:
            self._stand(doubt or "the clock stands still: publish /clock, or unset use_sim_time")
        elif doubt and not self._hold:
            self._stand(doubt)

    def _stand(self, reason: str) -> None:
        self._announce(reason)
        if self._search_id:
            self._searched = time.monotonic()
        if time.monotonic() - self._searched < STOP_REPEATED_FOR:
            self._output.stop(self._pose)

    def _announce(self, hold: str) -> None:
        if hold != self._hold:
            self._hold = hold
            self._holds.publish(String(data=hold))

    def _node_doubt(self) -> str:
        return self._heartbeats.problem(self.parameters.follower.heartbeat_timeout)

    def _pose_doubt(self, age: float) -> str:
        if math.isnan(age):
            return f"no pose from {self._poses.advice}"
        if abs(age) > self.parameters.follower.pose_timeout:
            return (
                f"the pose is stale, or use_sim_time is wrong. It comes from {self._poses.advice}"
            )
        return ""

    def _scan_doubt(self) -> str:
        follower, scan = self.parameters.follower, self._scan
        if not follower.use_scan or abs(self.now() - scan.received) <= follower.scan_timeout:
            return ""
        return f"cannot use the scan: {scan.refusal}" if scan.refusal else f"no scan: {scan.advice}"

    def _path_doubt(self, pose: Pose) -> str:
        if self._path_received == -math.inf:
            return "no path yet: if this lasts, see /diagnostics for missing sweeps or map"
        follower, now = self.parameters.follower, self.now()
        age = max(abs(now - self._path_received), abs(now - self._path_swept) - PLANNING_TIME)
        if age > follower.path_timeout:
            return (
                "no fresh path: see /diagnostics for missing sweeps or map; for a slow receiver, "
                "raise follower.path_timeout"
            )
        if self.follower.is_blocked(pose, self._decision.path, self._scan.points):
            return "the scan shows something in the way"
        return ""
