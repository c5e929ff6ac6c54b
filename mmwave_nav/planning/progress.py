"""The progress checker: notices a robot that does not move, and a search that gets nowhere."""

import math

import numpy as np

from mmwave_nav.geometry import Array, Pose, arc_lengths, bearing, wrap_angle
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.decision import Decision, Failure, Outcome


class ProgressChecker:
    """Judges each decision by where it has brought the robot, on three scales.

    PUSHING        As Nav2's: told to drive, it must move a given distance within a given time.
    HELD_UP        It may spend only so long on failures at one place.
    NO_NEW_GROUND  It must come somewhere new now and then. A building has only so much ground.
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
        self._pose = Pose(math.inf, math.inf)
        self._place: Array = np.full(2, np.inf)
        self._patches: set[tuple[int, int]] = set()
        self.restart()

    def restart(self) -> None:
        """Give the robot its whole time again."""
        self._held_up_for = self._on_old_ground_for = 0.0
        self._restart_move()

    def check(
        self, last: Decision, pose: Pose, period: float, parameters: Parameters
    ) -> Decision | None:
        """The failure, if there is one, of a robot that has obeyed `last` for `period` seconds."""
        is_pushing = self._is_pushing(last, pose, period, parameters)
        self._count_time(last, pose, 0.0 if last.finished else period)

        limit = parameters.recovery.give_up_after
        retracing = 2 * self.PATCH_M * len(self._patches) / parameters.follower.max_speed
        if self._held_up_for > limit:
            return _ending(Failure.HELD_UP, limit, last)
        if self._on_old_ground_for > self.LINGERING * limit + retracing:
            return _ending(Failure.NO_NEW_GROUND, self._on_old_ground_for, last)
        return Decision.staying(Failure.PUSHING) if is_pushing else None

    def _restart_move(self) -> None:
        self._along_path = self._forwards = self._turned = self._pushed_for = 0.0

    def _is_pushing(
        self, last: Decision, pose: Pose, period: float, parameters: Parameters
    ) -> bool:
        """Moves count with their sign, along the path or along the robot's heading. When its wheels
        slip, odometry runs on and SLAM keeps pulling the pose back, and that adds up to nothing."""
        allowance = parameters.recovery.movement_time_allowance
        required = min(
            parameters.recovery.required_movement_radius,
            self.SLOWEST_SHARE * parameters.follower.max_speed * allowance,
        )
        dx, dy = pose.x - self._pose.x, pose.y - self._pose.y
        turn = abs(wrap_angle(pose.yaw - self._pose.yaw))
        self._pose = pose
        if math.hypot(dx, dy) > self.LONGEST_SLIP_M:
            self._restart_move()
        elif arc_lengths(last.path)[-1] > self.SHORT_PATH_M:
            self.course = course(last.path)
            self._along_path += dx * math.cos(self.course) + dy * math.sin(self.course)
            self._forwards += dx * math.cos(pose.yaw) + dy * math.sin(pose.yaw)
            self._turned += turn
            if max(self._along_path, self._forwards) >= required:
                self._restart_move()
            elif turn <= self.TURNING * period or self._turned > math.tau:
                self._pushed_for += period
        is_pushing = self._pushed_for >= allowance - 1e-9
        if is_pushing:
            self._restart_move()
        return is_pushing

    def _count_time(self, last: Decision, pose: Pose, period: float) -> None:
        if math.dist(pose[:2], self._place) > self.PLACE_M:
            self._place = pose.position
            self._held_up_for = 0.0
        if last.failure:
            self._held_up_for += period
        patch = math.floor(pose.x / self.PATCH_M), math.floor(pose.y / self.PATCH_M)
        if patch in self._patches:
            self._on_old_ground_for += period
        else:
            self._patches.add(patch)
            self._on_old_ground_for = 0.0


def course(path: Array, past_m: float = 0.05) -> float:
    """The direction in which a path sets out."""
    is_away = np.hypot(*(path - path[0]).T) > past_m
    return bearing(path[0], path[np.argmax(is_away)])


def _ending(failure: Failure, seconds: float, last: Decision) -> Decision:
    if last.finished and last.failure is failure:
        return last
    reason = f"{failure.value} for {seconds:.0f} s: {last.reason}"
    return Decision(outcome=Outcome.UNREACHABLE, reason=reason, failure=failure)
