"""What one sweep says, before any cell is considered."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.estimation.sensor.listener import Novelty
from mmwave_nav.geometry import Array, Pose, direction, wrap_angle
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.observation import Observation

BINS = 256
CURVES = 6
SUMMARIES = 10

_BEARINGS = np.arange(BINS) * math.tau / BINS
_DIRECTIONS = direction(_BEARINGS)
_SILENT_DB, _UNMEASURED_DB = -10.0, 25.0
_LOUDEST_DB = 75.0
_PEAK_FADE_DB = 0.05
_RECENT_RATE = 0.25
_PATHS = 5


class Hearing(NamedTuple):
    curves: NDArray[np.float32]
    """(BINS, CURVES), by bearing: agreement with the strongest paths (wide, then sharp) and with
    all paths (wide, then sharp), whether the antenna is blind that way, and how much the signal has
    grown with the robot's recent travel that way."""
    summary: NDArray[np.float32]
    level_db: float
    peak_db: float
    """The highest level of late. Levels relative to it do not depend on the receiver's gain."""
    novelty: float
    """From 0 to 1: how much of an independent sweep this one is worth."""


class Listener:
    def __init__(self) -> None:
        self._pose: Pose | None = None
        self._novelty = Novelty()
        self._peak_db = self._recent_db = _SILENT_DB
        self._travel: Array = np.zeros(2)

    def hear(self, observation: Observation, receiver: ReceiverParameters) -> Hearing:
        sweep = observation.sweep
        bearings = observation.bearings
        if sweep.snr_db is None:
            levels = np.full(len(sweep), _UNMEASURED_DB)
        else:
            bearings, levels = bearings[:_PATHS], sweep.snr_db[:_PATHS]
        level = float(np.clip(levels[0], _SILENT_DB, _LOUDEST_DB)) if len(sweep) else _SILENT_DB
        if self._pose is None:
            self._recent_db = level
        sector = math.radians(receiver.field_of_view_deg)
        self._travel += observation.pose.position - (self._pose or observation.pose).position
        novelty, self._pose = self._novelty.of(observation.pose, sector), observation.pose
        self._travel *= (1 - _RECENT_RATE * novelty) / max(math.hypot(*self._travel), 1.0)
        self._peak_db = max(self._peak_db - _PEAK_FADE_DB * novelty, level)
        self._recent_db += _RECENT_RATE * novelty * (level - self._recent_db)

        curves = np.zeros((BINS, CURVES), np.float32)
        off_axis = wrap_angle(_BEARINGS - observation.pose.yaw - receiver.mount_yaw)
        curves[:, 4] = np.abs(off_axis) > sector / 2
        curves[:, 5] = _DIRECTIONS @ self._travel * (level - self._recent_db) / 5
        lead = 0.0
        if sweep.has_angles:
            wide = np.cos(_BEARINGS[:, None] - bearings)
            sharp = np.exp((wide - 1) / (receiver.aoa_sigma**2 + 0.02))
            for column, softness_db in ((0, 1.5), (2, 12.0)):
                shares = np.exp((levels - levels[0]) / softness_db)
                shares /= shares.sum()
                curves[:, column], curves[:, column + 1] = wide @ shares, 2 * sharp @ shares
            lead = shares[0]
        summary = [
            len(sweep) == 0,
            len(sweep) > 0 and sweep.snr_db is None,
            level / 25 - 1,
            max(level - 40, 0) / 10,
            (self._peak_db - level) / 20,
            (level - self._recent_db) / 10,
            2 * lead,
            len(sweep) == 1,
            sector < math.tau,
            math.log(max(receiver.aoa_sigma, 0.05) / 0.35),
        ]
        return Hearing(curves, np.array(summary, np.float32), level, self._peak_db, novelty)
