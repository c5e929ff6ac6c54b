"""Find the transmitter from recorded poses and bearings, and say how sure that is.

With no map the bearings are triangulated, which needs line of sight for many of them. With a map,
walls, reflections and silence count too. It writes a plot and a replay for the browser.
"""

import argparse

from mmwave_nav.cli.recording import add_recording_arguments, read_recording
from mmwave_nav.cli.report import Report
from mmwave_nav.errors import InputError
from mmwave_nav.files.output import unused_path
from mmwave_nav.grid import Grid
from mmwave_nav.recordings.locate import locate
from mmwave_nav.sim.buildings import find_map
from mmwave_nav.visualization import shapes
from mmwave_nav.visualization.replay import Recorder, write_replay

EXAMPLE = "mmwave-nav locate my_bag --map my_map.yaml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recording_arguments(parser)
    parser.add_argument("--map", metavar="M", help="a ROS map in the frame of the poses")


def run(arguments: argparse.Namespace) -> Report:
    recording, parameters = read_recording(arguments)
    grid = Grid.load(find_map(arguments.map)) if arguments.map else None
    title = arguments.log.resolve().name
    recorder = Recorder(title)
    try:
        location = locate(recording, parameters, grid, recorder.add)
    except InputError as error:
        raise InputError(f"{arguments.log}: {error}") from None

    from mmwave_nav.visualization.location import write_plot  # Slow to import.

    plot = unused_path(arguments.out / "location.png")
    replay = unused_path(arguments.out / "replay.html")
    write_plot(plot, title, location.rays, location.estimate, location.posterior, grid)
    write_replay(replay, recorder)

    estimate, warnings = location.estimate, [*recording.warnings, *location.warnings]
    x, y, major, minor, _ = shapes.ellipse(estimate.position, estimate.covariance)
    (xx, xy), (_, yy) = estimate.covariance
    bearings = len(recording.heard)
    lines = [
        f"Transmitter at ({x:.2f}, {y:.2f}) m, from {bearings} bearings ({location.method}).",
        f"95% ellipse: ±{major:.2f} m by ±{minor:.2f} m. "
        f"Covariance: [[{xx:.3g}, {xy:.3g}], [{xy:.3g}, {yy:.3g}]] m².",
        *(f"Warning: {warning}." for warning in warnings),
        f"Wrote {plot} and {replay}.",
    ]
    fields = {"x": x, "y": y, "covariance": estimate.covariance, "method": location.method}
    fields |= {"bearings": bearings, "warnings": warnings, "plot": plot, "replay": replay}
    return Report("\n".join(lines), fields)
