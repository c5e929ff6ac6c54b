"""Make the benchmark's homes from a clone of github.com/nyu-wireless/mmwRobotNav.

M. Yin et al. traced them at 28 GHz (arXiv:2110.14789). This writes their maps and surveys beside
our scenario lists: `dev` to report on, and `train` to fit to. The clone is only read.
"""

import argparse
from pathlib import Path

from mmwave_nav.benchmarks.search.homes import History, make_homes
from mmwave_nav.cli.report import Report
from mmwave_nav.errors import InputError
from mmwave_nav.files.output import atomic_write
from mmwave_nav.sim.buildings import resource

EXAMPLE = "mmwave-nav homes mmwRobotNav --only dev"
PARTS = "dev", "train"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("clone", type=Path, metavar="CLONE", help="with its whole history")
    parser.add_argument("--only", choices=PARTS, help="make one part (default: both)")


def run(arguments: argparse.Namespace) -> Report:
    folders = [arguments.out / part for part in PARTS if arguments.only in (None, part)]
    for folder in filter(Path.exists, folders):
        raise InputError(f"{folder}: is there already; choose another --out, or --only")
    history, lines, lists = History(arguments.clone), [], {}
    for folder in folders:
        with atomic_write(folder) as staging:
            count = make_homes(history, resource(f"scenarios/homes_{folder.name}.csv"), staging)
        lists[folder.name] = folder / "scenarios.csv"
        lines.append(f"Wrote {lists[folder.name]}, with {count} surveys.")
    return Report("\n".join(lines), lists)
