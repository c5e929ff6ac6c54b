"""Run a recorded search through the estimator and the planner again, with other parameters.

The launch argument record:=true makes such recordings. The robot keeps to its recorded way, so
this shows what it would have believed and planned there, and when it would have stopped.
"""

import argparse
from collections.abc import Iterable
from pathlib import Path

from tqdm import tqdm

from mmwave_nav.cli import options
from mmwave_nav.cli.report import Report, aligned
from mmwave_nav.errors import InputError
from mmwave_nav.files.output import check_writable, unused_path
from mmwave_nav.geometry import Pose
from mmwave_nav.mission import Mission
from mmwave_nav.navigator import Pipeline
from mmwave_nav.parameters import Parameters
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.planning.decision import Decision
from mmwave_nav.radio.corrections import as_reported, corrected
from mmwave_nav.recordings.bag import open_bag
from mmwave_nav.recordings.search_bag import RecordedStep, read_setup, read_steps
from mmwave_nav.visualization import findings
from mmwave_nav.visualization.replay import Recorder, write_replay

EXAMPLE = "mmwave-nav replay ~/.ros/mmwave_nav/recordings/search --config my_robot.yaml"
OPEN_LOOP = {"recovery.movement_time_allowance": 3600.0}
"""The robot does not obey, and that is no sign of an obstacle."""
SHOWN_PERIOD = 0.45
"""Seconds between the steps of the replay."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", type=Path, metavar="RECORDING", help="its folder")
    options.add_parameters(parser, "those that it was recorded with", "receiver.aoa_sigma=0.2")
    mission = "a mission's YAML file (default: the recorded missions)"
    parser.add_argument("--mission", type=Path, metavar="FILE", help=mission)


def run(arguments: argparse.Namespace) -> Report:
    mission = arguments.mission and Mission.load(arguments.mission)
    chosen = arguments.config and Parameters.load(arguments.config)
    check_writable(arguments.out)
    recorder = Recorder(arguments.recording.resolve().name)
    with open_bag(arguments.recording) as bag:
        request, recorded = read_setup(bag)
        parameters = (chosen or recorded).updated(options.overrides(arguments) | OPEN_LOOP)
        options.allow_own_strategy(parameters.search.strategy)
        navigator = Pipeline(parameters, request)
        steps = (_retuned(step, recorded.receiver, parameters.receiver) for step in read_steps(bag))
        decision = _play(steps, navigator, recorder, mission)
        warnings = list(bag.warnings)
    if parameters.receiver.latency != recorded.receiver.latency:
        warnings.append("receiver.latency cannot be changed afterwards")
    write_replay(path := unused_path(arguments.out / "replay.html"), recorder)
    return _report(decision, navigator.planner.elapsed, warnings, path)


def _retuned(step: RecordedStep, old: ReceiverParameters, new: ReceiverParameters) -> RecordedStep:
    """The nodes have corrected each sweep. Those corrections make way for the new ones."""
    step.sweeps = {name: corrected(as_reported(it, old), new) for name, it in step.sweeps.items()}
    moved = step.pose.to_parent((new.mount_x - old.mount_x, new.mount_y - old.mount_y))
    x, y = step.antenna.position + moved - step.pose.position
    step.antenna = Pose(x, y, step.antenna.yaw)
    return step


def _play(
    steps: Iterable[RecordedStep], navigator: Pipeline, recorder: Recorder, mission: Mission | None
) -> Decision:
    decision, due = None, 0.0
    for step in tqdm(steps, unit=" sweeps", mininterval=1.0, delay=1.0):
        navigator.mission = recorder.mission = mission or step.mission
        inputs = step.pose, step.sweeps, step.grid, step.scan, step.time
        decision = navigator.process(*inputs, antenna=step.antenna)
        if decision.finished or navigator.planner.elapsed >= due:
            due = navigator.planner.elapsed + SHOWN_PERIOD
            stages = navigator.observation, navigator.belief, navigator.converter.walls
            recorder.add(step.pose, *stages, decision, step.grid)
        if decision.finished:
            break
    if decision is None:
        raise InputError("holds no sweep that came after a map")
    return decision


def _report(decision: Decision, seconds: float, warnings: list[str], path: Path) -> Report:
    lines = [f"The recording ends after {seconds:.0f} s, and the search would have gone on."]
    if decision.finished:
        lines = [f"It ends as {decision.outcome.value} after {seconds:.0f} s: {decision.reason}."]
    if decision.transmitters:
        lines += aligned(findings.cells(decision.transmitters))
    elif estimate := decision.transmitter:
        lines.append(
            "Estimate: ({:.2f}, {:.2f}) ± {:.2f} m".format(*estimate.position, estimate.sigma)
        )
    lines += [*(f"Warning: {each}." for each in warnings), f"Replay: {path}"]
    fields = {
        "outcome": decision.outcome.value,
        "reason": decision.reason,
        "seconds": seconds,
        "transmitter": decision.transmitter and vars(decision.transmitter),
        "transmitters": findings.rows(decision.transmitters),
        "warnings": warnings,
        "replay": path,
    }
    return Report("\n".join(lines), fields)
