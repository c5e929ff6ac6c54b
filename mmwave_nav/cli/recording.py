"""The arguments that name a recording, which `locate` and `calibrate` share."""

import argparse
from collections import Counter
from dataclasses import replace
from pathlib import Path

from mmwave_nav.cli.options import add_parameters, chosen_parameters
from mmwave_nav.errors import InputError
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.recording import Recording
from mmwave_nav.radio.transmitters import same_transmitter
from mmwave_nav.recordings.bearing_log import read_bearing_log

MOST_TRANSMITTERS = 32
"""Of a recording with more, those that were heard most are taken."""
_BAG_SUFFIXES = (".mcap", ".db3", ".zstd", ".zst")


def add_recording_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "log",
        type=Path,
        metavar="LOG",
        help="a rosbag2, or a CSV file of x, y and any of aoa_deg with yaw_deg, snr_db and range_m",
    )
    add_parameters(parser, "none", "receiver.mirrors_behind=true")
    parser.add_argument("--topic", default="", help="the bag's sweeps, if it has several")
    parser.add_argument("--pose-topic", default="", metavar="TOPIC", help="use this in place of TF")


def read_recording(arguments: argparse.Namespace) -> tuple[Recording, Parameters]:
    """That of the first transmitter."""
    recordings, parameters = read_recordings(arguments)
    (name, recording), *others = recordings.items()
    if others:
        names = ", ".join(repr(other) for other, _ in others[:5])
        warning = f"transmitter {name!r} is used, not {names}; see receiver.transmitter_id"
        recording = replace(recording, warnings=(*recording.warnings, warning))
    return recording, parameters


def read_recordings(arguments: argparse.Namespace) -> tuple[dict[str, Recording], Parameters]:
    """By transmitter, in the order heard. Each is corrected, and has a sweep that was heard."""
    path = arguments.log
    parameters = chosen_parameters(arguments, {})
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if is_bag(path):
        from mmwave_nav.recordings.bag_reader import read_bag  # Slow to import.

        recording = read_bag(path, parameters, arguments.topic, arguments.pose_topic)
    elif arguments.topic or arguments.pose_topic:
        raise InputError(f"{path}: is not a bag, so it has no topics")
    else:
        recording = read_bearing_log(path).corrected(parameters.receiver)
    if not len(recording.heard):
        causes = "".join(f"; {warning}" for warning in recording.warnings)
        raise InputError(f"{path}: holds no sweep that was heard and has a pose{causes}")
    recordings = _by_transmitter(recording, parameters.receiver.transmitter_id, path)
    return {name: each.without_repeats() for name, each in recordings.items()}, parameters


def is_bag(path: Path) -> bool:
    return path.is_dir() or path.suffix in _BAG_SUFFIXES or path.name == "metadata.yaml"


def _by_transmitter(recording: Recording, wanted: str, path: Path) -> dict[str, Recording]:
    counts = Counter(recording.heard.ids.tolist())
    unnamed = counts.pop("", 0)
    if not counts:
        return {wanted: recording}
    spellings = [each for each in counts if not wanted or same_transmitter(each, wanted)]
    if not spellings:
        there = ", ".join(map(repr, list(counts)[:5]))
        raise InputError(
            f"{path}: holds nothing of receiver.transmitter_id {wanted!r}, only {there}"
        )
    names: list[str] = []
    for name in sorted(spellings, key=counts.__getitem__, reverse=True):
        if len(names) == MOST_TRANSMITTERS:
            warning = f"only the {MOST_TRANSMITTERS} transmitters that were heard most are taken"
            recording = replace(recording, warnings=(*recording.warnings, warning))
            break
        if not any(same_transmitter(name, other) for other in names):
            names.append(name)
    is_alone = all(same_transmitter(name, names[0]) for name in counts)
    if unnamed and not is_alone:
        warning = f"{unnamed} sweeps name no transmitter and are left out"
        recording = replace(recording, warnings=(*recording.warnings, warning))
    return {name: recording.of(name, is_alone) for name in sorted(names, key=spellings.index)}
