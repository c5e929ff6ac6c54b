"""What a robot does when it cannot simply follow a path to its goal."""

import math
from abc import ABC, abstractmethod

import numpy as np

from mmwave_nav.geometry import Array, Pose, arc_lengths, wrap_angle
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.planning.decision import Decision
from mmwave_nav.planning.path_planner import cut, remainder

AT_END = 0.05
"""Metres from a path's end at which it has been driven."""
STANDOFF = 0.5
"""Metres that a waiting robot leaves, so that whoever is in its way can get out."""
STALLED = 8.0
"""Seconds without headway after which a drive is over: a base may stop short, as Nav2 does."""
SPIN_LEAD = 2.0
"""Radians that a spin's heading keeps ahead of the robot; under π, so that the sense is clear."""


class Behaviour(ABC):
    @abstractmethod
    def step(self, pose: Pose, terrain: Terrain, period: float) -> Decision | None:
        """What to do now, `period` seconds after the last step; None once it is over."""


class Wait(Behaviour):
    """Drive up to what blocks a path, and give it some seconds to go."""

    def __init__(self, path: Array, seconds: float) -> None:
        self._path, self._seconds = path, seconds

    def step(self, pose: Pose, terrain: Terrain, period: float) -> Decision | None:
        rest = remainder(self._path, pose.position)
        if rest is None or self._seconds <= 0 or terrain.is_passable(rest):
            return None
        self._path, room = rest, terrain.passable_length(rest) - STANDOFF
        if room > 2 * AT_END:
            return Decision(cut(rest, room), reason="something is in the way: driving up to it")
        self._seconds -= period
        return Decision(reason="waiting for something in the way to move")


class Drive(Behaviour):
    """Follow a short path to its end: back along the trail, or aside over known floor."""

    def __init__(self, path: Array, reason: str) -> None:
        self._path, self._reason = path, reason
        self._least_left, self._seconds = math.inf, STALLED

    def step(self, pose: Pose, terrain: Terrain, period: float) -> Decision | None:
        rest = remainder(self._path, pose.position, AT_END)
        if rest is None or self._seconds <= 0 or not terrain.is_passable(rest):
            return None
        self._path, self._seconds = rest, self._seconds - period
        if (left := arc_lengths(rest)[-1]) < self._least_left - AT_END:
            self._least_left, self._seconds = left, STALLED
        return Decision(rest, reason=self._reason)


class Spin(Behaviour):
    """Turn once round, so that a lidar that faces forwards sees all sides."""

    def __init__(self, pose: Pose, turn_rate: float) -> None:
        self._yaw, self._angle = pose.yaw, math.tau
        self._seconds = 2 * math.tau / turn_rate  # A robot that cannot turn must get on too.

    def step(self, pose: Pose, terrain: Terrain, period: float) -> Decision | None:
        self._angle -= abs(wrap_angle(pose.yaw - self._yaw))
        self._yaw, self._seconds = pose.yaw, self._seconds - period
        if self._angle <= 0 or self._seconds <= 0:
            return None
        return Decision(heading=wrap_angle(pose.yaw + SPIN_LEAD), reason="turning to find a way")


class Trail:
    """The last stretch that the robot drove: the one way that it is sure of."""

    LENGTH = 0.35
    """Metres to back off."""

    def __init__(self) -> None:
        self._points = np.empty((0, 2))

    def add(self, position: Array) -> None:
        if not len(self._points) or math.dist(position, self._points[0]) > AT_END:
            points = np.vstack([position, self._points])
            self._points = points[: np.searchsorted(arc_lengths(points), self.LENGTH) + 1]

    def back_up(self, position: Array) -> Drive:
        path = np.vstack([position, self._points[1:], self._points[-1:]])
        return Drive(cut(path, self.LENGTH), "backing off from something that the robot cannot see")


def course(path: Array) -> float:
    """The direction in which a path sets out."""
    offsets = path - path[0]
    x, y = offsets[np.argmax(np.hypot(offsets[:, 0], offsets[:, 1]) > AT_END)]
    return math.atan2(y, x)
