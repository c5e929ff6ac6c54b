"""Fit a receiver's sign, zero, noise and SNR offset from a short recording.

Put the transmitter at a known spot, 1 to 3 m away and in plain sight, and record while the robot
turns slowly through the antenna's sector. Give --config the file that the robot ran with.
"""

import argparse
import math

import numpy as np
import yaml

from mmwave_nav.cli.recording import add_recording_arguments, read_recording
from mmwave_nav.cli.report import Report
from mmwave_nav.errors import InputError
from mmwave_nav.files.output import atomic_write, unused_path
from mmwave_nav.parameters.file import FORMAT_VERSION
from mmwave_nav.radio.calibration import calibrate

EXAMPLE = "mmwave-nav calibrate my_bag --tx 2.0 0.5 --config my_robot.yaml"

_MANY_OUTLIERS = 0.15


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recording_arguments(parser)
    parser.add_argument(
        "--tx",
        nargs=2,
        type=float,
        required=True,
        metavar=("X", "Y"),
        help="where the transmitter is",
    )


def run(arguments: argparse.Namespace) -> Report:
    if not np.isfinite(arguments.tx).all():
        raise InputError(f"--tx must be finite, not {arguments.tx}")
    recording, parameters = read_recording(arguments)
    try:
        fit = calibrate(recording, np.array(arguments.tx), parameters.receiver)
        parameters.updated({f"receiver.{name}": value for name, value in fit.values.items()})
    except InputError as error:
        raise InputError(f"{arguments.log}: {error}") from None
    warnings = list(recording.warnings)
    if fit.outlier_share > _MANY_OUTLIERS:
        warnings.append(f"{fit.outlier_share:.0%} of the angles are outliers; is the path clear?")

    document = {"format_version": FORMAT_VERSION, "receiver": fit.values}
    text = yaml.safe_dump({"/**": {"ros__parameters": document}}, sort_keys=False)
    path = unused_path(arguments.out / "calibration.yaml")
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="utf-8")
    zero, sigma = (math.degrees(fit.values[name]) for name in ("aoa_zero", "aoa_sigma"))
    sense = "anticlockwise" if fit.values["aoa_sign"] > 0 else "clockwise"
    lines = [
        f"From {fit.sweeps} sweeps: angles grow {sense}, the zero is at {zero:.1f}° "
        f"and the noise is {sigma:.1f}°.",
        *(f"Warning: {warning}." for warning in warnings),
        f"Wrote {path}. Copy these values into the robot's parameter file:\n",
        text.rstrip(),
    ]
    fields = {"sweeps": fit.sweeps, "outlier_share": fit.outlier_share, "warnings": warnings}
    return Report("\n".join(lines), {**fit.values, **fields, "file": path})
