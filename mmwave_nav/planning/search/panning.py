"""Turns a sector antenna, so that what is beside and behind the robot is heard too."""

import math

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.geometry import Array, bearing, wrap_angle
from mmwave_nav.planning.strategy import Situation
from mmwave_nav.radio.sector import StrongestPath


class Panning:
    """It turns right round now and then, and in between looks where the signal should be."""

    ROUND_M = 1.4
    """Between full turns."""
    LOOK_M, NEAR_LOOK_M = 0.7, 0.15
    """Driven without facing the signal: on the way, and at a place that may be the transmitter."""
    CENTRAL_SHARE = 0.75
    """Of the sector. A bearing in the rest may have drifted out of it."""
    FACING = 0.3
    """Radians within which a heading is reached. Nav2 stops within 0.25."""
    PATIENCE_S = 10.0
    """After which a heading that the robot fails to reach is skipped."""

    def __init__(self) -> None:
        self._turned_at: Array | None = None
        self._faced_at: Array | None = None
        self._headings: list[float] = []
        self._since = 0.0
        self._strongest = StrongestPath()

    def heading(
        self, situation: Situation, suspect: Estimate | None, for_others: bool
    ) -> float | None:
        """The yaw to turn to now, if any."""
        pose, receiver = situation.pose, situation.parameters.receiver
        if receiver.field_of_view_deg >= 360:
            return None
        is_missed = self._strongest.is_missed(situation.observation, receiver)
        if self._headings:
            is_facing = abs(wrap_angle(pose.yaw - self._headings[0])) < self.FACING
            if is_facing or situation.time - self._since > self.PATIENCE_S:
                self._headings, self._since = self._headings[1:], situation.time
        if not self._headings:
            self._headings = self._turn_round(situation, 2 if suspect and not for_others else 1)
            self._headings = self._headings or self._look(situation, suspect, is_missed)
            self._since = situation.time
        return wrap_angle(self._headings[0]) if self._headings else None

    def _turn_round(self, situation: Situation, intervals: int) -> list[float]:
        pose = situation.pose
        if _is_within(intervals * self.ROUND_M, pose.position, self._turned_at):
            return []
        self._turned_at = pose.position
        sectors = math.ceil(360 / situation.parameters.receiver.field_of_view_deg)
        return [pose.yaw + math.tau * k / sectors for k in range(1, sectors)]

    def _look(self, situation: Situation, suspect: Estimate | None, is_missed: bool) -> list[float]:
        pose, receiver = situation.pose, situation.parameters.receiver
        towards = bearing(pose.position, suspect.position) if suspect else self._strongest.bearing
        heading = towards - receiver.mount_yaw
        half_sector = math.radians(receiver.field_of_view_deg) / 2
        is_faced = abs(wrap_angle(heading - pose.yaw)) < self.CENTRAL_SHARE * half_sector
        if is_faced if suspect else not is_missed:
            self._faced_at = pose.position
        if _is_within(self.NEAR_LOOK_M if suspect else self.LOOK_M, pose.position, self._faced_at):
            return []
        self._faced_at = pose.position
        return [heading]


def _is_within(metres: float, position: Array, other: Array | None) -> bool:
    return other is not None and math.dist(position, other) <= metres
