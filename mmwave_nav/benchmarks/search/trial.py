"""One search of the benchmark: what it is given, and the row that it yields."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mmwave_nav.closed_loop.loop import MAX_STEPS, closed_loop
from mmwave_nav.closed_loop.rehearsal import SIMULATED_MAP, Rehearsal, record_step
from mmwave_nav.closed_loop.results import SearchResult, run_search
from mmwave_nav.sim.random_scenarios import shortest_route_m
from mmwave_nav.visualization.replay import Recorder

SIGMAS = (0.35, 0.0)
SETTINGS = {"robot.radius": 0.05, "trajectory.margin": 0.0, **SIMULATED_MAP}
"""Those of config/benchmark.yaml, which an install does not have."""

Row = dict[str, Any]


@dataclass(frozen=True)
class Trial(Rehearsal):
    """By the homes' protocol. Another protocol overrides `shortest_m` and `measures` too."""

    max_steps: int = MAX_STEPS

    def run(self) -> Row:
        navigator, simulator = self.set_up()
        shortest_m = self.shortest_m(simulator)
        result = run_search(navigator, simulator, self.max_steps)
        return {
            "name": self.scenario.name,
            "strategy": self.parameters.search.strategy,
            "sigma": self.parameters.sim.aoa_sigma,
            "seed": self.parameters.sim.seed,
            **self.measures(result, simulator, shortest_m),
            "shortest_m": shortest_m,
            "step_ms": np.round(np.multiply(result.step_seconds, 1000), 2).tolist(),
            "confusion": result.confusion.tolist(),
        }

    def record(self) -> Recorder:
        """Run it, and keep what a replay shows."""
        navigator, simulator = self.set_up()
        recorder = self.recorder(navigator, simulator)
        for step in closed_loop(navigator, simulator, self.max_steps):
            record_step(recorder, step, navigator, simulator)
        return recorder

    def shortest_m(self, simulator: Any) -> float:
        if math.isnan(self.scenario.shortest_m) and simulator.transmitter is not None:
            return shortest_route_m(simulator.world, simulator.pose.position, simulator.transmitter)
        return self.scenario.shortest_m

    def measures(self, result: SearchResult, simulator: Any, shortest_m: float) -> Row:
        least = max(shortest_m - simulator.reached_m, 1e-9)
        spl = least / max(least, result.length_m) if result.reached else 0.0
        return {**result.measures(), "spl": spl}
