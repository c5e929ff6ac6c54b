"""What the link-state classifier looks at.

Angles enter only as differences: between the paths of one sweep, or between two sweeps in the
map's frame. So no feature depends on the heading of the robot or of the transmitter.
"""

import math
from typing import Any

import numpy as np

from mmwave_nav.geometry import Array, Pose, wrap_angle
from mmwave_nav.radio.sweep import Sweep

PATHS = 5
"""Only the strongest few are used."""
X, Y, COUNT, HAS_SNR, HAS_AOD = range(5)
AOA, SNR, AOD, RECORD = (5 + PATHS * block for block in range(4))
"""Where each value stands in a record, and the record's length."""

TRAIL_SPACING_M = 0.2
"""History is kept by distance, so that it means the same at any speed and rate of sweeps."""
TRAIL_LENGTH = 64
LAGS = 3
MEMORIES_M = np.array([0.6, 2.0, 8.0])
SNR_RANGE_DB = (-20.0, 70.0)
SNR_SCALE_DB = 20.0
FLOOR_SPREAD_DB = 2.5
"""Three weakest paths that lie within this are the noise floor, which betrays an SNR offset."""
SUMMARY = 9
OF_SWEEP = 3 + 3 * PATHS + 4 * math.comb(PATHS, 2)
FEATURES = OF_SWEEP + (LAGS + len(MEMORIES_M)) * (SUMMARY + 1) + 4


def record(pose: Pose, sweep: Sweep) -> Array:
    """A sweep and its place as one row of numbers, with angles of arrival in the map's frame."""
    count = min(len(sweep), PATHS)
    row = np.zeros(RECORD)
    row[:AOA] = pose.x, pose.y, count, sweep.snr_db is not None, sweep.aod is not None
    row[AOA : AOA + count] = sweep.aoa[:count] + pose.yaw
    if sweep.snr_db is not None:
        row[SNR : SNR + count] = sweep.snr_db[:count].clip(*SNR_RANGE_DB) / SNR_SCALE_DB
    if sweep.aod is not None:
        row[AOD : AOD + count] = sweep.aod[:count]
    return row


class Trail:
    """The records of the last metres of a run, newest first."""

    def __init__(self) -> None:
        self.records = np.empty((0, RECORD))

    def add(self, row: Array) -> None:
        if len(self.records) and math.dist(row[:2], self.records[0, :2]) < TRAIL_SPACING_M:
            return
        self.records = np.vstack([row, self.records[: TRAIL_LENGTH - 1]])


def features(row: Array, trail: Array, aoa_sigma: float) -> Array:
    """The classifier's input for one record, after the records in `trail`."""
    of_sweep = _describe_sweep(row.tolist(), aoa_sigma)
    return np.concatenate([of_sweep, _describe_trail(row, trail), _describe_levels(trail)])


def _gap(angle: Any) -> Any:
    """The size of an angle, from 0 to 1; the root spreads out the small ones."""
    return abs(wrap_angle(angle) / math.pi) ** 0.5


def _loudness(snr: Any) -> Any:
    """Line of sight lies within a few dB, at the top of the scale."""
    return np.tanh(5 * (snr - 2.4))


def _describe_sweep(row: list[float], aoa_sigma: float) -> list[float]:
    """Each path by itself, and then against each stronger one."""
    values = [row[HAS_SNR], row[HAS_AOD], 3 * min(aoa_sigma, 0.5)]
    for path in range(int(row[COUNT])):
        snr = row[SNR + path]
        if path:
            values += 1.0, snr, math.sqrt(max(row[SNR + path - 1] - snr, 0.0))
        else:
            values += 1.0, snr, row[HAS_SNR] * _loudness(snr)
        for other in range(path):
            arrival = row[AOA + path] - row[AOA + other]
            departure = row[AOD + path] - row[AOD + other]
            values += _gap(arrival), math.cos(2 * arrival)
            values += _gap(departure), math.sin(arrival) * math.sin(departure)
    return values + [0.0] * (OF_SWEEP - len(values))


def _summaries(row: Array, trail: Array) -> Array:
    """A column for each earlier sweep: itself, and how like the present one it is."""
    past = trail.T
    is_heard = past[COUNT] > 0
    summaries = is_heard * np.array(
        [
            is_heard,
            *(past[SNR + path] for path in (0, 1, 2, 4)),
            np.sqrt(np.abs(past[SNR] - row[SNR])),
            1 - _gap(past[AOA] - row[AOA]),
            past[HAS_SNR] * _loudness(past[SNR]),
            past[HAS_AOD] * row[HAS_AOD] * (1 - _gap(past[AOD] - row[AOD])),
        ]
    )
    summaries[0] = ~is_heard
    return np.asarray(summaries)


def _describe_trail(row: Array, trail: Array) -> Array:
    """The summaries of the last few records, and their means over each memory, each with its
    weight."""
    distances = np.hypot(trail[:, X] - row[X], trail[:, Y] - row[Y])
    lags = np.eye(LAGS, len(trail)) * (distances < 1.5)
    weights = np.concatenate([lags, np.exp(-distances / MEMORIES_M[:, None])])
    sums, totals = weights @ _summaries(row, trail).T, weights.sum(axis=1, keepdims=True)
    sums[LAGS:] /= totals[LAGS:] + 0.05
    totals[LAGS:] = np.log1p(totals[LAGS:]) / 2
    return np.concatenate([sums, totals], axis=1).ravel()


def _describe_levels(trail: Array) -> list[float]:
    """The loudest level, the noise floor, how often that showed, and how long the trail is."""
    past = trail[(trail[:, COUNT] > 0) & (trail[:, HAS_SNR] > 0)].T
    is_flat = (past[SNR + 2] - past[SNR + 4]) * SNR_SCALE_DB < FLOOR_SPREAD_DB
    floors = past[SNR + 3, (past[COUNT] == PATHS) & is_flat & (past[SNR + 2] < 0.8)]
    return [
        past[SNR].max(initial=0.0),
        2 * floors.sum() / max(len(floors), 1),
        len(floors) / (len(floors) + 2),
        len(trail) / TRAIL_LENGTH,
    ]
