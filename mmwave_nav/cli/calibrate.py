"""Fit a receiver's corrections and noises from a short recording.

Put the transmitter at a known spot, 1 to 3 m away and in plain sight, and record while the robot
turns slowly through the antenna's sector. With a radio that gives no angles, drive about instead.
Give --config the file that the robot ran with.

With --array, fit the phase that each element of an array adds. LOG is then a capture of the radio's
lines, made while it stands still and squarely faces its peer.
"""

import argparse
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mmwave_nav.cli import calibrate_array
from mmwave_nav.cli.parameter_file import write_parameters
from mmwave_nav.cli.recording import add_recording_arguments, read_recording
from mmwave_nav.cli.report import Report
from mmwave_nav.errors import InputError
from mmwave_nav.radio.calibration import calibrate

EXAMPLE = """mmwave-nav calibrate my_bag --tx 2.0 0.5 --config my_robot.yaml
  mmwave-nav calibrate --array capture.txt --distance 2.0 --out my_router"""

_MANY_OUTLIERS = 0.15


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recording_arguments(parser)
    kind = parser.add_mutually_exclusive_group(required=True)
    kind.add_argument(
        "--tx", nargs=2, type=float, metavar=("X", "Y"), help="where the transmitter is"
    )
    kind.add_argument("--array", action="store_true", help="fit an array's phase offsets")
    parser.add_argument(
        "--distance", type=float, metavar="M", help="with --array: metres to the peer, for ranges"
    )


def run(arguments: argparse.Namespace) -> Report:
    if arguments.array:
        return calibrate_array.run(arguments)
    if arguments.distance is not None:
        raise InputError("--distance goes with --array")
    if not np.isfinite(arguments.tx).all():
        raise InputError(f"--tx must be finite, not {arguments.tx}")
    recording, parameters = read_recording(arguments)
    try:
        fit = calibrate(recording, np.array(arguments.tx), parameters.receiver)
        fitted = {f"receiver.{name}": value for name, value in fit.values.items()}
        parameters.updated(fitted)
    except InputError as error:
        raise InputError(f"{arguments.log}: {error}") from None
    warnings = list(recording.warnings)
    if fit.outlier_share > _MANY_OUTLIERS:
        warnings.append(f"{fit.outlier_share:.0%} of the angles are outliers; is the path clear?")

    path, text = write_parameters(arguments.out / "calibration.yaml", fitted)
    lines = [
        f"From {fit.sweeps} sweeps:",
        *_findings(fit.values),
        *(f"Warning: {warning}." for warning in warnings),
        f"Wrote {path}. Copy these values into the robot's parameter file:\n",
        text.rstrip(),
    ]
    fields = {"sweeps": fit.sweeps, "outlier_share": fit.outlier_share, "warnings": warnings}
    return Report("\n".join(lines), {**fit.values, **fields, "file": path})


def _findings(values: Mapping[str, Any]) -> Iterator[str]:
    if "aoa_sign" in values:
        zero, sigma = (math.degrees(values[name]) for name in ("aoa_zero", "aoa_sigma"))
        sense = "anticlockwise" if values["aoa_sign"] > 0 else "clockwise"
        yield f"Angles grow {sense}, the zero is at {zero:.1f}° and the noise is {sigma:.1f}°."
    if pull := values.get("aoa_pull"):
        side = "short of" if pull > 0 else "beyond"
        degrees = abs(math.degrees(pull)) / math.sqrt(2)
        yield f"An angle of 45° lies {degrees:.0f}° {side} the truth."
    if growth := values.get("aoa_sigma_growth"):
        yield f"At right angles to the axis, the noise is {1 + growth:g} times as large."
    if "level_sigma_db" in values:
        yield f"Levels have a noise of {values['level_sigma_db']:.1f} dB."
    if "range_sigma" in values:
        offset, sigma = values["range_offset"], values["range_sigma"]
        yield f"Ranges have an offset of {offset:.2f} m and a noise of {sigma:.2f} m."
