"""Parses the command line, runs one command, and prints its report."""

import argparse
import importlib
import io
import json
import logging
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from mmwave_nav import __version__
from mmwave_nav.errors import InputError

COMMANDS = {
    "run": "simulate one search",
    "replay": "run a recorded search again, with other parameters",
    "locate": "find the transmitter in a recording",
    "listen": "show what a receiver gives, without ROS",
    "calibrate": "fit a receiver's sign, zero and noise, or an array's phases",
    "world": "turn a ROS map into a Gazebo world",
    "survey": "trace a building's radio in 3D with Sionna RT",
    "homes": "make the benchmark's homes from a clone of their authors' repository",
    "bench": "run the search benchmark",
    "bench-planner": "time IPDDP beside Fatrop and IPOPT",
    "reproduce": "repeat the paper's experiments",
    "train": "fit the link-state classifier and the belief grid's likelihood",
}
BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 2, 130, 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message}\n")


def build_parser(chosen: str | None) -> argparse.ArgumentParser:
    """Only the chosen command's module is imported, which keeps the others' start quick."""
    parser = _Parser(prog="mmwave-nav", description="Find a mmWave transmitter with a robot.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, formatter_class=argparse.RawDescriptionHelpFormatter
        )
        if name == chosen:
            module = importlib.import_module(f"mmwave_nav.cli.{name.replace('-', '_')}")
            command.description = module.__doc__
            command.epilog = f"example:\n  {module.EXAMPLE}"
            module.add_arguments(command)
            command.add_argument(
                "--out", type=Path, metavar="DIR", help=f"where files go (default: out/{name})"
            )
            command.add_argument("--json", action="store_true", help="print one JSON object")
            command.set_defaults(run=module.run, out=Path("out", name))
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # An ASCII terminal cannot show σ.
        sys.stdout.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if argv is None else argv)
    arguments = build_parser(words[0] if words else None).parse_args(words)
    logging.basicConfig(format="%(message)s")
    try:
        report = arguments.run(arguments)
        if text := json.dumps(report.as_json(), allow_nan=False) if arguments.json else report.text:
            print(text, flush=True)
    except BrokenPipeError:  # Whoever read our output, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except (InputError, OSError) as error:
        print(f"mmwave-nav: {' '.join(str(error).splitlines())}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("mmwave-nav: interrupted", file=sys.stderr)
        return INTERRUPTED
    return report.status
