"""The arguments that name a recording, which `locate` and `calibrate` share."""

import argparse
from pathlib import Path

from mmwave_nav.errors import InputError
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.recording import Recording
from mmwave_nav.recordings.bearing_log import read_bearing_log

_BAG_SUFFIXES = (".mcap", ".db3")


def add_recording_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "log",
        type=Path,
        metavar="LOG",
        help="a rosbag2, or a CSV file with x, y, yaw_deg, aoa_deg (or _rad) and perhaps snr_db",
    )
    parser.add_argument("--config", metavar="YAML", help="the robot's parameter file")
    parser.add_argument("--topic", default="", help="the bag's sweeps, if it has several")
    parser.add_argument("--pose-topic", default="", metavar="TOPIC", help="use this in place of TF")


def read_recording(arguments: argparse.Namespace) -> tuple[Recording, Parameters]:
    """Corrected by the `receiver` parameters, and with at least one bearing."""
    path = arguments.log
    parameters = Parameters.load(arguments.config) if arguments.config else Parameters()
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if path.is_dir() or path.suffix in _BAG_SUFFIXES or path.name == "metadata.yaml":
        from mmwave_nav.recordings.bag_reader import read_bag  # Slow to import.

        recording = read_bag(path, parameters, arguments.topic, arguments.pose_topic)
    elif arguments.topic or arguments.pose_topic:
        raise InputError(f"{path}: is not a bag, so it has no topics")
    else:
        recording = read_bearing_log(path).corrected(parameters.receiver)
    if not len(recording.heard):
        causes = "".join(f"; {warning}" for warning in recording.warnings)
        raise InputError(f"{path}: holds no bearing with a pose{causes}")
    return recording, parameters
