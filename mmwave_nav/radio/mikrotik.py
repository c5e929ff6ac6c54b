"""The kernel log of a MikroTik wAP 60G with IMDEA's firmware: angle lines and range lines."""

import math
import re

import numpy as np

from mmwave_nav.errors import InputError
from mmwave_nav.files.text import excerpt
from mmwave_nav.radio.reports import PhaseLine, RangeLine

MARK = re.compile(r"(?:\[AOA\] Measurement:|wil6210-aoa\$|(?P<range>\[FTM\] Measurement:))\s*")
"""What stands before it, such as the kernel's time or a syslog header, does not matter."""
ELEMENTS = 32
PHASE_STEPS = 1024
"""To a turn."""
METRES_PER_PICOSECOND = 299_792_458e-12

_CLOCK_WRAP_PS = 2**48
_LONGEST_EXCHANGE_PS = 10**9
"""An exchange takes about 10 µs. One of a millisecond has a digit missing."""
_NO_PEER = "00:00:00:00:00:00"
_ANGLE = re.compile(
    r"(?P<code>-?\d{1,4}),[\d.]+,(?P<peer>(?:[0-9A-Fa-f]{2}:){5}[0-9A-Fa-f]{2}),\d+,\d+,-?\d+,"
    r"(?P<status>\d{1,3}),(?P<bytes>\d{1,5})(?P<values>(?:,\d{1,5})*)",
    re.ASCII,
)
_RANGE = re.compile(r",\s*".join([r"(\d{1,20})"] * 4), re.ASCII)


def parse_mikrotik(text: str) -> PhaseLine | RangeLine | None:
    """None for any other line of the log."""
    if not (mark := MARK.search(text)):
        return None
    fields = text[mark.end() :]
    return _parse_range(fields) if mark["range"] else _parse_angle(fields)


def _parse_angle(fields: str) -> PhaseLine:
    broken = InputError(f"an [AOA] line is broken: {excerpt(fields, 80)}")
    if not (match := _ANGLE.fullmatch(fields)):
        raise broken
    values = np.array(match["values"].split(",")[1:], dtype=int)
    if len(values) != (2 * ELEMENTS if int(match["bytes"]) else 0):
        raise broken
    if code := int(match["code"]):  # A radio that hangs is no outage.
        raise InputError(f"the router's radio does not answer (code {code}); restart the router")
    peer = "" if match["peer"] == _NO_PEER else match["peer"]
    if int(match["status"]) or not len(values):  # The values are then an earlier measurement's.
        return PhaseLine(None, peer)
    phases = values[:ELEMENTS]  # The magnitudes follow. They are no measure of the SNR.
    if phases.max() > PHASE_STEPS:
        raise broken
    return PhaseLine(phases * math.tau / PHASE_STEPS, peer)


def _parse_range(fields: str) -> RangeLine:
    """Fine timing measurement: the peer sends at t1 and hears our answer at t4, by its clock."""
    if match := _RANGE.fullmatch(fields):
        t1, t2, t3, t4 = map(int, match.groups())
        exchange, turnaround = (t4 - t1) % _CLOCK_WRAP_PS, (t3 - t2) % _CLOCK_WRAP_PS
        if turnaround < exchange < _LONGEST_EXCHANGE_PS:
            return RangeLine((exchange - turnaround) / 2 * METRES_PER_PICOSECOND)
    raise InputError(f"an [FTM] line is broken: {excerpt(fields, 80)}")
