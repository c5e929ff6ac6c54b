"""Turns a search's sweeps into measurements: it weighs and pools them, and keeps their history."""

import math
from collections import deque

import numpy as np

from mmwave_nav.estimation.sensor.measurement import Measurement, measurement_of, pooled
from mmwave_nav.geometry import Pose, wrap_angle
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.observation import Observation

STRIDE = 0.25
"""Metres between sweeps whose errors count as unrelated."""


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

    LONGEST_PAUSE = 100
    """Sweeps. A longer silence is an outage, and says nothing about how often the tag sends."""

    def __init__(self) -> None:
        self._pauses: deque[int] = deque(maxlen=9)
        self._silent_sweeps = self.LONGEST_PAUSE

    def is_pause(self, is_heard: bool) -> bool:
        if is_heard:
            if self._silent_sweeps < self.LONGEST_PAUSE:
                self._pauses.append(self._silent_sweeps)
            self._silent_sweeps = 0
            return False
        self._silent_sweeps += 1
        usual = sorted(self._pauses)[len(self._pauses) // 2] if self._pauses else 0
        return self._silent_sweeps <= 3 * usual


class History:
    """What the measurements show of the receiver and the tag, wherever the tag may be."""

    DETECTION_DB = 3.0
    """The usual SNR from which a receiver reports a path."""
    CEILING_DB = 5.0
    """The band under the loudest level, in which a saturated receiver's readings lie."""
    RECENT_RATE = 0.25
    """For each sweep's worth of travel."""

    def __init__(self) -> None:
        self._peak_db = -math.inf
        self._floor_db = self.DETECTION_DB
        self._loudest: deque[tuple[float, float]] = deque(maxlen=200)
        self._recent_db: float | None = None
        self._heard_share: float | None = None
        self._start: tuple[float, float] | None = None
        self._roamed_m = 0.0
        self._openness_m = self._total_weight = 0.0

    def add(self, z: Measurement) -> None:
        """Take it in, and fill in its fields of history."""
        self._start = self._start or (z["x"], z["y"])
        self._roamed_m = max(self._roamed_m, math.dist(self._start, (z["x"], z["y"])))
        z["roamed_m"] = self._roamed_m

        heard = 1.0 if z["paths"] else 0.0
        share = heard if self._heard_share is None else self._heard_share
        z["onset"] = heard - share
        self._heard_share = share + self.RECENT_RATE / 2 * z["weight"] * z["onset"]

        z["peak_db"] = self._peak_db = np.fmax(self._peak_db, z["levels_db"][0])
        z["floor_db"] = self._floor_db = np.fmin(self._floor_db, z["levels_db"][0])
        if math.isfinite(self._peak_db):
            self._follow_level(z)

    def add_openness(self, z: Measurement, openness_m: float) -> None:
        """The same for the distance to the walls where it was measured."""
        self._total_weight += z["weight"]
        self._openness_m += z["weight"] / self._total_weight * (openness_m - self._openness_m)
        z["openness_m"] = self._openness_m

    def _follow_level(self, z: Measurement) -> None:
        level, weight = np.fmax(z["levels_db"][0], self._floor_db), z["weight"]
        band = [each for each in self._loudest if each[0] > self._peak_db - self.CEILING_DB]
        if band:
            levels, weights = np.transpose(band)
            z["ceiling_db"] = np.average(levels, weights=weights)
            z["plateau"] = weights.sum()
        if z["paths"] and level > self._peak_db - self.CEILING_DB:
            self._loudest.append((level, weight))
        recent_db = level if self._recent_db is None else self._recent_db
        z["rise_db"] = level - recent_db
        self._recent_db = recent_db + self.RECENT_RATE * weight * z["rise_db"]


class Listener:
    """Sweeps from one spot are little news, so they wait until they are worth an update."""

    LEAST_WEIGHT, LEAST_SECTOR_WEIGHT = 0.85, 0.45
    """A pool keeps only one sweep's heading, so a sector antenna must not turn far within one."""
    MOST_POOLED = 20
    UNDECLARED_MIRRORING = 0.15
    """An antenna that has never reported a wave from behind may be a linear array."""

    def __init__(self) -> None:
        self._novelty = Novelty()
        self._pulses = Pulses()
        self.history = History()
        self._pool: list[Measurement] = []
        self._has_heard = False
        self._hears_behind = False

    def hear(self, observation: Observation, receiver: ReceiverParameters) -> list[Measurement]:
        """The measurements that this sweep completes: mostly one or none."""
        if self._pulses.is_pause(len(observation.sweep) > 0):
            return []
        z = self._measure(observation, receiver)
        pools = []
        if self._pool and (self._pool[0]["uses"] != z["uses"]).any():
            pools.append(self._take_pool())
        self._pool.append(z)
        is_first = z["paths"] > 0 and not self._has_heard
        self._has_heard |= z["paths"] > 0
        weight = sum(each["weight"] for each in self._pool)
        least = self.LEAST_SECTOR_WEIGHT if z["sector"] < math.tau else self.LEAST_WEIGHT
        if is_first or weight >= least or len(self._pool) >= self.MOST_POOLED:
            pools.append(self._take_pool())
        measurements = [pooled(pool, receiver.spot_correlation) for pool in pools]
        for each in measurements:
            self.history.add(each)
        return measurements

    def _measure(self, observation: Observation, receiver: ReceiverParameters) -> Measurement:
        z = measurement_of(observation, receiver)
        z["weight"] = self._novelty.of(observation.pose, z["sector"])
        off_axis = observation.sweep.aoa - receiver.mount_yaw
        self._hears_behind |= bool((np.cos(off_axis) < -0.5).any())
        if receiver.field_of_view_deg >= 180 and not self._hears_behind:
            z["mirroring"] = max(z["mirroring"], self.UNDECLARED_MIRRORING)
        return z

    def _take_pool(self) -> list[Measurement]:
        pool, self._pool = self._pool, []
        return pool
