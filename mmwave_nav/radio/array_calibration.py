"""The phase that each element of an array adds, from measurements while it faces its peer."""

import math
from dataclasses import dataclass

import numpy as np

from mmwave_nav.errors import InputError
from mmwave_nav.files.text import FilePath, excerpt
from mmwave_nav.geometry import Array, wrap_angle
from mmwave_nav.radio.array import LEAST_EVIDENCE, PhasedArray
from mmwave_nav.radio.lines import parse_line, read_capture
from mmwave_nav.radio.reports import PhaseLine, RangeLine
from mmwave_nav.radio.transmitters import same_transmitter

LEAST_MEASUREMENTS = 5
"""With fewer, an element has too often slipped in most of them."""
STEADY = math.radians(5)
"""A measurement agrees with the calibration if it comes out within this of straight ahead."""

_MOST_MEASUREMENTS = 300
_LEAST_STEADY_SHARE = 0.6
_ROUNDS = 4
_PHASES = np.radians(np.arange(0.0, 360.0, 3.0))


@dataclass(frozen=True, eq=False)
class ArrayCalibration:
    offsets: Array
    """Radians, for each element of the array."""
    steady_share: float


def read_measurements(
    capture: FilePath, array: PhasedArray, peer: str = ""
) -> tuple[Array, list[float]]:
    """The phases (measurements, elements) and the ranges in a capture of one peer's lines."""
    phases, ranges, first = [], [], ""
    for data in read_capture(capture):
        try:
            report = parse_line(data)
        except InputError:  # A capture often begins and ends in the middle of a line.
            continue
        if isinstance(report, RangeLine):
            ranges.append(report.range_m)
        if not isinstance(report, PhaseLine) or report.phases is None:
            continue
        heard = report.transmitter_id
        first = first or heard
        if not heard or same_transmitter(heard, peer or first):
            phases.append(array.select(report.phases))
        elif not peer:
            raise InputError(
                f"{capture}: has lines of {excerpt(first)} and of {excerpt(heard)}; set "
                "receiver.transmitter_id to the one that the array faces"
            )
    return np.array(phases), ranges


def calibrate_array(array: PhasedArray, phases: Array) -> ArrayCalibration:
    """`phases` is (measurements, elements), of a wave along the array's normal.

    Each measurement has an unknown common phase, and each element an unknown offset. They are
    fitted in turn, each over the whole circle, so that slips cannot hold one in a wrong place.
    """
    if len(phases) < LEAST_MEASUREMENTS:
        raise InputError(f"has {len(phases)} good lines of phases; {LEAST_MEASUREMENTS} are needed")
    phases = phases[:: math.ceil(len(phases) / _MOST_MEASUREMENTS)]
    # The strongest pattern that the measurements share, whatever their common phases.
    offsets = np.angle(np.linalg.svd(np.exp(1j * phases), full_matrices=False)[2][0])
    trials = _PHASES[:, None, None]
    for _ in range(_ROUNDS):
        common = _PHASES[array.log_likelihood(phases - offsets - trials).sum(axis=2).argmax(axis=0)]
        aligned = phases - common[:, None]
        offsets = _PHASES[array.log_likelihood(aligned - trials).sum(axis=1).argmax(axis=0)]
    waves = [array.wave(each - offsets) for each in phases]
    steady = np.mean([abs(w.azimuth) < STEADY and w.evidence > LEAST_EVIDENCE for w in waves])
    if steady < _LEAST_STEADY_SHARE:
        raise InputError(
            f"only {steady:.0%} of its measurements agree; keep both ends still, and in plain sight"
        )
    return ArrayCalibration(wrap_angle(offsets - offsets[0]), float(steady))
