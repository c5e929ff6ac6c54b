"""What sweeps say before any place is considered, as a record that a kernel can take."""

import math
import statistics
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.estimation.sensor.model import Sensor
from mmwave_nav.geometry import Array, wrap_angle
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.observation import Observation
from mmwave_nav.radio.sweep import Sweep

PATHS = 4
"""Weaker paths than these are mostly noise."""
NOISE_DB = 4.5
"""Peaks of a receiver's noise lie within this of one another, and of 0 dB."""
LEVELS_DB = (-150.0, 150.0)

MEASUREMENT = np.dtype(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("weight", "f8"),  # From 0 to 1: how much of an independent sweep this is.
        ("paths", "i8"),
        ("bearings", "f8", PATHS),  # Strongest first. NaN where the receiver gives none.
        ("levels_db", "f8", PATHS),
        ("ranges", "f8", PATHS),
        ("uses", "u1", 3),  # Which of angle, level and range are there, and are not broken.
        *((name, "f8") for name in Sensor._fields),
        # What the search has shown so far, wherever the transmitter may be:
        ("floor_db", "f8"),  # The level under which nothing is heard.
        ("peak_db", "f8"),  # The loudest level.
        ("ceiling_db", "f8"),  # The mean of the levels near it, and their weight: a receiver
        ("plateau", "f8"),  # that keeps giving one level, and none louder, may be saturated.
        ("rise_db", "f8"),  # Over the recent levels.
        ("onset", "f8"),  # 1 if heard, less the share of recent sweeps that were.
        ("roamed_m", "f8"),  # The farthest that the robot has been from its start.
        ("openness_m", "f8"),  # How far off the walls have been, on average.
    ]
)
Measurement = Any
Measurements = NDArray[Any]
ANGLE, LEVEL, RANGE = range(3)
COLUMNS = ("bearings", "levels_db", "ranges")


def clear_paths(sweep: Sweep) -> NDArray[np.intp]:
    """The indices of the paths that are no peaks of the noise.

    The levels may be on any scale, so the strongest path stands unless all the others are as loud.
    """
    levels_db = sweep.snr_db
    if levels_db is None or not len(sweep):
        return np.arange(len(sweep))
    if len(sweep) >= PATHS and levels_db[0] - levels_db[-1] < NOISE_DB:
        return np.arange(0)
    return np.flatnonzero((np.abs(levels_db) > NOISE_DB) | (np.arange(len(sweep)) == 0))


def measurement_of(observation: Observation, receiver: ReceiverParameters) -> Measurement:
    """One sweep's, with no weight and no history yet."""
    sweep, pose = observation.sweep, observation.pose
    kept = clear_paths(sweep)[:PATHS]
    bearings = observation.bearings if sweep.has_angles else None
    levels_db = None if sweep.snr_db is None else sweep.snr_db.clip(*LEVELS_DB)
    columns = [_padded(values, kept) for values in (bearings, levels_db, sweep.range_m)]
    uses = [not math.isnan(column[0]) for column in columns]
    sensor = Sensor.of(receiver, pose.yaw, float(sweep.aoa[0]) if sweep.has_angles else None)
    fields = pose.x, pose.y, 0.0, len(kept), *columns, uses, *sensor
    no_history = (0.0,) * (len(MEASUREMENT.names or ()) - len(fields))
    return np.array([fields + no_history], MEASUREMENT)[0]


def _padded(values: Array | None, kept: NDArray[np.intp]) -> list[float]:
    given = [] if values is None else values[kept].tolist()
    return given + [math.nan] * (PATHS - len(given))


def pooled(parts: list[Measurement], correlation: float) -> Measurement:
    """One for several from one spot, which have the same quantities: their median, which no
    outlier moves. Of its errors, the share `correlation` does not average out."""
    if len(parts) == 1:
        return parts[0]
    every = np.array(parts, MEASUREMENT)
    middle = len(every) // 2
    if every["uses"][0, ANGLE]:
        bearings = every["bearings"][:, 0]
        middle = int(np.abs(wrap_angle(bearings[:, None] - bearings)).sum(axis=1).argmin())
    z = every[middle]
    for quantity in (LEVEL, RANGE):
        if z["uses"][quantity]:
            z[COLUMNS[quantity]][0] = statistics.median(every[COLUMNS[quantity]][:, 0].tolist())
    z["weight"] = min(every["weight"].sum(), 1.0)
    narrowing = math.sqrt(correlation + (1 - correlation) * min(2 / len(every), 1.0))
    for name in ("aoa_sigma", "level_sigma_db", "range_sigma"):
        z[name] *= narrowing
    return z
