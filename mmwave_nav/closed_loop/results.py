"""How a simulated search went, judged by the simulator's truth."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.closed_loop.loop import MAX_STEPS, Searcher, Step, closed_loop
from mmwave_nav.estimation.belief import CHI2_95
from mmwave_nav.geometry import Array
from mmwave_nav.navigator import Pipeline
from mmwave_nav.planning.decision import Decision, Outcome, State
from mmwave_nav.planning.ipddp.result import Status
from mmwave_nav.radio.observation import LinkState, Observation
from mmwave_nav.sim.link import Link
from mmwave_nav.sim.simulator import FIRST, Simulator

RAN_OVER_M = 0.1
"""Between the robot's edge and a transmitter."""
EXACT_M = 0.1
"""A smaller error than this asks for no smaller ellipse."""

OnStep = Callable[[Step], None]


@dataclass(eq=False)
class Result:
    """What any search costs."""

    decision: Decision = field(default_factory=Decision)
    """The last one."""
    driven_m: float = 0.0
    collisions: int = 0
    bumps: int = 0
    """Steps spent against a box that the lidar cannot see."""
    step_seconds: list[float] = field(default_factory=list)

    @property
    def outcome(self) -> Outcome:
        return self.decision.outcome

    @property
    def steps(self) -> int:
        return len(self.step_seconds)

    def add(self, step: Step, simulator: Simulator) -> None:
        self.decision = step.decision
        self.step_seconds.append(step.seconds)
        self.catch_up(simulator)

    def catch_up(self, simulator: Simulator) -> None:
        """Take in where the robot has got to."""
        self.driven_m = simulator.robot.driven_m
        self.collisions = simulator.robot.collisions
        self.bumps = simulator.robot.bumps

    def measures(self) -> dict[str, Any]:
        """As plain values, for a table or JSON."""
        return {
            "driven_m": self.driven_m,
            "steps": self.steps,
            "collisions": self.collisions,
            "bumps": self.bumps,
            "outcome": self.outcome.value,
            **step_times(np.multiply(self.step_seconds, 1000)),
        }


@dataclass(eq=False)
class SearchResult(Result):
    """Of a search for one transmitter."""

    reached: bool = False
    """At some time near enough to the transmitter, with no wall between."""
    found: bool = False
    """The navigator itself declared arrival at such a spot."""
    located: bool = False
    """It ended as `located`, and named the right place."""
    length_m: float = 0.0
    """Driven until first reached; all that was driven if never."""
    start_link_state: LinkState = LinkState.OUTAGE
    error_m: float = math.nan
    """From the last estimate to the transmitter."""
    estimates: int = 0
    """Steps that reported an estimate."""
    covered: int = 0
    """Those of them whose 95% ellipse held the transmitter."""
    log_looseness: float = 0.0
    """Their sum of the logarithm of the ellipse's longer semi-axis over the error."""
    solves: int = 0
    converged: int = 0
    confusion: NDArray[np.int64] = field(default_factory=lambda: np.zeros((4, 4), np.int64))
    """Steps by [true, classified] link state."""

    @property
    def false_stop(self) -> bool:
        return self.outcome.is_answer and not (self.found or self.located)

    @property
    def looseness(self) -> float:
        """How many times the error the ellipse is, as a geometric mean."""
        return math.exp(self.log_looseness / self.estimates) if self.estimates else math.nan

    def add(self, step: Step, simulator: Simulator) -> None:
        super().add(step, simulator)
        decision = step.decision
        self.found = decision.arrived and simulator.at_transmitter
        if decision.outcome is Outcome.LOCATED and decision.transmitter:
            self.located = simulator.is_located(FIRST, decision.transmitter.position)
        if decision.replanned and decision.solver_status:
            self.solves += 1
            if decision.solver_status == Status.CONVERGED.text:
                self.converged += 1
        if decision.transmitter is not None and simulator.transmitter is not None:
            self.error_m = math.dist(decision.transmitter.position, simulator.transmitter)
            self.estimates += 1
            if decision.transmitter.squared_mahalanobis(simulator.transmitter) <= CHI2_95:
                self.covered += 1
            semi_axis = math.sqrt(CHI2_95) * decision.transmitter.sigma
            self.log_looseness += math.log(semi_axis / max(self.error_m, EXACT_M))

    def add_link(self, truth: Link, observation: Observation | None) -> None:
        if self.steps == 1:
            self.start_link_state = truth.state
        if observation is not None:
            self.confusion[truth.state, observation.link_state] += 1

    def catch_up(self, simulator: Simulator) -> None:
        super().catch_up(simulator)
        if not self.reached:
            self.length_m = self.driven_m
            self.reached = simulator.at_transmitter

    def measures(self) -> dict[str, Any]:
        return {
            "reached": self.reached,
            "found": self.found,
            "located": self.located,
            "false_stop": self.false_stop,
            "length_m": self.length_m,
            "start_link_state": self.start_link_state.name.lower(),
            "error_m": self.error_m,
            "estimates": self.estimates,
            "covered": self.covered,
            "looseness": self.looseness,
            "solves": self.solves,
            "converged": self.converged,
            **super().measures(),
        }


