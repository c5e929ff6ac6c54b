"""One search of the benchmark: what it is given, and the row that it yields."""

import functools
import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mmwave_nav.benchmarks.search.oracle import Oracle
from mmwave_nav.benchmarks.search.protocol import MAX_STEPS, SearchResult, Step, run_search
from mmwave_nav.navigator import Navigator, warm_up
from mmwave_nav.parameters import Parameters
from mmwave_nav.parameters.sim import SimParameters
from mmwave_nav.sim.random_scenarios import shortest_route_m
from mmwave_nav.sim.scenario import Scenario
from mmwave_nav.sim.simulator import REACHED_M, Simulator
from mmwave_nav.visualization.replay import Recorder

ORACLE = "oracle"
STRATEGIES = ("belief", "paper", "paper_t0", "follow_aoa", ORACLE)
SIGMAS = (0.35, 0.0)
SIMULATED_MAP = {"search.map_patience": 3}
"""Unlike SLAM's, the simulator's map has no delay to wait out."""
SETTINGS = {"robot.radius": 0.05, "trajectory.margin": 0.0, **SIMULATED_MAP}
"""Those of config/benchmark.yaml, which an install does not have."""

Row = dict[str, Any]


@dataclass(frozen=True)
class Trial:
    """By the homes' protocol. Another protocol overrides the last four methods."""

    scenario: Scenario
    parameters: Parameters
    """They name the strategy, the noise and the seed."""
    max_steps: int = MAX_STEPS

    def set_up(self) -> tuple[Navigator, Simulator]:
        """Each scenario has noise of its own, which is the same for every strategy."""
        seed = zlib.crc32(f"{self.parameters.sim.seed} {self.scenario.name}".encode())
        simulator = self.simulator(self.parameters.updated({"sim.seed": seed}))
        parameters = replace(simulator.parameters, sim=SimParameters())
        is_oracle = self.parameters.search.strategy == ORACLE
        navigator = Navigator(parameters, self.oracle(simulator) if is_oracle else None)
        own = {"search.strategy": STRATEGIES[0]} if is_oracle else {}
        _warm_up_once(parameters.updated(own))
        return navigator, simulator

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

    def record(
        self, on_step: Callable[[Step], None] | None = None
    ) -> tuple[SearchResult, Recorder]:
        """Run it, and keep what a replay shows."""
        navigator, simulator = self.set_up()
        title = f"{self.scenario.name}: {self.parameters.search.strategy}"
        recorder = Recorder(title, simulator.world.grid, simulator.transmitter)

        def watch(step: Step) -> None:
            stages = navigator.observation, navigator.belief, navigator.converter.walls
            recorder.add(step.pose, *stages, step.decision, step.grid)
            if on_step:
                on_step(step)

        return run_search(navigator, simulator, self.max_steps, watch), recorder

    def simulator(self, parameters: Parameters) -> Simulator:
        return self.scenario.simulator(parameters)

    def oracle(self, simulator: Any) -> Oracle:
        return Oracle(simulator.transmitter)

    def shortest_m(self, simulator: Any) -> float:
        if math.isnan(self.scenario.shortest_m) and simulator.transmitter is not None:
            return shortest_route_m(simulator.world, simulator.pose.position, simulator.transmitter)
        return self.scenario.shortest_m

    def measures(self, result: SearchResult, simulator: Any, shortest_m: float) -> Row:
        least = max(shortest_m - REACHED_M, 1e-9)
        spl = least / max(least, result.length_m) if result.reached else 0.0
        return {**result.measures(), "spl": spl}


@functools.cache
def _warm_up_once(parameters: Parameters) -> None:
    """Keeps compiling, and loading from the cache, out of the step times."""
    warm_up(parameters)
