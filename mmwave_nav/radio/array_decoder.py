"""Turns an array's raw phases and ranges into sweeps."""

import statistics
from collections import deque

import numpy as np

from mmwave_nav.errors import InputError
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.array import LEAST_EVIDENCE, PhasedArray
from mmwave_nav.radio.reports import Line, PhaseLine, RangeLine, Report
from mmwave_nav.radio.sweep import Sweep

FAILURES_FOR_OUTAGE = 3
"""Measurements fail now and then on a good link. So many in a row mean that nothing is heard."""
EDGE_MARGIN = 0.065
"""As a direction cosine: how far past the alias-free sector a wave from its edge may come out."""
RANGE_LIFE_S = 0.5
"""A range goes with the next angle, unless the robot has had longer than this to move."""

_RANGES_KEPT = 8


class ArrayDecoder:
    """A sweep has one path and no SNR. A wave that could as well be its own alias is an outage."""

    def __init__(self, receiver: ReceiverParameters) -> None:
        self.array = PhasedArray.load(receiver.array)
        self._offsets = np.radians(receiver.array_offsets())
        if len(self._offsets) not in (0, len(self.array.elements)):
            raise InputError(
                f"receiver.array_phases_deg has {len(self._offsets)} values, but receiver.array "
                f"has {len(self.array.elements)} elements; run `mmwave-nav calibrate --array`"
            )
        self._failures = 0
        self._ranges: deque[tuple[float, float]] = deque(maxlen=_RANGES_KEPT)

    def decode(self, report: Report, now: float, receiver: ReceiverParameters) -> Line | None:
        """None for a range, which waits for an angle. What cannot be used raises InputError."""
        if isinstance(report, RangeLine):
            if not receiver.range_offset:  # It would be hundreds of metres too long.
                raise InputError(
                    "ranges need receiver.range_offset; `mmwave-nav calibrate --array` fits it "
                    "when given --distance"
                )
            self._ranges.append((now, report.range_m))
            return None
        ranges = [metres for then, metres in self._ranges if abs(now - then) <= RANGE_LIFE_S]
        self._ranges.clear()
        if isinstance(report, PhaseLine):
            return Line(self._sweep(report, ranges), report.transmitter_id, report.age)
        return report

    def _sweep(self, line: PhaseLine, ranges: list[float]) -> Sweep:
        if not len(self._offsets):
            raise InputError(
                "phases need receiver.array_phases_deg; `mmwave-nav calibrate --array` fits it"
            )
        if line.phases is None:
            return self._fail("the radio says that a measurement failed")
        wave = self.array.wave(self.array.select(line.phases) - self._offsets)
        if wave.evidence < LEAST_EVIDENCE:
            return self._fail(
                "phases fit no single wave; if most do so in plain sight, calibrate the array again"
            )
        self._failures = 0
        if abs(wave.left) > self.array.alias_free + EDGE_MARGIN:
            return Sweep()
        return Sweep([wave.azimuth], range_m=[statistics.median(ranges)] if ranges else None)

    def _fail(self, cause: str) -> Sweep:
        self._failures += 1
        if self._failures < FAILURES_FOR_OUTAGE:
            raise InputError(cause)
        return Sweep()
