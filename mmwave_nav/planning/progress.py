"""The watchdog. Whatever the strategy and the recoveries do, a search gets somewhere or ends."""

import math

import numpy as np

from mmwave_nav.geometry import Array, Pose, arc_lengths, bearing, wrap_angle
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.decision import Decision, Failure, Outcome

HOLDS = (Failure.HELD, Failure.FAULT)
"""The robot may not drive, so its standing says nothing about the building."""
LOST = (Failure.NO_POSE, Failure.OFF_MAP)
"""The pose is not to be trusted, so wherever it goes is no progress."""


class ProgressChecker:
    """Judges each decision by where it has brought the robot.

    PUSHING        As Nav2's: told to drive, it must move a given distance within a given time.
    HELD           It has failed at that twice, and has not moved in between.

    Each second runs on one of two timers, and either ends the search. A third ends it sooner.

    HELD_TOO_LONG  Seconds of being held, since it last moved.
    NO_NEW_GROUND  All other seconds, since it last came somewhere new. A building has only so much
                   ground.
    HELD_UP        Those of them that it has spent on failures at one place.
    """

    SHORT_PATH_M = 0.1
    """A base may take so short a path as driven, so standing on one blames no obstacle."""
    SLOWEST_SHARE = 0.25
    """Of its top speed. No more than this is asked of a robot, however slow it is."""
    TURNING = 0.1
    """Radians a second. A robot that turns faster is lining up with its path, not yet pushing."""
    LONGEST_SLIP_M = 0.6
    """SLAM corrects a slip sooner, so a longer jump of the pose is something else."""
    PLACE_M = 2.0
    """Failures this near together are at one place."""
    PATCH_M = 0.5
    """Ground is new or old in squares this wide."""
    LINGERING = 4.0
    """With no failure, a robot may stay on old ground for this many times `give_up_after`."""

    def __init__(self) -> None:
        self.course = 0.0
        """The direction in which the robot was last told to drive."""
        self.has_moved = True
        """Since it last pushed in vain."""
        self._pose = Pose(math.inf, math.inf)
        self._place: Array = np.full(2, np.inf)
        self._patches: set[tuple[int, int]] = set()
        self._held_for = 0.0
        self.restart()

    def restart(self) -> None:
        """Give the robot its whole time again."""
        self._held_up_for = self._on_old_ground_for = 0.0
        self._restart_move()

    def check(
        self, last: Decision, pose: Pose, period: float, parameters: Parameters, was_free: bool
    ) -> Decision | None:
        """The failure, if there is one, of a robot that was given `last` for `period` seconds.
        It is not blamed for standing unless it `was_free` to obey."""
        self._count_time(last, 0.0 if last.finished else period)
        stall = None
        if pose.is_finite and last.failure not in LOST:
            self._note_ground(pose)
            stall = self._stall(last, pose, period if was_free else 0.0, parameters)

        recovery = parameters.recovery
        retracing = 2 * self.PATCH_M * len(self._patches) / parameters.follower.max_speed
        if self._held_for > recovery.longest_hold:
            return _ending(Failure.HELD_TOO_LONG, recovery.longest_hold, last)
        if self._held_up_for > recovery.give_up_after:
            return _ending(Failure.HELD_UP, recovery.give_up_after, last)
        if self._on_old_ground_for > self.LINGERING * recovery.give_up_after + retracing:
            return _ending(Failure.NO_NEW_GROUND, self._on_old_ground_for, last)
        return Decision.staying(stall) if stall else None

    def _count_time(self, last: Decision, period: float) -> None:
        if last.failure in HOLDS:
            self._held_for += period
            return
        self._on_old_ground_for += period
        if last.failure:
            self._held_up_for += period

    def _note_ground(self, pose: Pose) -> None:
        if math.dist(pose[:2], self._place) > self.PLACE_M:
            self._place = pose.position
            self._held_up_for = 0.0
        patch = math.floor(pose.x / self.PATCH_M), math.floor(pose.y / self.PATCH_M)
        if patch not in self._patches:
            self._patches.add(patch)
            self._on_old_ground_for = 0.0

    def _stall(
        self, last: Decision, pose: Pose, period: float, parameters: Parameters
    ) -> Failure | None:
        """Moves count with their sign, along the path or along the robot's heading. When its wheels
        slip, odometry runs on and SLAM keeps pulling the pose back, and that adds up to nothing."""
        allowance = parameters.movement_time_allowance
        required = min(
            parameters.recovery.required_movement_radius,
            self.SLOWEST_SHARE * parameters.follower.max_speed * allowance,
        )
        dx, dy = pose.x - self._pose.x, pose.y - self._pose.y
        turn = abs(wrap_angle(pose.yaw - self._pose.yaw))
        self._pose = pose
        if math.hypot(dx, dy) > self.LONGEST_SLIP_M:
            self._note_move()
        elif arc_lengths(last.path)[-1] > self.SHORT_PATH_M:
            self.course = course(last.path)
            self._along_path += dx * math.cos(self.course) + dy * math.sin(self.course)
            self._forwards += dx * math.cos(pose.yaw) + dy * math.sin(pose.yaw)
            self._turned += turn
            if max(self._along_path, self._forwards) >= required:
                self._note_move()
            elif turn <= self.TURNING * period or self._turned > math.tau:
                self._pushed_for += period
        if self._pushed_for < allowance - 1e-9:
            return None
        failure = Failure.PUSHING if self.has_moved else Failure.HELD
        self.has_moved = False
        self._restart_move()
        return failure

    def _note_move(self) -> None:
        self.has_moved = True
        self._held_for = 0.0
        self._restart_move()

    def _restart_move(self) -> None:
        self._along_path = self._forwards = self._turned = self._pushed_for = 0.0


def course(path: Array, past_m: float = 0.05) -> float:
    """The direction in which a path sets out."""
    is_away = np.hypot(*(path - path[0]).T) > past_m
    return bearing(path[0], path[np.argmax(is_away)])


def _ending(failure: Failure, seconds: float, last: Decision) -> Decision:
    if last.finished and last.failure is failure:
        return last
    reason = f"{failure.value} for {seconds:.0f} s: {last.reason}"
    return Decision(outcome=Outcome.UNREACHABLE, reason=reason, failure=failure)
