"""Drives the robot along the path, and holds it still whenever anything is in doubt."""

import math
import time
from typing import Any, NamedTuple

from std_msgs.msg import Bool, String

import mmwave_nav.msg as msg
from mmwave_nav.geometry import Pose
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.heartbeats import Heartbeats
from mmwave_nav.nodes.support.nav2_outputs import ActionOutput, TopicOutput
from mmwave_nav.nodes.support.outputs import Output, VelocityOutput
from mmwave_nav.nodes.support.path_input import PathInput
from mmwave_nav.nodes.support.poses import PoseSource
from mmwave_nav.nodes.support.scan_input import ScanInput
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.planning.follower import Follower, Obstruction

WATCHDOG_PERIOD = 0.1
STOP_REPEATED_FOR = 0.5
"""Seconds of zeros at an end or a pause. Then the follower leaves the base to others."""
JUST_CONTROLLED, CLOCK_STOPPED = 0.06, 0.35
"""Seconds by the wall since the last round of control."""


class Hold(NamedTuple):
    reason: str
    is_fault: bool = True
    """False if another path might be free."""


NO_HOLD = Hold("", is_fault=False)
PAUSED = Hold("paused by the operator", is_fault=False)


class FollowerNode(StageNode):
    role = "follower"

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.follower = Follower(self.parameters)
        self._poses = PoseSource(self)
        self._scan = ScanInput(self, self._poses)
        self._output = self._create_output()
        self._pose: Pose | None = None
        self._path = PathInput(self)
        self._closed = False
        self._heartbeats = Heartbeats(self)
        self._controlled = self._searched = -math.inf
        self._hold = NO_HOLD
        self._holds = self.advertise(topics.HOLD)
        self._faults = self.advertise(topics.FAULT)
        self._announce(Hold("the follower is starting"))
        self.subscribe(topics.SEARCH, self._on_search)
        self.create_timer(1 / self.parameters.follower.rate, self._control)
        self.every(WATCHDOG_PERIOD, self._watch)
        self.health.watch(lambda: "" if self._hold == PAUSED else self._hold.reason)

    def retune(self) -> None:
        self.follower.parameters = self.parameters

    def close(self) -> None:
        self._closed = True
        self._stand(Hold("the follower is shutting down"))

    def _create_output(self) -> Output:
        choice = self.parameters.follower.output
        if choice in topics.CMD_VEL:
            return VelocityOutput(self, self.follower)
        if choice == "navigate_to_pose":
            return ActionOutput(self)
        return TopicOutput(self) if choice == "goal_pose" else Output()

    def _on_search(self, search: msg.Search) -> None:
        if (search.id, search.activity) != self._path.orders:
            self._stand(self._hold)
            self._path.begin(search)

    def _control(self) -> None:
        self._controlled = time.monotonic()
        self._poses.update()
        stamp, pose = self._poses.latest() or (math.nan, None)
        if pose:
            self._pose = pose
            self._scan.update(pose)
            self._output.observe(stamp, pose)
        hold = self._reason_to_stand(pose, self.now() - stamp)
        if hold != NO_HOLD or self._closed or not (self._path.search_id and pose):
            self._stand(hold)
            return
        refusal = self._output.drive(pose, self._path.decision, self._scan.points)
        self._announce(Hold(refusal, is_fault=False))

    def _reason_to_stand(self, pose: Pose | None, age: float) -> Hold:
        if fault := self._node_doubt() or self._pose_doubt(age) or self._scan.problem:
            return Hold(fault)
        if not (self._path.search_id and pose):
            return PAUSED if self._path.is_paused else NO_HOLD
        if fault := self._path.problem() or self._output.fault(pose):
            return Hold(fault)
        if obstruction := self._obstruction(pose):
            return Hold(obstruction.value, is_fault=False)
        return NO_HOLD

    def _watch(self) -> None:
        """Control runs by the ROS clock, which may stop or crawl. This runs by the wall."""
        uncontrolled = time.monotonic() - self._controlled
        if uncontrolled < JUST_CONTROLLED:
            return
        fault = self._node_doubt()
        if uncontrolled > CLOCK_STOPPED:
            stopped = "the clock stands still: publish /clock, or unset use_sim_time"
            self._stand(Hold(fault or stopped))
        elif fault and not self._hold.is_fault:
            self._stand(Hold(fault))

    def _stand(self, hold: Hold) -> None:
        self._announce(hold)
        if self._path.search_id:
            self._searched = time.monotonic()
        if time.monotonic() - self._searched < STOP_REPEATED_FOR:
            self._output.stop(self._pose)

    def _announce(self, hold: Hold) -> None:
        if hold != self._hold:
            self._hold = hold
            self._holds.publish(String(data=hold.reason))
            self._faults.publish(Bool(data=hold.is_fault))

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

    def _obstruction(self, pose: Pose) -> Obstruction | None:
        path, scan = self._path.decision.path, self._scan
        return self.follower.obstruction(pose, path, scan.points, scan.sees_ahead)
