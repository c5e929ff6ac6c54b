"""Where the robot is and was, from TF or from a topic."""

import math
from bisect import bisect_left
from collections import deque
from operator import itemgetter
from typing import Any

import numpy as np

from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array, Pose, wrap_angle
from mmwave_nav.nodes.conversion.standard_messages import to_pose, to_seconds
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.frames import HAS_TF, Frames
from mmwave_nav.nodes.support.inbox import Inbox
from mmwave_nav.nodes.support.stage_node import StageNode

HISTORY = 2000
SAME_TIME = 1e-6
CLOCK_JUMP = 1.0
"""A pose this many seconds older than the last is not late: the clock has gone back."""
UNKNOWN_VARIANCE = 1e3
"""Drivers write a huge variance to say that they have none."""
_NO_TF = "tf2_ros is not installed"


class PoseSource:
    def __init__(self, node: StageNode) -> None:
        self._node, ros = node, node.parameters.ros
        self._history: deque[tuple[float, Pose]] = deque(maxlen=HISTORY)
        self._variance = 0.0
        self._uses_tf = ros.pose_source == "tf"
        if self._uses_tf and not HAS_TF:
            raise InputError(f"ros.pose_source is tf, but {_NO_TF}; choose odom or pose")
        self._frames = Frames(node) if self._uses_tf else None
        topic = topics.ODOM if ros.pose_source == "odom" else topics.POSE
        # TF has no covariance, but slam_toolbox gives one on the pose topic.
        take = self._take_covariance if self._uses_tf else self._take_pose
        self._inbox = Inbox(node.subscribe(topic, take))
        self.advice = (
            f"TF from '{ros.map_frame}' to '{ros.base_frame}'; check that SLAM and odometry run, "
            "and ros.map_frame and ros.base_frame"
            if self._uses_tf
            else f"{node.full_name(topic)}; check that it is published, and ros.pose_source"
        )
        """Where poses should come from, and what to check if they do not."""

    @property
    def position_sigma(self) -> float:
        return min(math.sqrt(self._variance), self._node.parameters.ros.max_position_sigma)

    def update(self) -> None:
        """Take in what has come. Call it at least five times a second."""
        self._inbox.deliver()
        if self._frames:
            self._frames.update()

    def latest(self) -> tuple[float, Pose] | None:
        """With its stamp."""
        if self._uses_tf:
            return self._locate(None)
        return self._history[-1] if self._history else None

    def at(self, stamp: float) -> Pose | None:
        """None unless poses have come from both before and after."""
        if self._uses_tf:
            found = self._locate(stamp)
            return found[1] if found else None
        index = bisect_left(self._history, stamp - SAME_TIME, key=itemgetter(0))
        if index == len(self._history):
            return None
        end, after = self._history[index]
        if end - stamp < SAME_TIME:
            return after
        if index == 0:
            return None
        start, before = self._history[index - 1]
        step = Pose(after.x - before.x, after.y - before.y, wrap_angle(after.yaw - before.yaw))
        x, y, yaw = np.array(before) + np.array(step) * (stamp - start) / (end - start)
        return Pose(float(x), float(y), wrap_angle(float(yaw)))

    def mount(self, frame: str, stamp: float | None = None) -> tuple[Array, Array]:
        """A sensor's rotation and position on the robot; see `Frames.mount`."""
        base_frame = self._node.parameters.ros.base_frame
        if frame.lstrip("/") in ("", base_frame):
            return np.eye(3), np.zeros(3)
        if not HAS_TF:
            raise InputError(f"frame '{frame}' is not '{base_frame}', and {_NO_TF}")
        self._frames = self._frames or Frames(self._node)
        return self._frames.mount(frame.lstrip("/"), stamp)

    def _locate(self, stamp: float | None) -> tuple[float, Pose] | None:
        assert self._frames
        return self._frames.locate(stamp)

    def _take_pose(self, message: Any) -> None:
        frame, wanted = message.header.frame_id.lstrip("/"), self._node.parameters.ros.map_frame
        if frame not in ("", wanted):
            raise InputError(
                f"the pose is in frame '{frame}', not '{wanted}'; set ros.pose_source to tf"
            )
        pose = to_pose(message.pose.pose.position, message.pose.pose.orientation)
        if not pose.is_finite:
            raise InputError("the pose is not finite")
        stamp = to_seconds(message.header.stamp) or self._node.now()
        history = self._history
        if history and stamp < history[-1][0] - CLOCK_JUMP:
            history.clear()
        if history and stamp == history[-1][0]:
            history.pop()
        if not history or stamp > history[-1][0]:
            history.append((stamp, pose))
            self._take_covariance(message)

    def _take_covariance(self, message: Any) -> None:
        xx, xy, yy = (float(message.pose.covariance[index]) for index in (0, 1, 7))
        largest = (xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)
        self._variance = largest if 0 <= largest < UNKNOWN_VARIANCE else 0.0
