"""`mmwave-nav calibrate --array`: an array's phase offsets, and its range offset."""

import argparse
import math
from typing import Any

import numpy as np

from mmwave_nav.cli.options import chosen_parameters
from mmwave_nav.cli.parameter_file import write_parameters
from mmwave_nav.cli.report import Report
from mmwave_nav.errors import InputError
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.array import PhasedArray
from mmwave_nav.radio.array_calibration import calibrate_array, read_measurements

_AMPLE_MEASUREMENTS = 50
_GOOD_STEADY_SHARE = 0.8
_SECTOR_STEP_DEG = 10


def run(arguments: argparse.Namespace) -> Report:
    parameters = chosen_parameters(arguments, {})
    distance = arguments.distance
    if distance is not None and not 0 < distance < math.inf:
        raise InputError(f"--distance must be a positive number of metres, not {distance:g}")
    array = PhasedArray.load(parameters.receiver.array)
    phases, ranges = read_measurements(arguments.log, array, parameters.receiver.transmitter_id)
    if distance and not ranges:
        raise InputError(f"{arguments.log}: has no range lines, so leave --distance out")
    try:
        fit = calibrate_array(array, phases)
    except InputError as error:
        raise InputError(f"{arguments.log}: {error}") from None

    sector = 2 * math.degrees(math.asin(max(array.alias_free, 0.0)))
    sector = max(sector // _SECTOR_STEP_DEG * _SECTOR_STEP_DEG, 30.0)
    values: dict[str, Any] = {
        "array": parameters.receiver.array,
        "array_phases_deg": " ".join(str(round(each)) for each in np.degrees(fit.offsets)),
        "field_of_view_deg": min(sector, parameters.receiver.field_of_view_deg),
    }
    if parameters.receiver.source == "topic":  # Phases come only as lines.
        values["source"] = "udp"
    if distance:
        values["range_offset"] = round(float(np.median(ranges)) - distance, 3)
        values["measures"] = "angle range"
    warnings = []
    if len(phases) < _AMPLE_MEASUREMENTS:
        warnings.append(f"{_AMPLE_MEASUREMENTS} measurements or more give a surer fit")
    if fit.steady_share < _GOOD_STEADY_SHARE:
        warnings.append("many disagree; something may have moved, or a wall is near")
    if ranges and not distance:
        warnings.append("the range lines were not used; give --distance to fit their offset")

    # What --config set is kept, so that the result can stand in for it.
    defaults = Parameters().values()
    kept = {name: value for name, value in parameters.values().items() if value != defaults[name]}
    fitted = {f"receiver.{name}": value for name, value in values.items()}
    parameters.updated(fitted)
    path, text = write_parameters(arguments.out / "receiver.yaml", kept | fitted)
    lines = [
        f"From {len(phases)} measurements, of which {fit.steady_share:.0%} agree with the fit.",
        *(f"Warning: {warning}." for warning in warnings),
        f"Wrote {path}. Check it with `mmwave-nav listen --config {path}`.\n",
        text.rstrip(),
    ]
    fields = {"measurements": len(phases), "steady_share": fit.steady_share, "warnings": warnings}
    return Report("\n".join(lines), {**values, **fields, "file": path})
