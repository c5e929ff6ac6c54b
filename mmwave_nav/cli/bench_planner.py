"""Time our IPDDP beside Fatrop and IPOPT, and see how it converges and scales.

Searches are run first, and every solve in them is checked. Problems from them, and random ones of
the paper's sizes, then go to all three solvers with the same first guess, tolerance and nearby
obstacles. Set-up and compilation are not timed. Fatrop's functions are compiled for each problem
from the searches, which takes most of the time. This needs CasADi and gcc.
"""

import argparse
import importlib.util
import math
import shutil
from dataclasses import asdict
from pathlib import Path

from tqdm import tqdm

from mmwave_nav.benchmarks.planner import summary
from mmwave_nav.benchmarks.planner.capture import DEFAULT, KINDS, capture, spread
from mmwave_nav.benchmarks.planner.clutter import PAPER_SIZES, Clutter
from mmwave_nav.benchmarks.planner.race import race
from mmwave_nav.benchmarks.search.runner import in_parallel
from mmwave_nav.benchmarks.search.trial import SETTINGS, Trial
from mmwave_nav.cli.report import Report
from mmwave_nav.errors import InputError
from mmwave_nav.files.csv_file import write_table
from mmwave_nav.files.output import atomic_write, unused_path
from mmwave_nav.parameters import Parameters
from mmwave_nav.sim.buildings import built_in
from mmwave_nav.sim.random_scenarios import draw_scenarios
from mmwave_nav.sim.scenario import Scenario, read_scenarios

EXAMPLE = "mmwave-nav bench-planner out/homes/dev/scenarios.csv --limit 10"
STRATEGIES = "paper", "belief"
SEARCHES_PER_BUILDING = 6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenarios", nargs="?", type=Path, help="a scenario list (default: the built-in buildings)")
    add("--problems", type=int, default=16, metavar="N", help="from the searches (default: 16)")
    add("--limit", type=int, metavar="N", help="take N scenarios, spread evenly over the list")
    add("--jobs", type=int, default=1, metavar="N", help="searches at a time (default: 1)")


def run(arguments: argparse.Namespace) -> Report:
    for name, least in (("problems", 2), ("jobs", 1), ("limit", 1)):
        if getattr(arguments, name) is not None and getattr(arguments, name) < least:
            raise InputError(f"--{name} must be at least {least}, not {getattr(arguments, name)}")
    if importlib.util.find_spec("casadi") is None:
        raise InputError("bench-planner needs CasADi for Fatrop and IPOPT: pip install casadi")
    if not shutil.which("gcc"):
        raise InputError("bench-planner needs gcc, to compile Fatrop's functions")
    parameters = Parameters().updated(SETTINGS)
    scenarios = _scenarios(arguments.scenarios, parameters)
    trials = [
        (Trial(scenario, parameters.updated({"search.strategy": strategy})),)
        for scenario in spread(scenarios, arguments.limit or len(scenarios))
        for strategy in STRATEGIES
    ]
    table = unused_path(arguments.out / "solves.csv")
    with atomic_write(table) as temporary:  # First, so that a bad --out costs no wait.
        captures = sorted(
            in_parallel(capture, trials, arguments.jobs, "searches"), key=lambda c: c.name
        )
        # Half come from each strategy.
        counts = {
            kind: math.ceil(arguments.problems / (2 if kind == DEFAULT else 4)) for kind in KINDS
        }
        tasks = {
            kind: spread([task for c in captures for task in c.tasks[kind]], count)
            for kind, count in counts.items()
        }
        for steps, count in PAPER_SIZES:
            seeds = range(max(arguments.problems // 10, 1))
            fields = (Clutter.draw(steps, count, seed, parameters) for seed in seeds)
            tasks[f"{steps} steps, {count} obstacles"] = [field.plan() for field in fields]
        races = {
            kind: [
                race(task, kind in KINDS) for task in tqdm(group, kind, leave=False, disable=None)
            ]
            for kind, group in tasks.items()
        }
        rows = [
            {
                "kind": kind,
                "problem": i,
                "steps": len(task.trust_regions),
                "solver": name,
                **asdict(run),
            }
            for kind, group in tasks.items()
            for i, task in enumerate(group)
            for name, run in races[kind][i].items()
        ]
        write_table(temporary, rows)

    headline = summary.of_races([each for kind in KINDS for each in races[kind]])
    groups = {"from searches": headline} | {kind: summary.of_races(races[kind]) for kind in races}
    searches = summary.of_solves([solve for c in captures for solve in c.solves])
    searches["searches"] = len(captures)
    scaling = summary.measure_scaling(parameters)
    text = f"{summary.describe(groups, searches, scaling)}\n\nwrote {table}"
    details = {"groups": groups, "in_searches": searches, "scaling": scaling, "files": [table]}
    return Report(text, headline | details)


def _scenarios(path: Path | None, parameters: Parameters) -> list[Scenario]:
    if path:
        return read_scenarios(path)
    return [
        scenario
        for building in built_in().values()
        for scenario in draw_scenarios(building.map, SEARCHES_PER_BUILDING, parameters.robot.radius)
    ]
