"""A sector antenna that looks away from the strongest path hears only its echoes."""

import math

import numpy as np

from mmwave_nav.geometry import wrap_angle
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.observation import Observation

ECHO_DB = 6.0
"""A sweep this much weaker than the last good one is of another path."""
CENTRAL_SHARE = 0.5
"""Of the sector. A bearing may have drifted out of the rest since it was heard."""
MEMORY_M = 3.0
"""Metres after which a bearing is too old to go by."""


class StrongestPath:
    """Remembers where the strongest path was last heard, and from which bearing."""

    def __init__(self) -> None:
        self.heard_at = np.full(2, np.inf)
        self.bearing = 0.0
        self._level_db = -math.inf

    def is_missed(self, observation: Observation, receiver: ReceiverParameters) -> bool:
        """Take in a sweep, and say whether it is weak only because the antenna looks elsewhere."""
        pose, sweep = observation.pose, observation.sweep
        if receiver.field_of_view_deg >= 360 or (len(sweep) and not sweep.has_angles):
            return False
        level_db = -math.inf
        if len(sweep):
            level_db = 0.0 if sweep.snr_db is None else float(sweep.snr_db[0])
        is_recent = math.dist(pose[:2], self.heard_at) < MEMORY_M
        off_axis = abs(wrap_angle(self.bearing - pose.yaw - receiver.mount_yaw))
        is_central = off_axis < CENTRAL_SHARE * math.radians(receiver.field_of_view_deg) / 2
        if is_recent and not is_central and level_db < self._level_db - ECHO_DB:
            return True
        self.heard_at, self._level_db = pose.position, level_db
        self.bearing = float(observation.bearings[0]) if sweep.has_angles else self.bearing
        return False
