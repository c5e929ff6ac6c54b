"""Options that several commands share."""

import argparse
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from mmwave_nav.closed_loop.loop import MAX_STEPS
from mmwave_nav.errors import InputError
from mmwave_nav.parameters import Parameters


def at_least(least: int) -> Callable[[str], int]:
    """An argument's type: a whole number that is not too small."""

    def whole_number(text: str) -> int:
        if not text.strip().isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"must be a whole number from {least}, not {text!r}")
        return int(text)

    return whole_number


def add_parameters(parser: argparse.ArgumentParser, without_config: str, example: str) -> None:
    parser.add_argument(
        "--config", type=Path, metavar="YAML", help=f"a parameter file (default: {without_config})"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help=f"change one parameter, such as {example}; may be repeated",
    )


def add_settings(parser: argparse.ArgumentParser, without_config: str) -> None:
    """Those of a command that simulates."""
    add_parameters(parser, without_config, "sim.snr_offset_db=10")
    parser.add_argument(
        "--max-steps",
        type=at_least(1),
        default=MAX_STEPS,
        metavar="N",
        help="give a search up after this many steps (default: %(default)s)",
    )


def overrides(arguments: argparse.Namespace) -> dict[str, Any]:
    """The values of `--set`, by full name."""
    declarations = Parameters.declarations()
    values = {}
    for assignment in arguments.set:
        name, equals, text = map(str.strip, assignment.partition("="))
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {assignment!r}")
        kind = type(declarations[name].default) if name in declarations else str
        try:
            values[name] = (
                {"true": True, "false": False}[text.lower()] if kind is bool else kind(text)
            )
        except (KeyError, ValueError):
            values[name] = text  # Its declaration says what is wrong with it.
    return values


def chosen_parameters(
    arguments: argparse.Namespace, without_config: Mapping[str, Any]
) -> Parameters:
    config = arguments.config
    parameters = Parameters.load(config) if config else Parameters().updated(without_config)
    return parameters.updated(overrides(arguments))


def allow_own_strategy(name: str) -> None:
    """Let `module:Class` name a file in the working directory, as `python -m` would."""
    if ":" in name and str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
