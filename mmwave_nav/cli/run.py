"""Simulate one search, and write a picture and a replay of it.

With no options, a robot searches a built-in apartment. The exit status is 0 only if it found the
transmitter: it stopped by itself within 0.5 m of it, with no wall between. With several, it must
find all that were asked for, and writes a table and a map of them too.
"""

import argparse
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tqdm import tqdm

from mmwave_nav.benchmarks.search.protocol import SearchResult
from mmwave_nav.benchmarks.search.trial import SIMULATED_MAP, STRATEGIES, Trial
from mmwave_nav.cli import options
from mmwave_nav.cli.report import Report
from mmwave_nav.cli.run_several import SeveralRun, Watcher
from mmwave_nav.files.output import atomic_write, unused_path
from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.decision import Decision
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.sim.buildings import chosen_scenario
from mmwave_nav.visualization.replay import Recorder, write_animation, write_picture, write_replay

EXAMPLE = """mmwave-nav run --map office --tx 2 9.8 --start 16 1.5 --animation
  mmwave-nav run --map office --tx 2 9.8 --tx 15 10 --tx 3 2 --everyone"""
SWEEP_PERIOD_S = 0.5
"""Steps have no duration, but a bag needs stamps."""

_Step = tuple[Pose, Mapping[str, Sweep], Grid]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    point: dict[str, Any] = {"type": float, "nargs": 2, "metavar": ("X", "Y")}
    add = parser.add_argument
    add("--map", metavar="M", help="apartment (default), office, or a ROS map's YAML file")
    survey = "a radio survey to replay, once for each --tx (default: trace rays)"
    add("--survey", action="append", metavar="S", help=survey)
    where = "a transmitter, in metres in the map's frame; repeat it for ids 1, 2, 3 and so on"
    add("--tx", action="append", **point, help=where)
    add("--count", type=options.at_least(1), metavar="N", help="stop after N transmitters")
    add("--everyone", action="store_true", help="do not tell the robot whom to expect")
    add("--start", **point, help="the robot's start; a map of your own needs this and --tx")
    add("--strategy", metavar="NAME", help=f"{', '.join(STRATEGIES)} or module:Class")
    add("--seed", type=options.at_least(0), metavar="N", help="seed of the radio's noise")
    add("--animation", action="store_true", help="write a GIF too")
    add("--bag", action="store_true", help="write a rosbag2 too, which `locate` can read")
    options.add_settings(parser, "each parameter's own")


def run(arguments: argparse.Namespace) -> Report:
    places, surveys = arguments.tx or [], arguments.survey or []
    flags = {
        "sim.map": arguments.map,
        "sim.survey": ";".join(surveys if len(places) > 1 else surveys[-1:]) or None,
        "sim.transmitter": "; ".join(f"{x} {y}" for x, y in places) or None,
        "sim.start": arguments.start and " ".join(map(str, arguments.start)),
        "sim.seed": arguments.seed,
        "search.strategy": arguments.strategy,
    }
    parameters = options.chosen_parameters(arguments, SIMULATED_MAP).updated(
        {name: value for name, value in flags.items() if value is not None}
    )
    options.allow_own_strategy(parameters.search.strategy)
    trial = Trial(chosen_scenario(parameters.sim), parameters, arguments.max_steps)
    is_several = trial.scenario.others or arguments.everyone or arguments.count
    kind = SeveralRun(trial, arguments) if is_several else _SingleRun(trial)
    writers = {"picture": (write_picture, "png"), "replay": (write_replay, "html")}
    if arguments.animation:
        writers["animation"] = write_animation, "gif"

    folder = unused_path(Path(arguments.out, "search"))
    with atomic_write(folder) as staging:
        recorder, steps = _search(kind)
        staging.mkdir()
        files = kind.write(staging) if isinstance(kind, SeveralRun) else {}
        for name, (write, suffix) in writers.items():
            write(files.setdefault(name, staging / f"search.{suffix}"), recorder)
        if arguments.bag:
            _write_bag(files.setdefault("bag", staging / "bag"), parameters, steps)
    files = {name: folder / path.name for name, path in files.items()}
    report = kind.report()
    lines = [report.text, *(f"{name.capitalize()}: {path}" for name, path in files.items())]
    return Report("\n".join(lines), report.fields | files, report.status)


class _SingleRun:
    def __init__(self, trial: Trial) -> None:
        self._trial, self._result = trial, SearchResult()

    def search(self, watch: Watcher) -> Recorder:
        self._result, recorder = self._trial.record(
            lambda step: watch(step.pose, {"": step.sweep}, step.grid, step.decision)
        )
        return recorder

    def report(self) -> Report:
        result, estimate = self._result, self._result.decision.transmitter
        fields = {"reason": result.decision.reason, "transmitter": estimate and vars(estimate)}
        return Report(
            "\n".join(_describe(result)), result.measures() | fields, int(not result.found)
        )


def _search(kind: _SingleRun | SeveralRun) -> tuple[Recorder, list[_Step]]:
    steps: list[_Step] = []
    # The bar stays hidden until a step is done, so that bad input is the only line of its run.
    with tqdm(bar_format="step {n}{postfix}", mininterval=0.5, miniters=1, delay=1e-6) as bar:

        def show(pose: Pose, sweeps: Mapping[str, Sweep], grid: Grid, decision: Decision) -> None:
            steps.append((pose, sweeps, grid))
            bar.set_postfix_str(f"at ({pose.x:.1f}, {pose.y:.1f}): {decision.reason}", False)
            bar.update()

        return kind.search(show), steps


def _write_bag(path: Path, parameters: Parameters, steps: list[_Step]) -> None:
    from mmwave_nav.recordings.bag_writer import write_bag  # Slow to import.

    with write_bag(path, parameters) as bag:
        for number, (pose, sweeps, _) in enumerate(steps, start=1):
            bag.add(number * SWEEP_PERIOD_S, pose, sweeps)
        bag.add_map(len(steps) * SWEEP_PERIOD_S, steps[-1][2])


def _describe(result: SearchResult) -> list[str]:
    if result.found:
        verdict = "Found the transmitter"
    elif result.false_stop:
        verdict = "Not found: stopped at the wrong place"
    elif result.decision.finished:
        verdict = f"Not found ({result.decision.reason})"
    else:
        verdict = "Not found: ran out of steps (see --max-steps)"
    effort = f"{result.steps} steps and {result.driven_m:.1f} m"
    lines = [f"{verdict} after {effort}. Collisions: {result.collisions}."]
    if estimate := result.decision.transmitter:
        x, y = estimate.position
        truth = "" if math.isnan(result.error_m) else f", {result.error_m:.2f} m from the truth"
        lines.append(f"Estimate: ({x:.2f}, {y:.2f}) ± {estimate.sigma:.2f} m{truth}")
    return lines
