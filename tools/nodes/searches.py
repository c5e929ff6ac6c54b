"""Runs searches from a scenario list through the nodes, with a differential drive."""

import argparse
import math
import sys
from pathlib import Path
from typing import Any

from mmwave_nav.files.csv_file import write_table
from mmwave_nav.files.output import unused_path
from mmwave_nav.nodes.simulator import SimulatorNode
from mmwave_nav.parameters import Parameters
from mmwave_nav.parameters.file import read_parameter_file
from mmwave_nav.parameters.readers import NAVIGATION
from mmwave_nav.sim.buildings import scenario_list
from mmwave_nav.sim.scenario import Scenario, read_scenarios
from tools.nodes.graph import Graph, exit_status
from tools.nodes.trial import SIMULATED, run_trial

TIME_LIMIT = 600.0
LEAST_FOUND = 0.95
NOWHERE = (math.nan, math.nan)
BENCHMARK_RATES = {"ros.sim_map_rate": 10.0}
"""As in the benchmark, a map comes with every sweep."""


def search(scenario: Scenario, values: dict[str, Any], folder: Path) -> dict[str, Any]:
    place = {
        "sim.map": str(scenario.map),
        "sim.survey": str(scenario.survey or ""),
        "sim.start": " ".join(map(str, scenario.start)),
        "sim.transmitter": " ".join(map(str, scenario.transmitter or ["none"])),
    }
    with Graph({**BENCHMARK_RATES, **values, **SIMULATED, **place}, folder) as graph:
        simulator = graph.host(SimulatorNode).simulator
        for role in NAVIGATION:
            graph.spawn(role)
        trial = run_trial(graph, simulator, TIME_LIMIT)
    return {
        "name": scenario.name,
        "found": trial.found,
        "outcome": trial.result.outcome,
        "false_find": trial.result.found and not trial.found,
        "gap_m": round(math.dist(simulator.pose[:2], scenario.transmitter or NOWHERE), 2),
        "collisions": trial.collisions,
        "driven_m": round(trial.driven_m, 1),
        "shortest_m": round(scenario.shortest_m, 1),
        "seconds": round(trial.seconds),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "scenarios", type=Path, nargs="?", default=scenario_list(), help="default: built-in ones"
    )
    parser.add_argument("--config", type=Path, help="a parameter file")
    parser.add_argument("--count", type=int, default=20, help="taken evenly from the list")
    parser.add_argument("--out", type=Path, default=Path("out/bench-nodes"), metavar="DIR")
    arguments = parser.parse_args()
    config = arguments.config
    values = read_parameter_file(config, Parameters.declarations()) if config else {}
    scenarios, count = read_scenarios(arguments.scenarios), max(1, arguments.count)
    chosen = scenarios[:: max(1, len(scenarios) // count)][:count]
    folder, rows = unused_path(arguments.out), []
    for number, scenario in enumerate(chosen, 1):
        rows.append(row := search(scenario, values, folder / f"logs_{number}"))
        print(", ".join(f"{key} {value}" for key, value in row.items()), flush=True)
        write_table(folder / "searches.csv", rows)
    found, false_finds, collisions, driven_m = (
        sum(row[key] for row in rows) for key in ("found", "false_find", "collisions", "driven_m")
    )
    print(
        f"Found {found} of {len(rows)} with {false_finds} false finds and {collisions} collisions, "
        f"driving {driven_m / len(rows):.1f} m on average. Wrote {folder / 'searches.csv'}"
    )
    return 0 if found >= LEAST_FOUND * len(rows) and not (false_finds or collisions) else 1


if __name__ == "__main__":
    sys.exit(exit_status(main))
