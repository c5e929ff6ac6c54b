"""Path following and safety."""

from dataclasses import dataclass

from mmwave_nav.parameters.section import Section, parameter

USUAL_LAG = 0.3
"""Seconds from a command to the motion, for a base behind WiFi or a velocity smoother."""
NAV2_OUTPUTS = ("navigate_to_pose", "goal_pose")
NAV2_ALLOWANCE = 10.0
"""Seconds that Nav2's own progress checker waits. Its stock controller often creeps for several."""
_TIMEOUT = (0.05, 10.0)


@dataclass(frozen=True)
class FollowerParameters(Section):
    """How a differential drive follows the path, and when it stops."""

    output: str = parameter(
        "twist",
        "Velocities on `cmd_vel`, goals for Nav2 by its action or its topic, or the path alone.",
        choices=("twist", "twist_stamped", *NAV2_OUTPUTS, "path"),
        live=False,
    )
    rate: float = parameter(20.0, "Commands a second.", unit="Hz", bounds=(5.0, 100.0), live=False)
    max_speed: float = parameter(0.22, "Top speed.", unit="m/s", bounds=(0.01, 2.0))
    max_turn_rate: float = parameter(1.2, "Top rate of turn.", unit="rad/s", bounds=(0.05, 6.0))
    max_acceleration: float = parameter(
        1.0,
        "Limit on speeding up and slowing down. A safety stop is not ramped.",
        unit="m/s²",
        bounds=(0.05, 10.0),
    )
    max_turn_acceleration: float = parameter(
        3.0, "The same limit for turning.", unit="rad/s²", bounds=(0.1, 20.0)
    )
    lookahead: float = parameter(
        0.4, "How far along the path the robot aims, at most.", unit="m", bounds=(0.05, 3.0)
    )
    corner_tolerance: float = parameter(
        0.015, "How far the robot may cut a corner.", unit="m", bounds=(0.005, 0.5)
    )
    goal_distance: float = parameter(
        2.0, "How far along the path a goal for Nav2 lies.", unit="m", bounds=(0.5, 20.0)
    )
    goal_tolerance: float = parameter(
        0.25,
        "Nav2's `xy_goal_tolerance`. Goals lie this far past the path's end.",
        unit="m",
        bounds=(0.0, 1.0),
    )
    goal_yaw_tolerance: float = parameter(
        0.25, "The same for its `yaw_goal_tolerance`.", unit="rad", bounds=(0.0, 1.0)
    )
    use_scan: bool = parameter(True, "Drive only where the scan shows a clear way.")
    stop_distance: float = parameter(
        0.3,
        "Stop if the body would touch a scan point within this much travel along the path.",
        unit="m",
        bounds=(0.05, 3.0),
    )
    scan_tolerance: float = parameter(
        0.03,
        "Scan points may reach this far inside robot.radius, to allow for their noise.",
        unit="m",
        bounds=(0.0, 0.2),
    )
    scan_min_range: float = parameter(
        0.0,
        "Nearer returns are ignored.",
        unit="m",
        bounds=(0.0, 2.0),
    )
    scan_no_return: str = parameter(
        "standard",
        "What the lidar reports when nothing is in range, if that is not infinity or range_max.",
        choices=("standard", "zero", "not_a_number", "over_max"),
    )
    scan_gap_deg: float = parameter(
        30.0,
        "The robot does not drive towards a wider sector with no valid range.",
        unit="deg",
        bounds=(1.0, 360.0),
    )
    pose_timeout: float = parameter(
        0.4, "Stop when the pose is older than this.", unit="s", bounds=_TIMEOUT
    )
    path_timeout: float = parameter(
        0.4,
        "Stop when no path has come for this long. A slow receiver gets 1.5 of its periods, up to "
        "3 s.",
        unit="s",
        bounds=_TIMEOUT,
    )
    scan_timeout: float = parameter(
        0.4,
        "A scan counts for this long, if its stamp was no older when it came.",
        unit="s",
        bounds=_TIMEOUT,
    )
    heartbeat_timeout: float = parameter(
        0.3, "Stop when another node has been silent for this long.", unit="s", bounds=(0.15, 10.0)
    )

    def braking_problem(self, lag: float) -> str:
        """Whether the robot would touch what it stops for, if its base lags by these seconds."""
        speed, braking = self.max_speed, self.max_acceleration
        needed = speed * (lag + 1 / self.rate) + speed**2 / (2 * braking)
        if needed <= self.stop_distance or not self.use_scan:
            return ""
        return (
            f"at follower.max_speed {speed:g} m/s, with follower.max_acceleration {braking:g} and "
            f"{lag:g} s of lag, the robot needs {needed:.2f} m to stop, but follower.stop_distance "
            f"is {self.stop_distance:g} m; raise that, or lower the speed"
        )
