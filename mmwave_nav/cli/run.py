"""Simulate one search, and write a picture and a replay of it.

With no options, a robot searches a built-in apartment. The exit status is 0 only if it found the
transmitter: it stopped by itself within 0.5 m of it, with no wall between.
"""

import argparse
import math
from pathlib import Path
from typing import Any

from tqdm import tqdm

from mmwave_nav.benchmarks.search.protocol import SearchResult, Step
from mmwave_nav.benchmarks.search.trial import SIMULATED_MAP, STRATEGIES, Trial
from mmwave_nav.cli import options
from mmwave_nav.cli.report import Report
from mmwave_nav.files.output import atomic_write, unused_path
from mmwave_nav.parameters import Parameters
from mmwave_nav.sim.buildings import chosen_scenario
from mmwave_nav.visualization.replay import Recorder, write_animation, write_picture, write_replay

EXAMPLE = "mmwave-nav run --map office --tx 2 9.8 --start 16 1.5 --animation"
NOT_FOUND = 1
SWEEP_PERIOD_S = 0.5
"""Steps have no duration, but a bag needs stamps."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    point: dict[str, Any] = {"type": float, "nargs": 2, "metavar": ("X", "Y")}
    add = parser.add_argument
    add("--map", metavar="M", help="apartment (default), office, or a ROS map's YAML file")
    add("--survey", metavar="S", help="a radio survey to replay (default: trace rays)")
    add("--tx", **point, help="the transmitter, in metres in the map's frame")
    add("--start", **point, help="the robot's start; a map of your own needs this and --tx")
    add("--strategy", metavar="NAME", help=f"{', '.join(STRATEGIES)} or module:Class")
    add("--seed", type=options.at_least(0), metavar="N", help="seed of the radio's noise")
    add("--animation", action="store_true", help="write a GIF too")
    add("--bag", action="store_true", help="write a rosbag2 too, which `locate` can read")
    options.add_settings(parser, "each parameter's own")


def run(arguments: argparse.Namespace) -> Report:
    flags = {
        "sim.map": arguments.map,
        "sim.survey": arguments.survey,
        "sim.transmitter": arguments.tx and " ".join(map(str, arguments.tx)),
        "sim.start": arguments.start and " ".join(map(str, arguments.start)),
        "sim.seed": arguments.seed,
        "search.strategy": arguments.strategy,
    }
    parameters = options.chosen_parameters(arguments, SIMULATED_MAP).updated(
        {name: value for name, value in flags.items() if value is not None}
    )
    options.allow_own_strategy(parameters.search.strategy)
    trial = Trial(chosen_scenario(parameters.sim), parameters, arguments.max_steps)
    writers = {"picture": (write_picture, "png"), "replay": (write_replay, "html")}
    if arguments.animation:
        writers["animation"] = write_animation, "gif"

    folder = unused_path(Path(arguments.out, "search"))
    with atomic_write(folder) as staging:
        result, recorder, steps = _search(trial)
        staging.mkdir()
        if arguments.bag:
            _write_bag(staging / "bag", parameters, steps)
        for write, suffix in writers.values():
            write(staging / f"search.{suffix}", recorder)
    files = {kind: folder / f"search.{suffix}" for kind, (_, suffix) in writers.items()}
    if arguments.bag:
        files["bag"] = folder / "bag"
    estimate = result.decision.transmitter
    fields = {
        **result.measures(),
        "reason": result.decision.reason,
        "transmitter": estimate and vars(estimate),
        **files,
    }
    lines = [*_describe(result), *(f"{kind.capitalize()}: {path}" for kind, path in files.items())]
    return Report("\n".join(lines), fields, 0 if result.found else NOT_FOUND)


def _search(trial: Trial) -> tuple[SearchResult, Recorder, list[Step]]:
    steps: list[Step] = []
    # The bar stays hidden until a step is done, so that bad input is the only line of its run.
    with tqdm(bar_format="step {n}{postfix}", mininterval=0.5, miniters=1, delay=1e-6) as bar:

        def show(step: Step) -> None:
            steps.append(step)
            place = f"at ({step.pose.x:.1f}, {step.pose.y:.1f})"
            bar.set_postfix_str(f"{place}: {step.decision.reason}", refresh=False)
            bar.update()

        return *trial.record(show), steps


def _write_bag(path: Path, parameters: Parameters, steps: list[Step]) -> None:
    from mmwave_nav.recordings.bag_writer import write_bag  # Slow to import.

    with write_bag(path, parameters) as bag:
        for step in steps:
            bag.add((1 + step.index) * SWEEP_PERIOD_S, step.pose, step.sweep)
        bag.add_map(len(steps) * SWEEP_PERIOD_S, steps[-1].grid)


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
