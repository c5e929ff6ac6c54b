"""The lines of text that receivers print: our JSON, u-blox's +UUDF, and a MikroTik's log."""

import json
import math
import re
from typing import Any

import numpy as np

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.files.text import FilePath, check_version, excerpt, read_bytes, read_text
from mmwave_nav.geometry import wrap_angle
from mmwave_nav.radio.beams import BeamTable, beam_number
from mmwave_nav.radio.mikrotik import parse_mikrotik
from mmwave_nav.radio.reports import Line, PhaseLine, Report
from mmwave_nav.radio.sweep import Sweep

FORMAT_VERSION = 1
NOISE_FLOOR_DBM = -100.0
"""Turns an RSSI into an SNR. `receiver.snr_offset_db` makes up for the difference."""

_OLDEST_S = 60.0
_REPORT_KEY = re.compile(r'"(aoa|beam_snr|phase|snr_db|range_m)', re.IGNORECASE)
_UUDF = re.compile(
    r"\+UUDF:\s*(?P<tag>[0-9A-Fa-f]+),(?P<rssi>-?[0-9]{1,3}),(?P<azimuth>-?[0-9]{1,3}),"
    r'-?[0-9]+,-?[0-9]+,[0-9]+,"[^"]*","[^"]*",[0-9]+(,[0-9]+)?'
)


def parse_line(data: bytes, beams: BeamTable | None = None) -> Report | None:
    """None for a line that is no report, such as a banner. A broken report raises InputError."""
    if len(data) > limits.LINE_LENGTH:
        raise InputError(f"a line is over the limit of {limits.LINE_LENGTH:,} bytes")
    text = _text(data)
    if text.startswith("{"):
        return _parse_json(text, beams)
    if text.startswith("+UUDF:"):
        return _parse_uudf(text)
    return parse_mikrotik(text)


def is_whole(data: bytes) -> bool:
    """Whether this is a report that lacks nothing of use, though its line end has not come."""
    text = _text(data)
    try:
        if text.startswith("{"):
            return text.endswith("}") and bool(_REPORT_KEY.search(text) and _json_object(text))
        return parse_line(data) is not None
    except InputError:
        return False


def format_line(sweep: Sweep, transmitter_id: str = "") -> str:
    """A sweep as one of our JSON lines."""
    fields: dict[str, Any] = {"format_version": FORMAT_VERSION}
    if transmitter_id:
        fields["id"] = transmitter_id
    columns = {
        "aoa_deg": np.degrees(sweep.aoa) if sweep.has_angles or not len(sweep) else None,
        "snr_db": sweep.snr_db,
        "aod_deg": None if sweep.aod is None else np.degrees(sweep.aod),
        "range_m": sweep.range_m,
    }
    for name, column in columns.items():
        if column is not None:
            fields[name] = [
                None if math.isnan(each) else round(each, 3) for each in column.tolist()
            ]
    return json.dumps(fields)


def read_capture(path: FilePath) -> list[bytes]:
    """The lines of a file that a receiver's output was saved to."""
    try:
        return read_text(path).encode().split(b"\n")
    except InputError:  # A serial line's noise has null bytes, which no text file has.
        return bytes(read_bytes(path, limits.TEXT_BYTES)).splitlines()


def _text(data: bytes) -> str:
    return data.decode("utf-8-sig", errors="replace").strip("\0\t\r\n ")


def _parse_uudf(text: str) -> Line:
    match = _UUDF.fullmatch(text)
    if not match or abs(int(match["azimuth"])) > 90:
        raise InputError(f"a +UUDF line is broken: {excerpt(text, 80)}")
    azimuth, rssi = math.radians(int(match["azimuth"])), int(match["rssi"])
    return Line(Sweep([azimuth], [rssi - NOISE_FLOOR_DBM]), match["tag"])


def _json_object(text: str) -> dict[str, Any]:
    try:
        fields = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f"a line is not valid JSON: {excerpt(text)}") from None
    return {key.casefold(): value for key, value in fields.items()}


def _parse_json(text: str, beams: BeamTable | None) -> Line | PhaseLine:
    fields = {key: value for key, value in _json_object(text).items() if value is not None}
    check_version(fields.get("format_version", 1), FORMAT_VERSION, "a JSON line")
    name, age = fields.get("id", ""), _number("age_s", fields.get("age_s", 0))
    if not isinstance(name, str | int):
        raise InputError(f"id must be text in quotes or a whole number, not {excerpt(name)}")
    if not 0 <= age <= _OLDEST_S:
        raise InputError(f"age_s must be from 0 to {_OLDEST_S:g} seconds, not {age:g}")
    if "beam_snr_db" in fields:
        return Line(_beam_sweep(fields["beam_snr_db"], beams), str(name), age)
    if "snr" in fields and "snr_db" not in fields:
        raise InputError("is snr in decibels? Name it snr_db")
    aoa = _angles(fields, "aoa")
    if aoa is None and (phases := _angles(fields, "phase")) is not None:
        return PhaseLine(_checked_phases(phases), str(name), age)
    snr_db, range_m = _numbers(fields, "snr_db"), _numbers(fields, "range_m")
    if aoa is None and snr_db is None and range_m is None:
        raise InputError(
            "a JSON line has none of aoa_deg, aoa_rad, snr_db, range_m, beam_snr_db and phase_deg"
        )
    return Line(Sweep(aoa, snr_db, _angles(fields, "aod"), range_m), str(name), age)


def _checked_phases(phases: Any) -> Any:
    if not np.isfinite(phases).all():
        raise InputError("a JSON line has a phase that is not finite")
    return wrap_angle(np.asarray(phases)) if len(phases) else None


def _beam_sweep(snrs: Any, beams: BeamTable | None) -> Sweep:
    if beams is None:
        raise InputError("a line has beam_snr_db, but receiver.beam_table is not set")
    if isinstance(snrs, list) and len(snrs) in (0, len(beams.beams)):
        snrs = dict(zip(map(str, beams.beams), snrs, strict=False))
    if not isinstance(snrs, dict):
        raise InputError(f"beam_snr_db must be an object, or a list of {len(beams.beams)} values")
    by_beam = {}
    for name, snr in snrs.items():
        if (beam := beam_number(name)) is None:
            raise InputError(f"beam_snr_db has the key {excerpt(name)}, which is no beam's number")
        by_beam[beam] = _number("beam_snr_db", snr)
    return beams.sweep(by_beam)


def _angles(fields: dict[str, Any], name: str) -> Any:
    """Radians, from whichever unit was given."""
    degrees, radians = _numbers(fields, f"{name}_deg"), _numbers(fields, f"{name}_rad")
    if degrees is not None:
        return np.radians(degrees)
    if radians is None and name in fields:
        raise InputError(f"is {name} in degrees or radians? Name it {name}_deg or {name}_rad")
    if radians and any(2 * math.tau < abs(angle) < math.inf for angle in radians):
        raise InputError(f"{name}_rad is over two turns; if it is in degrees, name it {name}_deg")
    return radians


def _numbers(fields: dict[str, Any], name: str) -> list[float] | None:
    if name not in fields:
        return None
    values = fields[name] if isinstance(fields[name], list) else [fields[name]]
    return [_number(name, value) for value in values]


def _number(name: str, value: Any) -> float:
    if value is None:
        return math.nan
    if type(value) is float or (type(value) is int and abs(value) < 1e308):
        return float(value)
    raise InputError(f"{name} must hold numbers, not {excerpt(value)}")
