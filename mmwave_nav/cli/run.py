"""Simulate one search, and write a report, a picture and a replay of it.

With no options, a robot searches a built-in apartment. On a map of your own, a start and a
transmitter are chosen unless you give them. The exit status is 0 only if it found the transmitter:
it stopped by itself within search.arrival_radius of it, with no wall between. With several, it must
find all that were asked for, and writes a table and a map of them too.
"""

import argparse
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from tqdm import tqdm

from mmwave_nav.cli import options
from mmwave_nav.cli.places import map_on_refusal, with_places
from mmwave_nav.cli.report import Report
from mmwave_nav.cli.run_report import report_one, report_several
from mmwave_nav.closed_loop.loop import Step
from mmwave_nav.closed_loop.rehearsal import SIMULATED_MAP, STRATEGIES, Rehearsal, record_step
from mmwave_nav.closed_loop.results import Result, run_search, run_tour
from mmwave_nav.files.output import atomic_write, unused_path
from mmwave_nav.mission import Mission
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.so_far import SoFar
from mmwave_nav.radio.request import Request
from mmwave_nav.sim.buildings import chosen_scenario
from mmwave_nav.visualization.findings import Findings, write_findings
from mmwave_nav.visualization.replay import write_animation, write_picture, write_replay
from mmwave_nav.visualization.report import write_report
from mmwave_nav.visualization.style import announcement

EXAMPLE = """mmwave-nav run --map office --tx 2 9.8 --start 16 1.5 --animation
  mmwave-nav run --map office --tx 2 9.8 --tx 15 10 --tx 3 2 --everyone"""
SWEEP_PERIOD_S = 0.5
"""Steps have no duration, but a bag needs stamps."""

Judged = TypeVar("Judged", bound=Result)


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
    add("--start", **point, help="the robot's start (default: the building's, or one is chosen)")
    add("--mission", metavar="FILE", help="likely areas, keep-out zones and a boundary, in YAML")
    plan = "the robot knows this map from the start (with no M, the true one)"
    add("--floor-plan", nargs="?", const="exact", metavar="M", help=plan)
    add("--strategy", metavar="NAME", help=f"{', '.join(STRATEGIES)} or module:Class")
    add(
        "--seed",
        type=options.at_least(0),
        metavar="N",
        help="seed of the radio's noise, and of chosen places",
    )
    add("--animation", action="store_true", help="write a GIF too")
    add("--bag", action="store_true", help="write a rosbag2 too, which `locate` can read")
    options.add_settings(parser, "each parameter's own")


def run(arguments: argparse.Namespace) -> Report:
    parameters = _parameters(arguments)
    path = parameters.ros.mission
    mission = Mission.load(Path(path).expanduser()) if path else Mission()
    search = _Search(with_places(parameters, mission), mission, arguments)
    folder = unused_path(Path(arguments.out, "search"))
    with atomic_write(folder) as staging:
        staging.mkdir()
        report, files = search.run(staging)
        files["picture"] = staging / "search.png"
        write_picture(files["picture"], search.recorder)
        files["replay"] = staging / "search.html"
        write_replay(files["replay"], search.recorder)
        if arguments.animation:
            files["animation"] = staging / "search.gif"
            write_animation(files["animation"], search.recorder)
        if arguments.bag:
            files["bag"] = staging / "bag"
            search.write_bag(files["bag"])
    files = {name: folder / path.name for name, path in files.items()}
    lines = [report.text, *(f"{name.capitalize()}: {path}" for name, path in files.items())]
    return Report("\n".join(lines), report.fields | files, report.status)


