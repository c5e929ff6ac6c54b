"""Finds the transmitter in Gazebo, on Karto's map. Gazebo's window opens if there is a display."""

import argparse
import os
import sys
from functools import partial
from pathlib import Path

from mmwave_nav.files.output import unused_path
from mmwave_nav.visualization.replay import Recorder
from tools.gazebo.session import started
from tools.nodes.demo import StatusLine, linger, report, show_live
from tools.nodes.graph import exit_status
from tools.nodes.recording import RecordingNode


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--world", default="apartment", help="a built-in building, or a map's file")
    parser.add_argument("--start", default="", help="'X Y' or 'X Y YAW'")
    parser.add_argument("--transmitter", default="", help="'X Y'")
    parser.add_argument("--out", type=Path, default=Path("out/demo-gazebo"), metavar="DIR")
    arguments = parser.parse_args()
    values = {
        "sim.map": arguments.world,
        "sim.start": arguments.start,
        "sim.transmitter": arguments.transmitter,
    }
    window = bool(os.environ.get("DISPLAY"))
    with started(values, unused_path(arguments.out / "logs"), window=window) as session:
        print(f"Gazebo runs{'' if window else ', with no window'}. Starting the nodes.", flush=True)
        truth = session.judge.truth
        recorder = Recorder(Path(arguments.world).stem, truth.world.grid, truth.transmitter)
        session.graph.host(partial(RecordingNode, recorder))
        show_live(session.graph, arguments.out)
        # The window's pause button would fight with the pacer.
        trial = session.search(StatusLine(truth), paced=not window)
        status = report(trial, truth, recorder, arguments.out)
        linger()
    return status


if __name__ == "__main__":
    sys.exit(exit_status(main))
