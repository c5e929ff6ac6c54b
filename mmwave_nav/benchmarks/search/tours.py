"""One search for several transmitters by the benchmark's protocol, and its measures."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from mmwave_nav.benchmarks.search.offices import RAN_OVER_M
from mmwave_nav.benchmarks.search.protocol import step_times
from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.navigator import Navigator
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.decision import Decision, Outcome, State, Transmitter
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.scan import Scan
from mmwave_nav.sim.simulator import Simulator


class Searcher(Protocol):
    def step(
        self, pose: Pose, sweeps: Mapping[str, Sweep], grid: Grid, scan: Scan | None, time: Any
    ) -> Decision:
        """As `MultiNavigator.step`."""


@dataclass(eq=False)
class TourResult:
    finds: dict[str, bool] = field(default_factory=dict)
    """For each id at which arrival was declared: whether the robot truly stood there."""
    ran_over: set[str] = field(default_factory=set)
    """The finds that the robot's edge came back to within 0.1 m of."""
    driven_m: float = 0.0
    collisions: int = 0
    decision: Decision = field(default_factory=Decision)
    step_seconds: list[float] = field(default_factory=list)

    def measures(self) -> dict[str, Any]:
        return {
            "finds": sum(self.finds.values()),
            "false_stops": len(self.finds) - sum(self.finds.values()),
            "ran_over": len(self.ran_over),
            "driven_m": self.driven_m,
            "steps": len(self.step_seconds),
            "collisions": self.collisions,
            "outcome": self.decision.outcome.value,
            **step_times(np.multiply(self.step_seconds, 1000)),
        }


def run_tour(
    navigator: Searcher,
    simulator: Simulator,
    max_steps: int,
    on_step: Callable[[Pose, Mapping[str, Sweep], Grid, Decision], None] | None = None,
) -> TourResult:
    """Search until the navigator ends it. Each find is judged at the step that declares it."""
    result, left_behind = TourResult(), set()
    touching_m = simulator.parameters.robot.radius + RAN_OVER_M
    while len(result.step_seconds) < max_steps and not result.decision.finished:
        pose, grid, sweeps = simulator.reported_pose, simulator.scan(), simulator.sweeps()
        scan, now = (
            (simulator.laser_scan(), simulator.time) if simulator.gives_scans else (None,) * 2
        )
        began = time.process_time()
        decision = result.decision = navigator.step(pose, sweeps, grid, scan, now)
        result.step_seconds.append(time.process_time() - began)
        for name in (each.id for each in decision.transmitters if each.found):
            result.finds.setdefault(name, simulator.is_at(name))
            if math.dist(simulator.pose.position, simulator.transmitters[name]) >= touching_m:
                left_behind.add(name)
            elif name in left_behind:
                result.ran_over.add(name)
        if on_step:
            on_step(pose, sweeps, grid, decision)
        if not decision.finished:
            simulator.step(decision.path, decision.heading)
    result.driven_m, result.collisions = simulator.robot.driven_m, simulator.robot.collisions
    return result


class OneByOne:
    """The baseline: a search for one transmitter after another, in the order first heard. The map
    is kept, since it is the simulator's."""

    def __init__(self, parameters: Parameters, count: int) -> None:
        self._parameters, self._count = parameters, count
        self._navigator = Navigator(parameters)
        self._heard: dict[str, None] = {}
        self._ended: dict[str, Transmitter] = {}

    def step(
        self, pose: Pose, sweeps: Mapping[str, Sweep], grid: Grid, scan: Scan | None, time: Any
    ) -> Decision:
        self._heard |= dict.fromkeys(sweeps)
        name = next((each for each in self._heard if each not in self._ended), "")
        decision = self._navigator.step(pose, sweeps.get(name, Sweep()), grid, scan, time)
        if name and decision.finished:
            state = State.FOUND if decision.arrived else State.UNREACHABLE
            self._ended[name] = Transmitter(name, state, decision.transmitter)
            if len(self._ended) < self._count:
                self._navigator = Navigator(self._parameters)
                decision = replace(decision, outcome=Outcome.SEARCHING)
        return replace(decision, transmitters=tuple(self._ended.values()))
