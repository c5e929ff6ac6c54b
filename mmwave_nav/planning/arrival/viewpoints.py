"""What was heard over the last metres, one measurement for each spot."""

import math
from collections import deque

import numpy as np

from mmwave_nav.estimation.sensor.listener import STRIDE
from mmwave_nav.estimation.sensor.measurement import (
    MEASUREMENT,
    Measurement,
    Measurements,
    measurement_of,
    pooled,
)
from mmwave_nav.estimation.sensor.model import turn
from mmwave_nav.geometry import Array
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.observation import Observation


class Viewpoints:
    """Spots count, not sweeps, so a radio of 20 Hz is judged as one of 1 Hz is."""

    MOST, RECENT = 48, 4
    SPOT_M, SPOT_RAD = 0.12, 0.5
    """Sweeps from within these are pooled. The heading matters only to a sector antenna."""
    MOST_POOLED = 20

    def __init__(self) -> None:
        self._spots: deque[tuple[Measurement, Measurement]] = deque(maxlen=self.MOST)
        """Of each, the first sweep and all of them pooled."""
        self._pool: deque[Measurement] = deque(maxlen=self.MOST_POOLED)
        self._first: Measurement | None = None
        self._correlation = 1.0

    def __len__(self) -> int:
        return len(self._spots) + bool(self._pool)

    def add(self, observation: Observation, receiver: ReceiverParameters) -> Measurement | None:
        """Gives the sweep's own measurement, if anything was heard."""
        z = measurement_of(observation, receiver)
        if not z["uses"].any():
            return None
        self._correlation = receiver.spot_correlation
        if self._first is None or not self._is_one_spot(self._first, z):
            if self._first is not None:
                self._spots.append((self._first, self.newest))
            # Coming back to a spot brings its errors again, and no second opinion.
            others = (each for each in self._spots if not self._is_one_spot(each[0], z))
            self._spots = deque(others, maxlen=self.MOST)
            self._first = z
            self._pool.clear()
        self._pool.append(z)
        return z

    @property
    def measurements(self) -> Measurements:
        """Newest first. Each weighs as much as the way from the one before makes it independent."""
        z = np.array([self.newest, *(each for _, each in reversed(self._spots))], MEASUREMENT)
        z["weight"][:-1] = np.clip(np.hypot(np.diff(z["x"]), np.diff(z["y"])) / STRIDE, 0.4, 1.0)
        z["weight"][-1] = 1.0
        # A quantity that the estimator has dropped as broken was broken earlier too.
        z["uses"] &= z["uses"][: self.RECENT].any(axis=0)
        return z

    @property
    def positions(self) -> Array:
        return np.array([(first["x"], first["y"]) for first, _ in self._spots]).reshape(-1, 2)

    @property
    def newest(self) -> Measurement:
        return pooled(list(self._pool), self._correlation)

    def _is_one_spot(self, first: Measurement, z: Measurement) -> bool:
        has_moved = math.hypot(z["x"] - first["x"], z["y"] - first["y"]) > self.SPOT_M
        turned = abs(turn(z["facing"], first["facing"]))
        has_turned = z["sector"] < math.tau and turned > self.SPOT_RAD
        return not (has_moved or has_turned) and bool((z["uses"] == first["uses"]).all())