def _parameters(arguments: argparse.Namespace) -> Parameters:
    places, surveys = arguments.tx or [], arguments.survey or []
    flags = {
        "sim.map": arguments.map,
        "sim.survey": ";".join(surveys if len(places) > 1 else surveys[-1:]) or None,
        "sim.transmitter": "; ".join(f"{x} {y}" for x, y in places) or None,
        "sim.start": arguments.start and " ".join(map(str, arguments.start)),
        "sim.floor_plan": arguments.floor_plan,
        "ros.mission": arguments.mission,
        "sim.seed": arguments.seed,
        "search.strategy": arguments.strategy,
    }
    parameters = options.chosen_parameters(arguments, SIMULATED_MAP).updated(
        {name: value for name, value in flags.items() if value is not None}
    )
    options.allow_own_strategy(parameters.search.strategy)
    return parameters


class _Search:
    def __init__(
        self, parameters: Parameters, mission: Mission, arguments: argparse.Namespace
    ) -> None:
        rehearsal = Rehearsal(chosen_scenario(parameters.sim), parameters)
        with map_on_refusal(rehearsal.scenario, arguments.out):
            self._simulator = rehearsal.seeded_simulator()
        ids = list(self._simulator.transmitters)
        request = Request()
        if rehearsal.scenario.others or arguments.everyone or arguments.count:
            request = Request.several(() if arguments.everyone else ids, arguments.count or 0)
        self._navigator = rehearsal.navigator(self._simulator, request)
        self._navigator.mission = mission
        self._max_steps = arguments.max_steps * max(len(ids), 1)
        self._steps: list[Step] = []
        self._so_far, self._began = SoFar(), time.time()
        self.recorder = rehearsal.recorder(self._navigator, self._simulator)

    def run(self, folder: Path) -> tuple[Report, dict[str, Path]]:
        """Gives the files that it wrote in `folder` too: a report, and with several a table and a
        map."""
        request, files = self._navigator.request, {"report": folder / "report.html"}
        if request.by_id:
            wanted = request.count or len(self._simulator.transmitters)
            report = report_several(self._watch(run_tour), wanted)
        else:
            report = report_one(self._watch(run_search))
        findings = self._findings()
        write_report(files["report"], findings)
        return report, files | (write_findings(folder, findings) if request.by_id else {})

    def write_bag(self, path: Path) -> None:
        from mmwave_nav.recordings.bag_writer import write_bag  # Slow to import.

        key = self._navigator.request.key
        with write_bag(path, self._simulator.parameters) as bag:
            for number, step in enumerate(self._steps, start=1):
                sweeps = {key(name): sweep for name, sweep in step.sweeps.items()}
                bag.add(number * SWEEP_PERIOD_S, step.pose, sweeps)
            bag.add_map(len(self._steps) * SWEEP_PERIOD_S, self._steps[-1].grid)

    def _findings(self) -> Findings:
        last, navigator = self._steps[-1], self._navigator
        so_far = self._so_far.along(last.pose.position[None])
        ending = last.decision.outcome.value, last.decision.reason
        if not last.decision.finished:
            ending = "timed_out", "ran out of steps (see --max-steps)"
        searched = navigator.planner.searched_floor(so_far)
        return Findings(*ending, self._began, so_far, last.grid, searched, navigator.mission)

    def _watch(self, run_it: Callable[..., Judged]) -> Judged:
        """Show and record each step. Each find is printed at once."""
        announced: set[str] = set()

        def on_step(step: Step) -> None:
            self._steps.append(step)
            seconds = self._navigator.planner.elapsed
            so_far = replace(self._so_far, elapsed=seconds)
            self._so_far = so_far.after(step.decision, self._began + seconds)
            record_step(self.recorder, step, self._navigator, self._simulator)
            for each in step.decision.transmitters:
                if each.is_answered and each.id not in announced:
                    announced.add(each.id)
                    tqdm.write(announcement(each), file=sys.stderr)
            x, y, _ = step.pose
            bar.set_postfix_str(f"at ({x:.1f}, {y:.1f}): {step.decision.reason}", False)
            bar.update()

        # The bar stays hidden until a step is done, so that bad input is the only line of its run.
        with tqdm(bar_format="step {n}{postfix}", mininterval=0.5, miniters=1, delay=1e-6) as bar:
            return run_it(self._navigator, self._simulator, self._max_steps, on_step)
