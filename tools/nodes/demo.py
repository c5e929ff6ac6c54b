"""Starts each node in a process of its own, and finds the transmitter in a built-in building."""

import argparse
import math
import re
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

from mmwave_nav.action import FindTransmitter

from mmwave_nav.files.output import unused_path
from mmwave_nav.nodes.simulator import SimulatorNode
from mmwave_nav.parameters.readers import NAVIGATION
from mmwave_nav.sim.simulator import Simulator
from mmwave_nav.visualization.replay import Recorder, write_picture, write_replay
from tools.nodes.graph import Graph, exit_status
from tools.nodes.recording import RecordingNode
from tools.nodes.trial import SIMULATED, START_TIME, Trial, run_trial

TIME_LIMIT = 600.0
BODY_RADIUS = 0.17
"""A TurtleBot 4's, within the 0.2 m that the planner keeps by default."""
PROGRESS_PERIOD = 5.0


class StatusLine:
    def __init__(self, simulator: Simulator) -> None:
        self._simulator, self._due = simulator, 1.0
        print(f"{'time':>7} {'driven':>8} {'estimate off by':>16}  status")

    def __call__(self, feedback: FindTransmitter.Feedback) -> None:
        if feedback.elapsed >= self._due:
            self._due = feedback.elapsed + PROGRESS_PERIOD
            error = _error_m(feedback, self._simulator)
            off_by = "nothing heard" if math.isnan(error) else f"{error:.1f} m"
            driven = self._simulator.robot.driven_m
            print(f"{feedback.elapsed:5.0f} s {driven:6.1f} m {off_by:>16}  {feedback.status}")
            sys.stdout.flush()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--building", default="apartment", help="apartment or office")
    parser.add_argument("--out", type=Path, default=Path("out/demo"), metavar="DIR")
    arguments = parser.parse_args()
    values = {**SIMULATED, "sim.map": arguments.building, "sim.body_radius": BODY_RADIUS}
    values["ros.sim_fast"] = not is_watched()
    with Graph(values, unused_path(arguments.out / "logs")) as graph:
        simulator = graph.host(SimulatorNode).simulator
        recorder = Recorder(arguments.building, simulator.world.grid, simulator.transmitter)
        graph.host(partial(RecordingNode, recorder))
        show_live(graph, arguments.out)
        print(f"Starting the simulator and the nodes: {', '.join(NAVIGATION)}.", flush=True)
        for role in NAVIGATION:
            graph.spawn(role)
        trial = run_trial(graph, simulator, TIME_LIMIT, StatusLine(simulator))
        status = report(trial, simulator, recorder, arguments.out)
        linger()
    return status


def show_live(graph: Graph, out: Path) -> None:
    """Serve the page, and have the report written."""
    graph.spawn("visualizer", values={"ros.findings_folder": str(out.absolute())})
    process = graph.spawn("page", values={"page.port": 0})
    graph.wait_until(lambda: "http://" in graph.log(process), START_TIME, "the live page")
    (url,) = re.findall(r"http://\S+", graph.log(process))
    print(f"Watch and command the robot at {url}\nIts report goes to {out}.", flush=True)


def is_watched() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()


def linger() -> None:
    if is_watched():
        with suppress(EOFError):
            input("The page stays up, and can send the robot home. Press Enter to end. ")


def report(trial: Trial, simulator: Simulator, recorder: Recorder, out: Path) -> int:
    """Say how it went, write the picture and the replay, and give the exit status."""
    print(_verdict(trial, simulator))
    for name, write in (("search.png", write_picture), ("replay.html", write_replay)):
        if recorder.frames:
            write(path := unused_path(out / name), recorder)
            print(f"Wrote {path}")
    return 0 if trial.found else 1


def _verdict(trial: Trial, simulator: Simulator) -> str:
    result = trial.result
    way = f"{trial.driven_m:.1f} m and {trial.seconds:.0f} s, with {trial.collisions} collisions"
    if not trial.found:
        cause = "it stopped at the wrong place" if result.found else result.reason
        return f"Did not find the transmitter after {way}: {cause}."
    position = f"({result.position.x:.2f}, {result.position.y:.2f})"
    return (
        f"Found the transmitter after {way}.\n"
        f"Its estimate, {position}, is off by {_error_m(result, simulator):.2f} m."
    )


def _error_m(
    report: FindTransmitter.Feedback | FindTransmitter.Result, simulator: Simulator
) -> float:
    assert simulator.transmitter is not None
    return math.dist((report.position.x, report.position.y), simulator.transmitter)


if __name__ == "__main__":
    sys.exit(exit_status(main))
