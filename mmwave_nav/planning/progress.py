"""Notices a robot that does not move when it should, and a search that gets nowhere."""

import math

import numpy as np

from mmwave_nav.geometry import Array, Pose, wrap_angle
from mmwave_nav.parameters import Parameters

SLOWEST_SHARE = 0.25
"""Of its top speed. No more than this is asked of a robot, however slow it is."""
TURNING = 0.1
"""Radians a second. A robot that turns faster is lining up with its path, and not yet pushing."""
PLACE = 2.0
"""Metres within which hold-ups count as being at one place."""
PATCH = 0.5
"""Ground is new or old in squares this many metres wide."""
LINGERING = 4.0
"""A robot that is not held up may stay on old ground for this many times `give_up_after`."""


class ProgressChecker:
    """As Nav2's: the robot must move a given distance within a given time."""

    def __init__(self) -> None:
        self._anchor = self._last = Pose(math.inf, math.inf)
        self._seconds = self._turned = 0.0

    def reset(self) -> None:
        self._anchor, self._seconds, self._turned = self._last, 0.0, 0.0

    def is_stuck(self, pose: Pose, driven_for: float, parameters: Parameters) -> bool:
        """`driven_for` is how long the robot has had a path to follow since the last call."""
        allowance = parameters.recovery.movement_time_allowance
        radius = min(
            parameters.recovery.required_movement_radius,
            SLOWEST_SHARE * parameters.follower.max_speed * allowance,
        )
        turn, self._last = abs(wrap_angle(pose.yaw - self._last.yaw)), pose
        if math.dist(pose[:2], self._anchor[:2]) >= radius:
            self.reset()
        elif driven_for:
            self._turned += turn
            if turn <= TURNING * driven_for or self._turned > math.tau:
                self._seconds += driven_for
        return self._seconds >= allowance - 1e-9


class Watchdog:
    """Ends a search that would not end by itself. A building has only so much new ground."""

    def __init__(self) -> None:
        self._place: Array = np.full(2, np.inf)
        self._held_up_for = self._on_old_ground_for = 0.0
        self._patches: set[tuple[int, int]] = set()

    def objection(self, pose: Pose, period: float, is_held_up: bool, parameters: Parameters) -> str:
        """Why the search should end now, if it should."""
        limit = parameters.recovery.give_up_after
        if math.dist(pose[:2], self._place) > PLACE:
            self._place, self._held_up_for = pose.position, 0.0
        self._held_up_for += period * is_held_up
        patch = math.floor(pose.x / PATCH), math.floor(pose.y / PATCH)
        self._on_old_ground_for = self._on_old_ground_for + period if patch in self._patches else 0
        self._patches.add(patch)
        if self._held_up_for > limit:
            return f"held up here for {limit:.0f} s"
        retracing = 2 * PATCH * len(self._patches) / parameters.follower.max_speed
        if self._on_old_ground_for > LINGERING * limit + retracing:
            return f"got nowhere new in {self._on_old_ground_for:.0f} s"
        return ""
