"""One search by the benchmark's protocol, and its measures."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.estimation.belief import CHI2_95
from mmwave_nav.geometry import Array, Pose
from mmwave_nav.grid import Grid
from mmwave_nav.navigator import Navigator
from mmwave_nav.planning.decision import Decision, Outcome
from mmwave_nav.radio.observation import LinkState
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.sim.link import Link
from mmwave_nav.sim.simulator import Simulator

MAX_STEPS = 1000


@dataclass(frozen=True, eq=False)
class Step:
    """One step, before the robot moves. The navigator still holds what its stages made of it."""

    index: int
    pose: Pose
    sweep: Sweep
    grid: Grid
    decision: Decision
    link: Link
    """The truth behind the sweep."""
    seconds: float
    """CPU time of `Navigator.step`."""


@dataclass(eq=False)
class SearchResult:
    reached: bool = False
    """At some time within 0.5 m of the transmitter, with no wall between."""
    found: bool = False
    """The navigator itself declared arrival at such a spot."""
    false_stop: bool = False
    """It declared arrival anywhere else."""
    length_m: float = 0.0
    """Driven until first reached; all that was driven if never."""
    driven_m: float = 0.0
    steps: int = 0
    collisions: int = 0
    bumps: int = 0
    """Steps spent against a box that the lidar cannot see."""
    start_link_state: LinkState = LinkState.OUTAGE
    decision: Decision = field(default_factory=Decision)
    """The last one."""
    error_m: float = math.nan
    """From the last estimate to the transmitter."""
    estimates: int = 0
    """Steps that reported an estimate."""
    covered: int = 0
    """Those of them whose 95% ellipse held the transmitter."""
    solves: int = 0
    converged: int = 0
    step_seconds: list[float] = field(default_factory=list)
    confusion: NDArray[np.int64] = field(default_factory=lambda: np.zeros((4, 4), np.int64))
    """Steps by [true, classified] link state."""

    @property
    def outcome(self) -> Outcome:
        return self.decision.outcome

    def measures(self) -> dict[str, Any]:
        """As plain values, for a table or JSON."""
        plain = {
            name: value for name, value in vars(self).items() if isinstance(value, int | float)
        }
        return {
            **plain,
            "start_link_state": self.start_link_state.name.lower(),
            "outcome": self.outcome.value,
            **step_times(np.multiply(self.step_seconds, 1000)),
        }


def step_times(milliseconds: Array) -> dict[str, float]:
    median, p99 = np.percentile(milliseconds, [50, 99]).round(2).tolist()
    return {"step_ms_median": median, "step_ms_p99": p99}


def run_search(
    navigator: Navigator,
    simulator: Simulator,
    max_steps: int = MAX_STEPS,
    on_step: Callable[[Step], None] | None = None,
) -> SearchResult:
    """Search until the navigator ends it. `on_step` may watch, or move the transmitter."""
    result = SearchResult(reached=simulator.at_transmitter)
    while result.steps < max_steps and not result.decision.finished:
        pose, grid, link = simulator.reported_pose, simulator.scan(), simulator.link()
        sweep = simulator.sweep(link)
        scan_and_time = (simulator.laser_scan(), simulator.time) if simulator.gives_scans else ()
        began = time.process_time()
        decision = navigator.step(pose, sweep, grid, *scan_and_time)
        step = Step(result.steps, pose, sweep, grid, decision, link, time.process_time() - began)
        _score(result, step, navigator, simulator)
        if on_step:
            on_step(step)
        if not decision.finished:
            simulator.step(decision.path, decision.heading)
        if not result.reached:
            result.length_m, result.reached = simulator.robot.driven_m, simulator.at_transmitter
    result.driven_m, result.collisions = simulator.robot.driven_m, simulator.robot.collisions
    result.bumps = simulator.robot.bumps
    return result


def _score(result: SearchResult, step: Step, navigator: Navigator, simulator: Simulator) -> None:
    decision, truth = step.decision, simulator.transmitter
    if step.index == 0:
        result.start_link_state = step.link.state
    result.steps += 1
    result.decision = decision
    result.step_seconds.append(step.seconds)
    result.found = decision.arrived and simulator.at_transmitter
    result.false_stop = decision.arrived and not result.found
    if decision.replanned and decision.solver_status:
        result.solves += 1
        result.converged += decision.solver_status == "converged"
    if decision.transmitter is not None and truth is not None:
        result.error_m = math.dist(decision.transmitter.position, truth)
        result.estimates += 1
        result.covered += int(decision.transmitter.squared_mahalanobis(truth) <= CHI2_95)
    if navigator.observation is not None:
        result.confusion[step.link.state, navigator.observation.link_state] += 1
