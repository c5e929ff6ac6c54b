"""Sets a navigator and a simulator up for a scenario, and records them for a replay."""

import functools
import zlib
from dataclasses import dataclass, replace
from typing import Any

from mmwave_nav.closed_loop.loop import Step
from mmwave_nav.closed_loop.oracle import Oracle
from mmwave_nav.mission import Mission
from mmwave_nav.navigator import Pipeline, warm_up
from mmwave_nav.parameters import Parameters
from mmwave_nav.parameters.sim import SimParameters
from mmwave_nav.planning.strategy import BUILT_IN
from mmwave_nav.radio.request import Request
from mmwave_nav.sim.scenario import Scenario
from mmwave_nav.sim.simulator import Simulator
from mmwave_nav.visualization.replay import Recorder

ORACLE = "oracle"
STRATEGIES = (*BUILT_IN, ORACLE)
SIMULATED_MAP = {"search.map_patience": 3}
"""Unlike SLAM's, the simulator's map has no delay to wait out."""


@dataclass(frozen=True)
class Rehearsal:
    """A protocol with a world of its own overrides `simulator`, `mission` and `oracle`."""

    scenario: Scenario
    parameters: Parameters
    """They name the strategy, the noise and the seed."""

    def set_up(self) -> tuple[Pipeline, Simulator]:
        """For a search for one transmitter."""
        simulator = self.seeded_simulator()
        return self.navigator(simulator, Request()), simulator

    def seeded_simulator(self) -> Simulator:
        """Each scenario has noise of its own, which is the same for every strategy."""
        seed = zlib.crc32(f"{self.parameters.sim.seed} {self.scenario.name}".encode())
        return self.simulator(self.parameters.updated({"sim.seed": seed}))

    def navigator(self, simulator: Simulator, request: Request) -> Pipeline:
        parameters = without_truth(simulator.parameters)
        is_oracle = parameters.search.strategy == ORACLE
        navigator = Pipeline(parameters, request, self.oracle(simulator) if is_oracle else None)
        navigator.mission = self.mission(simulator)
        loadable = {"search.strategy": STRATEGIES[0]} if is_oracle else {}
        _warm_up_once(parameters.updated(loadable))
        return navigator

    def recorder(self, navigator: Pipeline, simulator: Simulator) -> Recorder:
        """An empty one, for `record_step`."""
        title = f"{self.scenario.name}: {self.parameters.search.strategy}"
        recorder = Recorder(title, simulator.world.grid, simulator.transmitter)
        if navigator.request.by_id:
            recorder.transmitters = list(simulator.transmitters.values())
        return recorder

    def simulator(self, parameters: Parameters) -> Simulator:
        return self.scenario.simulator(parameters)

    def mission(self, simulator: Any) -> Mission:
        return Mission()

    def oracle(self, simulator: Any) -> Oracle:
        return Oracle(simulator.transmitter)


def record_step(recorder: Recorder, step: Step, navigator: Pipeline, simulator: Simulator) -> None:
    if (target := navigator.planner.targets.target) is not None:
        recorder.transmitter = simulator.transmitters.get(target)
    recorder.mission = navigator.mission
    stages = navigator.observation, navigator.belief, navigator.converter.walls
    recorder.add(step.pose, *stages, step.decision, step.grid)


def without_truth(parameters: Parameters) -> Parameters:
    """The `sim` section says where the transmitter is."""
    return replace(parameters, sim=SimParameters())


@functools.cache
def _warm_up_once(parameters: Parameters) -> None:
    """Keeps compiling, and loading from the cache, out of the step times."""
    warm_up(parameters)
