"""Repeat the paper's experiments, draw their figures, and print our values beside the paper's.

These are the filters of section V-A, the three obstacles of section V-B, the wall clustering of
Figure 1 and the derivatives of Table I. For the 200 searches of Table III, see `bench`.
"""

import argparse
from pathlib import Path
from typing import Any

from tqdm import tqdm

from mmwave_nav.benchmarks.paper import clustering, derivative_cost, identification, three_obstacles
from mmwave_nav.benchmarks.paper.finding import Claim
from mmwave_nav.cli.report import Report
from mmwave_nav.errors import InputError
from mmwave_nav.files.csv_file import write_table
from mmwave_nav.files.output import atomic_write, unused_path

EXAMPLE = "mmwave-nav reproduce --only filters --seeds 20"
EXPERIMENTS = {
    "filters": identification.run,
    "walls": clustering.run,
    "obstacles": lambda _: three_obstacles.run(),
    "derivatives": lambda _: derivative_cost.run(),
}
MOST_SEEDS = 10_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--only", nargs="+", choices=EXPERIMENTS, help="run just these (default: all)"
    )
    parser.add_argument(
        "--seeds", type=int, default=100, metavar="N", help="runs of each filter (default: 100)"
    )


def run(arguments: argparse.Namespace) -> Report:
    if not 1 <= arguments.seeds <= MOST_SEEDS:
        raise InputError(f"--seeds must be from 1 to {MOST_SEEDS}, not {arguments.seeds}")
    names = [name for name in EXPERIMENTS if name in (arguments.only or EXPERIMENTS)]
    claims: list[Claim] = []
    fields: dict[str, Any] = {}
    files: list[Path] = []
    for name in tqdm(names, unit="experiment", leave=False, disable=None):
        files.append(unused_path(arguments.out / f"{name}.png"))
        with atomic_write(files[-1]) as temporary:  # First, so that a bad --out costs no wait.
            finding = EXPERIMENTS[name](arguments.seeds)
            finding.figure.savefig(temporary, dpi=130)
        claims += finding.claims
        fields |= finding.fields
    files.append(unused_path(arguments.out / "claims.csv"))
    write_table(files[-1], [claim._asdict() for claim in claims])
    text = "\n".join([*_table(claims), "", *(f"wrote {path}" for path in files)])
    return Report(text, {**fields, "files": files})


def _table(claims: list[Claim]) -> list[str]:
    rows = [Claim("", "paper", "ours"), *claims]
    first, second, _ = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [f"{quantity:{first}}  {paper:{second}}  {ours}" for quantity, paper, ours in rows]
