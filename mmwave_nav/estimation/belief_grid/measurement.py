"""What one sweep says before any cell is considered, and how much it is worth."""

import math
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Pose, wrap_angle
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.observation import Observation

PATHS = 4
"""Weaker paths than these are mostly noise."""
MEASUREMENT = np.dtype(
    [
        ("paths", "i8"),
        ("bearings", "f8", PATHS),
        ("levels_db", "f8", PATHS),  # NaN where the receiver gives none, like the ranges.
        ("ranges", "f8", PATHS),
        ("peak_db", "f8"),  # The loudest level so far.
        ("ceiling_db", "f8"),  # The mean of the levels near it, and their weight: a receiver
        ("plateau", "f8"),  # that keeps giving one level, and none louder, may be saturated.
        ("rise_db", "f8"),  # Over the recent levels.
        ("onset", "f8"),  # 1 if heard, less the share of recent sweeps that were.
        ("floor_db", "f8"),  # The level under which nothing is heard.
        ("weight", "f8"),  # From 0 to 1: how much of an independent sweep this is.
        ("aoa_sigma", "f8"),
        ("facing", "f8"),
        ("sector", "f8"),
        ("mirroring", "f8"),  # The probability that a wave from behind is reported in front.
    ]
)
Measurements = NDArray[Any]

STRIDE = 0.25
"""Metres between sweeps whose errors count as unrelated."""
DETECTION_DB = 3.0
"""The usual SNR from which a receiver reports a path."""
NOISE_SPREAD_DB = 4.0
"""A full set of paths that lie this close together are peaks of the noise: nothing was heard."""
CEILING_DB = 5.0
"""The width of the band under the loudest level, in which a saturated receiver's readings lie."""
RECENT_RATE = 0.25
"""For each sweep's worth of travel."""
LEVELS_DB = (-150.0, 150.0)
UNDECLARED_MIRRORING = 0.15
"""An antenna that has never reported a wave from behind may be a linear array."""
LONGEST_PAUSE = 100
"""Sweeps. A longer silence is an outage, and says nothing about how often the tag sends."""


class Novelty:
    """Sweeps from one spot share their errors, so a standing robot learns ever more slowly."""

    def __init__(self) -> None:
        self._pose: Pose | None = None
        self._anchor, self._farthest = Pose(0.0, 0.0), 0.0
        self._repeats = 0

    def of(self, pose: Pose, sector: float) -> float:
        last, self._pose = self._pose, pose
        if last is None:
            self._anchor = pose
            return 1.0
        moved = self._advance(pose) / STRIDE
        if sector < math.tau:
            moved += abs(wrap_angle(pose.yaw - last.yaw)) / sector
        self._repeats = 0 if moved > 0.5 else self._repeats + 1
        return min(max(moved, 1 / (1 + self._repeats)), 1.0)

    def _advance(self, pose: Pose) -> float:
        """Metres gained from the last anchor. A pose that only jitters gains none."""
        distance = math.dist(pose[:2], self._anchor[:2])
        gained, self._farthest = max(distance - self._farthest, 0.0), max(distance, self._farthest)
        if distance > 0.8 * STRIDE:
            self._anchor, self._farthest = pose, 0.0
        return gained


class Pulses:
    """Learns how often the tag sends. A silence that may be one of its pauses is no evidence."""

    def __init__(self) -> None:
        self._pauses: deque[int] = deque(maxlen=9)
        self._silent_sweeps = LONGEST_PAUSE

    def is_pause(self, is_heard: bool) -> bool:
        if is_heard:
            if self._silent_sweeps < LONGEST_PAUSE:
                self._pauses.append(self._silent_sweeps)
            self._silent_sweeps = 0
            return False
        self._silent_sweeps += 1
        usual = sorted(self._pauses)[len(self._pauses) // 2] if self._pauses else 0
        return self._silent_sweeps <= 3 * usual


class Listener:
    """Keeps what the sweeps show of the receiver and the tag, wherever the tag may be."""

    def __init__(self) -> None:
        self._novelty, self._pulses = Novelty(), Pulses()
        self._peak_db, self._floor_db = -math.inf, DETECTION_DB
        self._loudest: deque[tuple[float, float]] = deque(maxlen=200)
        self._recent_db: float | None = None
        self._heard_share: float | None = None
        self._hears_behind = False

    def measure(self, observation: Observation, receiver: ReceiverParameters) -> Measurements:
        """An array of one record."""
        sweep, pose = observation.sweep, observation.pose
        measured = np.zeros(1, MEASUREMENT)
        record, count = measured[0], min(len(sweep), PATHS)
        record["paths"], record["levels_db"], record["ranges"] = count, np.nan, np.nan
        record["bearings"][:count] = observation.bearings[:count]
        if count and sweep.snr_db is not None:
            record["levels_db"][:count] = sweep.snr_db[:count].clip(*LEVELS_DB)
            level = record["levels_db"][0]
            self._peak_db, self._floor_db = max(self._peak_db, level), min(self._floor_db, level)
            if count == PATHS and level - sweep.snr_db[-1] < NOISE_SPREAD_DB:
                record["paths"] = 0
        if sweep.range_m is not None:
            record["ranges"][:count] = sweep.range_m[:count]
        self._hears_behind |= bool((np.cos(sweep.aoa - receiver.mount_yaw) < -0.5).any())

        # Echoes are dropped before this, so what a sector hears is the strongest path all round.
        sector = math.tau if count else math.radians(receiver.field_of_view_deg)
        if not self._pulses.is_pause(count > 0):
            record["weight"] = self._novelty.of(pose, sector)
        record["peak_db"], record["floor_db"] = self._peak_db, self._floor_db
        is_heard = float(record["paths"] > 0)
        share = is_heard if self._heard_share is None else self._heard_share
        record["onset"] = is_heard - share
        self._heard_share = share + RECENT_RATE / 2 * record["weight"] * record["onset"]
        if record["weight"] and np.isfinite(self._peak_db):
            self._follow_level(record)
        record["aoa_sigma"], record["sector"] = receiver.aoa_sigma, sector
        record["facing"] = wrap_angle(pose.yaw + receiver.mount_yaw)
        if receiver.mirrors_behind:
            record["mirroring"] = 1.0
        elif receiver.field_of_view_deg >= 180 and not self._hears_behind:
            record["mirroring"] = UNDECLARED_MIRRORING
        return measured

    def _follow_level(self, record: Any) -> None:
        level, weight = np.fmax(record["levels_db"][0], self._floor_db), record["weight"]
        band = [each for each in self._loudest if each[0] > self._peak_db - CEILING_DB]
        if band:
            levels, weights = np.transpose(band)
            record["ceiling_db"] = np.average(levels, weights=weights)
            record["plateau"] = weights.sum()
        if record["paths"] and level > self._peak_db - CEILING_DB:
            self._loudest.append((level, weight))
        recent_db = level if self._recent_db is None else self._recent_db
        record["rise_db"] = level - recent_db
        self._recent_db = recent_db + RECENT_RATE * weight * record["rise_db"]
