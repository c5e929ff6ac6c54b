"""Follows a path with a differential drive, closely enough for a gap little wider than the robot.

The robot aims at the farthest point of the path that a straight line reaches without cutting a
corner, and drives only as fast as it faces that point. So it rounds gentle bends at speed, and
takes sharp ones by slowing down and turning on the spot.
"""

import math
from enum import Enum
from typing import NamedTuple

import numpy as np

from mmwave_nav.geometry import Array, Pose, arc_lengths, wrap_angle
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.safety import clearance, free_run, runs_into

SAMPLES = 41
"""A stretch of path is looked at in this many points."""
_SHARES, _IS_BEFORE = np.linspace(0.0, 1.0, SAMPLES), np.tri(SAMPLES)
FACING = 0.5
"""Off by this many radians, the robot turns on the spot."""
TURN_TIME, APPROACH_TIME = 0.25, 0.5
"""Seconds in which the robot would close the angle, and the distance, to where it aims."""
BRAKING_SHARE = 0.5
"""Braking is planned with this share of the acceleration limit; the rest absorbs delay."""
AT_END_M, AT_HEADING = 0.01, 0.01
ALIGNED = 0.05
"""Off by less than this many radians, turning further will not free the way ahead."""
PULL_OUT_RADIUS = 1.0
"""Metres. An oblong robot leaves a wall on this arc, on which its tail swings out by about 3 cm."""
PULL_OUT_ANGLE = 2.0
"""Radians. A path that leads further back than this cannot be joined on that arc."""


class Obstruction(Enum):
    """Why the robot may not follow a path, though it might follow another."""

    IN_THE_WAY = "the scan shows something in the way"
    BLIND_AHEAD = (
        "the scan has no valid range straight ahead: check the lidar's view, its frame and its "
        "filters, and follower.scan_no_return"
    )


class Velocity(NamedTuple):
    speed: float = 0.0
    turn_rate: float = 0.0


class Follower:
    """`obstacles` are scan points, (K, 2) in the map's frame like the path."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.velocity = Velocity()
        """The last command."""

    def command(
        self, pose: Pose, path: Array, heading: float | None, obstacles: Array, period: float
    ) -> Velocity:
        """The velocity for the next `period` seconds. With no path, turn to `heading` or rest."""
        limits = self.parameters.follower
        wanted = Velocity()
        if len(path):
            wanted = self._track(pose, path, obstacles)
        elif heading is not None and abs(wrap_angle(heading - pose.yaw)) > AT_HEADING:
            wanted = Velocity(0.0, self._turn_rate(wrap_angle(heading - pose.yaw)))
        self.velocity = Velocity(
            _towards(self.velocity.speed, wanted.speed, limits.max_acceleration * period),
            _towards(
                self.velocity.turn_rate, wanted.turn_rate, limits.max_turn_acceleration * period
            ),
        )
        return self.velocity

    def stop(self) -> Velocity:
        """Zero at once."""
        self.velocity = Velocity()
        return self.velocity

    def obstruction(
        self, pose: Pose, path: Array, obstacles: Array, sees_ahead: bool
    ) -> Obstruction | None:
        """A robot that is blind ahead may still turn."""
        if not len(path):
            return None
        if self.is_blocked(pose, path, obstacles):
            return Obstruction.IN_THE_WAY
        has_room = free_run(pose, obstacles, self._body_radius) > AT_END_M
        if sees_ahead and has_room:
            return None
        distance, error = self._aim(pose, path)
        if not sees_ahead and self._track(pose, path, obstacles).speed > 0:
            return Obstruction.BLIND_AHEAD
        if not has_room and distance > AT_END_M and abs(error) < ALIGNED:
            return Obstruction.IN_THE_WAY
        return None

    def is_blocked(self, pose: Pose, path: Array, obstacles: Array) -> bool:
        """Whether the next stretch of the path takes the body into an obstacle, or deeper in."""
        if not (len(path) and len(obstacles)):
            return False
        ahead = stretch_ahead(path, pose.position, self.parameters.follower.stop_distance)
        return runs_into(ahead[1:], pose.position, obstacles, self._body_radius)

    @property
    def _body_radius(self) -> float:
        return max(self.parameters.robot.radius - self.parameters.follower.scan_tolerance, AT_END_M)

    def _aim(self, pose: Pose, path: Array) -> tuple[float, float]:
        """The distance to the point that the robot aims at, and the angle from its heading."""
        limits = self.parameters.follower
        ahead = stretch_ahead(path, pose.position, limits.lookahead)
        x, y = pose.to_local(_farthest_in_line(ahead, limits.corner_tolerance))
        return math.hypot(x, y), math.atan2(y, x)

    def _track(self, pose: Pose, path: Array, obstacles: Array) -> Velocity:
        limits, radius = self.parameters.follower, self._body_radius
        distance, error = self._aim(pose, path)
        if distance < AT_END_M:
            return Velocity()
        run = free_run(pose, obstacles, radius)
        speed = _closing_rate(
            min(distance, run), APPROACH_TIME, limits.max_acceleration, limits.max_speed
        )
        is_parked = clearance(pose.position, obstacles) < radius
        if is_parked and run > limits.stop_distance and abs(error) < PULL_OUT_ANGLE:
            most = speed / PULL_OUT_RADIUS
            return Velocity(speed, _towards(0.0, self._turn_rate(error), most))
        return Velocity(speed * max(0.0, 1 - (error / FACING) ** 2), self._turn_rate(error))

    def _turn_rate(self, error: float) -> float:
        limits = self.parameters.follower
        rate = _closing_rate(
            abs(error), TURN_TIME, limits.max_turn_acceleration, limits.max_turn_rate
        )
        return math.copysign(rate, error)


def stretch_ahead(path: Array, position: Array, length: float) -> Array:
    """Evenly spaced points along the path, from where it is nearest to `position` on."""
    corners = path @ (1, 1j)
    legs, offsets = corners[1:] - corners[:-1], complex(*position) - corners[:-1]
    sizes, lengths, start = np.abs(legs), arc_lengths(path), 0.0
    if len(legs):
        shares = ((offsets * legs.conj()).real / np.maximum(sizes**2, 1e-12)).clip(0, 1)
        nearest = np.abs(offsets - shares * legs).argmin()
        start = lengths[nearest] + shares[nearest] * sizes[nearest]
    return np.interp(start + length * _SHARES, lengths, corners).view(float).reshape(-1, 2)


def _farthest_in_line(points: Array, tolerance: float) -> Array:
    """The last point such that those before it stay within `tolerance` of the line to it."""
    x, y = (points - points[0]).T
    cross = np.abs(x[:, None] * y - y[:, None] * x)
    strays = (cross * _IS_BEFORE).max(axis=1) > tolerance * np.hypot(x, y)
    return points[strays.argmax() - 1]


def _closing_rate(gap: float, time: float, acceleration: float, top: float) -> float:
    """The fastest approach from which the robot can still stop at the end of the gap."""
    return min(gap / time, math.sqrt(2 * BRAKING_SHARE * acceleration * gap), top)


def _towards(value: float, target: float, step: float) -> float:
    return min(max(target, value - step), value + step)
