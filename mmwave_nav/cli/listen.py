"""Show what the receiver gives, or what a saved capture of its lines holds. No ROS is needed.

Each sweep is printed as one of our JSON lines, corrected as the nodes correct it: angles are
anticlockwise from the robot's +x. Every transmitter is shown, unless receiver.transmitter_id names
one. Warnings and a summary go to standard error. Ctrl-C ends it.
"""

import argparse
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from mmwave_nav.cli.report import Report
from mmwave_nav.errors import InputError
from mmwave_nav.files.text import excerpt
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio import ports
from mmwave_nav.radio.lines import format_line, read_capture
from mmwave_nav.radio.receiver import Reading, Receiver

EXAMPLE = """mmwave-nav listen --config my_robot.yaml
  mmwave-nav listen capture.txt --config my_robot.yaml"""

_POLL_PERIOD_S = 0.01


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "capture",
        nargs="?",
        type=Path,
        metavar="CAPTURE",
        help="a file of the receiver's lines (default: the receiver itself)",
    )
    parser.add_argument("--config", metavar="YAML", help="the robot's parameter file")
    parser.add_argument(
        "--seconds", type=float, default=float("inf"), help="stop listening after so long"
    )


def run(arguments: argparse.Namespace) -> Report:
    parameters = Parameters.load(arguments.config) if arguments.config else Parameters()
    if not arguments.seconds > 0:
        raise InputError(f"--seconds must be positive, not {arguments.seconds:g}")
    if not arguments.capture and parameters.receiver.source == "topic":
        raise InputError(
            "receiver.source is topic, which `ros2 topic echo sweep` shows; give a capture, or a "
            "--config whose source is serial or udp"
        )
    counts: Counter[str] = Counter()
    receiver = Receiver(parameters, every_id=True)
    if arguments.capture:
        readings = receiver.replay(read_capture(arguments.capture))
    else:
        readings = _live(receiver, arguments.seconds)
    with closing(receiver), suppress(KeyboardInterrupt):
        for reading in readings:
            counts[reading.transmitter_id] += 1
            if not arguments.json:
                print(format_line(reading.sweep, reading.transmitter_id), flush=True)
    if not counts:
        source = arguments.capture or ports.port_name(parameters.receiver)
        cause = receiver.instead or "no sweep came"
        raise InputError(receiver.problem or f"no sweeps from {source}: {cause}")
    ids = {name: count for name, count in counts.items() if name}
    named = "".join(f", {count} of {excerpt(name)}" for name, count in ids.items())
    print(f"Sweeps: {counts.total()}{named}. Lines dropped: {receiver.dropped}.", file=sys.stderr)
    return Report("", {"sweeps": counts.total(), "ids": ids, "dropped": receiver.dropped})


def _live(receiver: Receiver, seconds: float) -> Iterator[Reading]:
    print(f"Listening to {ports.port_name(receiver.parameters.receiver)}.", file=sys.stderr)
    end = time.monotonic() + seconds
    while (now := time.monotonic()) < end:
        yield from receiver.poll(now)
        time.sleep(_POLL_PERIOD_S)
