"""The nodes' latency, CPU time and memory in a real-time search with a 10 Hz radio and lidar."""

import argparse
import sys
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mmwave_nav.msg as msg
import numpy as np

from mmwave_nav.files.output import unused_path
from mmwave_nav.nodes.conversion.standard_messages import to_seconds
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.parameters.readers import NAVIGATION
from tools.costs.usage import cpu_seconds, proportional_mb
from tools.nodes.client import ClientNode
from tools.nodes.graph import Graph, exit_status
from tools.nodes.trial import START_TIME

READY_S, ESTIMATE_MS, COMMAND_GAP_MS = 5.0, 100.0, 100.0
CORES, SEPARATE_MB, TOGETHER_MB = 0.4, 600.0, 350.0
"""What must not be exceeded. A gap of two periods between commands is a stall."""


class StopwatchNode(StageNode):
    """Its lists hold the milliseconds from each sweep's stamp, and the arrivals of commands."""

    role = "stopwatch"

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.counts = Counter[str]()
        self.estimates: list[float] = []
        self.paths: list[float] = []
        self.commands: list[float] = []
        self.subscribe(topics.SWEEP, lambda _: self.counts.update(sweeps=1), raw=True)
        self.subscribe(topics.MAP, lambda _: self.counts.update(maps=1), raw=True)
        self.subscribe(topics.BELIEF.with_qos(topics.QUEUED), self._on_belief)
        self.subscribe(topics.DECISION.with_qos(topics.QUEUED), self._on_decision)
        self.subscribe(topics.CMD_VEL["twist"], lambda _: self.commands.append(time.monotonic()))

    def _on_belief(self, message: msg.Belief) -> None:
        self.estimates.append(
            1e3 * (self.now() - to_seconds(message.observation.sweep.header.stamp))
        )

    def _on_decision(self, message: msg.Decision) -> None:
        self.paths.append(1e3 * (self.now() - to_seconds(message.header.stamp)))


def measure(graph: Graph, processes: Sequence[str], seconds: float) -> bool:
    """Print what a search costs with these processes, and say whether that is within the limits."""
    client, began = graph.host(ClientNode), time.monotonic()
    pids = {name: graph.spawn(name).pid for name in processes}
    graph.wait_until(lambda: client.all_ready, START_TIME, "the nodes to start")
    ready_s = time.monotonic() - began
    graph.spawn("simulator")
    graph.wait_until(lambda: "simulator" in client.ready_roles, START_TIME, "the simulator")
    watch = graph.host(StopwatchNode)
    before, began = {name: cpu_seconds(pid) for name, pid in pids.items()}, time.monotonic()
    client.search(seconds)
    graph.wait_until(lambda: client.result, 2 * seconds + 10, "the search to end")
    took = time.monotonic() - began
    costs = {
        name: ((cpu_seconds(pid) - before[name]) / took, proportional_mb(pid))
        for name, pid in pids.items()
    }
    cores, megabytes = np.sum(list(costs.values()), axis=0)
    gaps = 1e3 * np.diff(watch.commands)
    sweeps, maps = watch.counts["sweeps"], watch.counts["maps"]
    print(f"All nodes were ready after {ready_s:.1f} s. The search took {took:.0f} s.")
    print(f"{sweeps} sweeps gave {len(watch.estimates)} estimates, while {maps} maps came.")
    print(f"{'milliseconds':22} {'median':>7} {'99%':>7} {'most':>7}")
    for name, times in (
        ("sweep to estimate", watch.estimates),
        ("sweep to path", watch.paths),
        ("between commands", gaps),
    ):
        print(f"{name:22}", *(f"{value:7.1f}" for value in np.percentile(times, [50, 99, 100])))
    print(f"{'process':22} {'cores':>7} {'PSS, MB':>7}")
    for name, (share, size) in (costs | {"all": (cores, megabytes)}).items():
        print(f"{name:22} {share:7.3f} {size:7.0f}")
    limits = {
        "seconds to start": (ready_s, READY_S),
        "ms to an estimate": (np.percentile(watch.estimates, 99), ESTIMATE_MS),
        "ms between commands": (gaps.max(), COMMAND_GAP_MS),
        "cores": (cores, CORES),
        "MB": (megabytes, SEPARATE_MB if len(pids) > 1 else TOGETHER_MB),
    }
    missed = [f"{most:g} {unit}" for unit, (value, most) in limits.items() if value > most]
    print(f"Over the limit of {', and of '.join(missed)}." if missed else "Within the limits.")
    return not missed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--building", default="office", help="apartment or office")
    parser.add_argument("--seconds", type=float, default=60.0, help="the search's time limit")
    parser.add_argument("--out", type=Path, default=Path("out/bench-latency"), metavar="DIR")
    arguments = parser.parse_args()
    values = {"ros.pose_source": "odom", "sim.map": arguments.building}
    verdicts = []
    for title, processes in (("Separate processes", NAVIGATION), ("One process", ["navigation"])):
        print(f"\n{title}", flush=True)
        with Graph(values, unused_path(arguments.out)) as graph:
            verdicts.append(measure(graph, processes, arguments.seconds))
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(exit_status(main))
