"""Runs searches in Gazebo from random starts, to random transmitters."""

import argparse
import math
import sys
from pathlib import Path
from typing import Any

from mmwave_nav.files.csv_file import write_table
from mmwave_nav.files.output import unused_path
from mmwave_nav.parameters import Parameters
from mmwave_nav.sim.buildings import built_in
from mmwave_nav.sim.random_scenarios import draw_scenarios, shortest_route_m
from mmwave_nav.sim.scenario import Scenario
from tools.gazebo.session import started
from tools.nodes.graph import exit_status


def search(building: Scenario, number: int, folder: Path) -> dict[str, Any]:
    """The number chooses the start, the transmitter and the radio's noise."""
    (scenario,) = draw_scenarios(building.map, 1, Parameters().robot.radius, seed=number)
    assert scenario.transmitter
    start, transmitter = (" ".join(map(str, at)) for at in (scenario.start, scenario.transmitter))
    place = {"sim.map": building.name, "sim.start": start, "sim.transmitter": transmitter}
    with started({**place, "sim.seed": number}, folder / f"logs_{number}") as session:
        trial, truth = session.search(), session.judge.truth
    assert truth.transmitter is not None
    shortest_m = shortest_route_m(truth.world, scenario.start.position, truth.transmitter)
    return {
        "number": number,
        "found": trial.found,
        "outcome": trial.result.outcome,
        "contacts": trial.collisions,
        "driven_m": round(trial.driven_m, 1),
        "shortest_m": round(shortest_m, 1),
        "seconds": round(trial.seconds),
        "stopped_at_m": round(math.dist(truth.pose[:2], scenario.transmitter), 2),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("numbers", type=int, nargs="*", default=range(10), help="default: 0 to 9")
    parser.add_argument("--world", choices=built_in(), default="apartment")
    parser.add_argument("--out", type=Path, default=Path("out/bench-gazebo"), metavar="DIR")
    arguments = parser.parse_args()
    folder, rows = unused_path(arguments.out), []
    for number in arguments.numbers:
        rows.append(row := search(built_in()[arguments.world], number, folder))
        print(", ".join(f"{key} {value}" for key, value in row.items()), flush=True)
        write_table(folder / "searches.csv", rows)
    found, contacts = (sum(row[key] for row in rows) for key in ("found", "contacts"))
    print(f"Found {found} of {len(rows)} with {contacts} contacts. Wrote {folder / 'searches.csv'}")
    return 0 if found == len(rows) and not contacts else 1


if __name__ == "__main__":
    sys.exit(exit_status(main))
