"""Turns a sector antenna, so that what is beside and behind the robot is heard too."""

import math

from mmwave_nav.geometry import Pose, wrap_angle

INTERVAL = 2.5
"""Metres between full turns."""
FACING = 0.3
"""Radians within which a heading is reached. Nav2 stops within 0.25."""
PATIENCE = 10.0
"""Seconds after which a heading that the robot fails to reach is skipped."""


class Panning:
    def __init__(self) -> None:
        self._turned_at: Pose | None = None
        self._headings: list[float] = []
        self._since = 0.0

    def turn_to(self, heading: float, time: float) -> None:
        self._headings, self._since = [heading], time

    def turn_round(self, pose: Pose, field_of_view_deg: float, time: float) -> None:
        """Begin a full turn, unless there was one near here."""
        if self._turned_at is None or math.dist(pose[:2], self._turned_at[:2]) > INTERVAL:
            sectors = math.ceil(360 / field_of_view_deg)
            self._headings = [pose.yaw + math.tau * k / sectors for k in range(1, sectors)]
            self._turned_at, self._since = pose, time

    def heading(self, pose: Pose, time: float) -> float | None:
        """The yaw to turn to now, if any."""
        if self._headings:
            is_facing = abs(wrap_angle(pose.yaw - self._headings[0])) < FACING
            if is_facing or time - self._since > PATIENCE:
                self._headings, self._since = self._headings[1:], time
        return wrap_angle(self._headings[0]) if self._headings else None
