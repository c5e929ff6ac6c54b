"""Notices a robot that does not move when it should, and a search that gets nowhere."""

import math

import numpy as np

from mmwave_nav.geometry import Array, Pose, wrap_angle
from mmwave_nav.parameters import Parameters

SLOWEST_SHARE = 0.25
"""Of its top speed. No more than this is asked of a robot, however slow it is."""
TURNING = 0.1
"""Radians a second. A robot that turns faster is lining up with its path, and not yet pushing."""
LONGEST_SLIP = 0.6
"""Metres. SLAM corrects a slip sooner, so a longer jump of the pose is something else."""
PLACE = 2.0
"""Metres within which hold-ups count as being at one place."""
PATCH = 0.5
"""Ground is new or old in squares this many metres wide."""
LINGERING = 4.0
"""A robot that is not held up may stay on old ground for this many times `give_up_after`."""


class ProgressChecker:
    """As Nav2's: the robot must move a given distance within a given time.

    Moves count with their sign, along the path or along the robot's heading. When its wheels slip,
    odometry runs on and SLAM keeps pulling the pose back, and that adds up to nothing.
    """

    def __init__(self) -> None:
        self._last = Pose(math.inf, math.inf)
        self.reset()

    def reset(self) -> None:
        self._along_path = self._forwards = self._seconds = self._turned = 0.0

    def is_stuck(
        self, pose: Pose, course: float | None, period: float, parameters: Parameters
    ) -> bool:
        """`course` is where it was to drive for the last `period` seconds, if anywhere."""
        allowance = parameters.recovery.movement_time_allowance
        required = min(
            parameters.recovery.required_movement_radius,
            SLOWEST_SHARE * parameters.follower.max_speed * allowance,
        )
        last, self._last = self._last, pose
        dx, dy, turn = pose.x - last.x, pose.y - last.y, abs(wrap_angle(pose.yaw - last.yaw))
        if math.hypot(dx, dy) > LONGEST_SLIP:
            self.reset()
        elif course is not None:
            self._along_path += dx * math.cos(course) + dy * math.sin(course)
            self._forwards += dx * math.cos(pose.yaw) + dy * math.sin(pose.yaw)
            self._turned += turn
            if max(self._along_path, self._forwards) >= required:
                self.reset()
            elif turn <= TURNING * period or self._turned > math.tau:
                self._seconds += period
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
