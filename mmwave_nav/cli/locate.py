"""Find the transmitter from recorded poses and angles, levels or ranges, and say how sure that is.

With no map, paths are taken to be straight, which needs line of sight for many of them. With a map,
walls, reflections and silence count too; a bag's own map is used unless you give one. Each
transmitter id in the recording is located on its own. It writes a plot and a browser replay.
"""

import argparse
from pathlib import Path
from typing import Any

from mmwave_nav.cli.recording import add_recording_arguments, is_bag, read_recordings
from mmwave_nav.cli.report import Report
from mmwave_nav.errors import InputError
from mmwave_nav.estimation.batch.location import Location
from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.files.output import unused_path
from mmwave_nav.grid import Grid
from mmwave_nav.radio.recording import Recording
from mmwave_nav.recordings.locate import is_of_map, locate
from mmwave_nav.sim.buildings import find_map
from mmwave_nav.visualization import shapes
from mmwave_nav.visualization.replay import Recorder, write_replay

EXAMPLE = "mmwave-nav locate my_bag --map my_map.yaml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recording_arguments(parser)
    maps = parser.add_mutually_exclusive_group()
    maps.add_argument("--map", metavar="M", help="a ROS map in the frame of the poses")
    maps.add_argument("--no-map", action="store_true", help="do not use the bag's own map")


def run(arguments: argparse.Namespace) -> Report:
    """The report's own `x`, `y` and the like are those of the transmitter that was heard first."""
    recordings, parameters = read_recordings(arguments)
    grid, warnings = _map(arguments, next(iter(recordings.values())))
    title, is_alone = arguments.log.resolve().name, len(recordings) == 1
    warnings += dict.fromkeys(text for each in recordings.values() for text in each.warnings)
    locations, lines, transmitters = {}, [], []
    for name, recording in recordings.items():
        label = "" if is_alone else repr(name)  # Escaped, an id cannot steer a terminal.
        recorder = Recorder(f"{title} {label}".strip())
        try:
            location = locations[label] = locate(recording, parameters, grid, recorder.add)
        except InputError as error:
            warnings.append(str(error) if is_alone else f"{label} is left out, since {error}")
            continue
        replay, bearings = unused_path(arguments.out / "replay.html"), len(recording.heard)
        write_replay(replay, recorder)
        lines += _lines(f"Transmitter {label}".strip(), location, bearings)
        transmitters.append({"id": name, **_fields(location, bearings, replay)})
    if not locations:
        raise InputError(f"{arguments.log}: {warnings[-1]}")

    from mmwave_nav.visualization.location import write_plot  # Slow to import.

    plot, first = unused_path(arguments.out / "location.png"), transmitters[0]
    write_plot(plot, title, locations, grid)
    lines += [f"Warning: {warning}." for warning in warnings]
    lines.append(f"Wrote {plot} and {', '.join(str(each['replay']) for each in transmitters)}.")
    whole = {"warnings": warnings + first["warnings"], "plot": plot, "transmitters": transmitters}
    return Report("\n".join(lines), first | whole)


def _map(arguments: argparse.Namespace, recording: Recording) -> tuple[Grid | None, list[str]]:
    """The map to use, and a warning if a bag's own is of no use."""
    if arguments.map:
        return Grid.load(find_map(arguments.map)), []
    if arguments.no_map or not is_bag(arguments.log):
        return None, []
    from mmwave_nav.recordings.bag_reader import read_map  # Slow to import.

    try:
        grid = read_map(arguments.log)
    except InputError as error:
        return None, [f"the bag's map is not used: {error}"]
    if grid and not is_of_map(recording, grid):
        return None, ["the bag's map is not used, since most poses are not in its free space"]
    return grid, []


def _lines(subject: str, location: Location, bearings: int) -> list[str]:
    estimate = location.estimate
    x, y, major, minor, _ = shapes.ellipse(estimate.position, estimate.covariance)
    (xx, xy), (_, yy) = estimate.covariance
    lines = [
        f"{subject} at ({x:.2f}, {y:.2f}) m, from {bearings} sweeps ({location.method}).",
        f"95% ellipse: ±{major:.2f} m by ±{minor:.2f} m. "
        f"Covariance: [[{xx:.3g}, {xy:.3g}], [{xy:.3g}, {yy:.3g}]] m².",
        *(f"Warning: {warning}." for warning in location.warnings),
    ]
    for mode in location.modes if len(location.modes) > 1 else ():
        x, y, major, _, _ = shapes.ellipse(mode.estimate.position, mode.estimate.covariance)
        lines.append(f"  {mode.probability:4.0%} within {major:.1f} m of ({x:.2f}, {y:.2f})")
    return lines


def _fields(location: Location, bearings: int, replay: Path) -> dict[str, Any]:
    modes = [_place(mode.estimate) | {"probability": mode.probability} for mode in location.modes]
    fields = _place(location.estimate) | {"modes": modes, "method": location.method}
    return fields | {"bearings": bearings, "warnings": location.warnings, "replay": replay}


def _place(estimate: Estimate) -> dict[str, Any]:
    x, y = estimate.position
    return {"x": x, "y": y, "covariance": estimate.covariance}