@dataclass(eq=False)
class TourResult(Result):
    """Of a search for several. Each find is judged at the step that declares it."""

    finds: dict[str, bool] = field(default_factory=dict)
    """For each id at which arrival was declared: whether the robot truly stood there."""
    located: dict[str, bool] = field(default_factory=dict)
    """For each id that was located: whether at the right place."""
    left_behind: set[str] = field(default_factory=set)
    ran_over: set[str] = field(default_factory=set)
    """The finds that the robot had left, and came back to within `RAN_OVER_M` of."""

    @property
    def false_stops(self) -> list[str]:
        return [name for name, is_true in (self.finds | self.located).items() if not is_true]

    def add(self, step: Step, simulator: Simulator) -> None:
        super().add(step, simulator)
        touching_m = simulator.parameters.robot.radius + RAN_OVER_M
        for each in step.decision.transmitters:
            if each.state is State.LOCATED and each.estimate:
                self.located.setdefault(
                    each.id, simulator.is_located(each.id, each.estimate.position)
                )
        for name in (each.id for each in step.decision.transmitters if each.found):
            self.finds.setdefault(name, simulator.is_at(name))
            if math.dist(simulator.pose.position, simulator.transmitters[name]) >= touching_m:
                self.left_behind.add(name)
            elif name in self.left_behind:
                self.ran_over.add(name)

    def measures(self) -> dict[str, Any]:
        return {
            "finds": sum(self.finds.values()),
            "located": sum(self.located.values()),
            "false_stops": len(self.false_stops),
            "ran_over": len(self.ran_over),
            **super().measures(),
        }


def step_times(milliseconds: Array) -> dict[str, float]:
    median, p99 = np.percentile(milliseconds, [50, 99]).round(2).tolist()
    return {"step_ms_median": median, "step_ms_p99": p99}


def run_search(
    navigator: Pipeline,
    simulator: Simulator,
    max_steps: int = MAX_STEPS,
    on_step: OnStep = lambda step: None,
) -> SearchResult:
    """`on_step` may watch, or move the transmitter."""
    result = SearchResult()
    for step in closed_loop(navigator, simulator, max_steps):
        result.add(step, simulator)
        result.add_link(step.links.get(FIRST, Link()), navigator.observation)
        on_step(step)
    result.catch_up(simulator)
    return result


def run_tour(
    navigator: Searcher,
    simulator: Simulator,
    max_steps: int = MAX_STEPS,
    on_step: OnStep = lambda step: None,
) -> TourResult:
    result = TourResult()
    for step in closed_loop(navigator, simulator, max_steps):
        result.add(step, simulator)
        on_step(step)
    result.catch_up(simulator)
    return result
