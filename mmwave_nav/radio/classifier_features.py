"""What the link-state classifier looks at.

Angles enter only as differences: between the paths of one sweep, or between two sweeps in the
map's frame. So no feature depends on the heading of the robot or of the transmitter.
"""

import math

import numpy as np

from mmwave_nav.geometry import Array, Pose
from mmwave_nav.jit import kernel, subroutine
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
MEMORIES_M = (0.6, 2.0, 8.0)
SNR_RANGE_DB = (-20.0, 70.0)
SNR_SCALE_DB = 20.0
FLOOR_SPREAD_DB = 2.5
"""Three weakest paths that lie within this are the noise floor, which betrays an SNR offset."""
SUMMARY = 9
FEATURES = 3 + 3 * PATHS + 4 * 10 + (LAGS + len(MEMORIES_M)) * (SUMMARY + 1) + 4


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
    out = np.zeros(FEATURES)
    _describe_trail(row, trail, out[_describe_sweep(row, aoa_sigma, out) :])
    return out


@subroutine
def _gap(first: float, second: float) -> float:
    """The angle between two directions, from 0 to 1; the root spreads out the small ones."""
    return math.sqrt(abs((first - second + math.pi) % math.tau - math.pi) / math.pi)


@kernel
def _describe_sweep(row: Array, aoa_sigma: float, out: Array) -> int:
    count = int(row[COUNT])
    out[0], out[1], out[2] = row[HAS_SNR], row[HAS_AOD], 3 * min(aoa_sigma, 0.5)
    at = 3
    for path in range(PATHS):
        if path < count:
            out[at], out[at + 1] = 1.0, row[SNR + path]
            if path:
                out[at + 2] = math.sqrt(max(row[SNR + path - 1] - row[SNR + path], 0.0))
            else:  # Line of sight lies within a few dB, at the top of the scale.
                out[at + 2] = row[HAS_SNR] * math.tanh(5 * (row[SNR] - 2.4))
        at += 3
        for other in range(path):
            if path < count:
                arrival = row[AOA + path] - row[AOA + other]
                out[at], out[at + 1] = _gap(arrival, 0.0), math.cos(2 * arrival)
                if row[HAS_AOD]:
                    departure = row[AOD + path] - row[AOD + other]
                    out[at + 2] = _gap(departure, 0.0)
                    out[at + 3] = math.sin(arrival) * math.sin(departure)
            at += 4
    return at


@subroutine
def _summarize(past: Array, row: Array, out: Array) -> None:
    """An earlier sweep by itself, and how like the present one it is."""
    for index in range(SUMMARY):
        out[index] = 0.0
    if past[COUNT] == 0:
        out[0] = 1.0
        return
    out[1], out[2], out[3], out[4] = past[SNR], past[SNR + 1], past[SNR + 2], past[SNR + 4]
    out[5] = math.sqrt(abs(past[SNR] - row[SNR]))
    out[6] = 1 - _gap(past[AOA], row[AOA])
    out[7] = past[HAS_SNR] * math.tanh(5 * (past[SNR] - 2.4))
    if past[HAS_AOD] and row[HAS_AOD]:
        out[8] = 1 - _gap(past[AOD], row[AOD])


@kernel
def _describe_trail(row: Array, trail: Array, out: Array) -> None:
    summary = np.zeros(SUMMARY)
    block = SUMMARY + 1
    tail = len(out) - 4
    floors = 0
    for age in range(len(trail)):
        past = trail[age]
        _summarize(past, row, summary)
        distance = math.hypot(past[X] - row[X], past[Y] - row[Y])
        for slot in range(LAGS + len(MEMORIES_M)):
            if slot < LAGS:
                weight = 1.0 if slot == age and distance < 1.5 else 0.0
            else:
                weight = math.exp(-distance / MEMORIES_M[slot - LAGS])
            out[slot * block + SUMMARY] += weight
            for index in range(SUMMARY):
                out[slot * block + index] += weight * summary[index]
        if past[COUNT] and past[HAS_SNR]:
            out[tail] = max(out[tail], past[SNR])
            spread = (past[SNR + 2] - past[SNR + 4]) * SNR_SCALE_DB
            if past[COUNT] == PATHS and spread < FLOOR_SPREAD_DB and past[SNR + 2] < 0.8:
                floors += 1
                out[tail + 1] += past[SNR + 3]
    for slot in range(LAGS, LAGS + len(MEMORIES_M)):
        total = out[slot * block + SUMMARY]
        for index in range(SUMMARY):
            out[slot * block + index] /= total + 0.05
        out[slot * block + SUMMARY] = math.log1p(total) / 2
    out[tail + 1] *= 2 / max(floors, 1)
    out[tail + 2] = floors / (floors + 2)
    out[tail + 3] = len(trail) / TRAIL_LENGTH
