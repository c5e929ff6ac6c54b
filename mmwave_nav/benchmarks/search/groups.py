"""The benchmark with several transmitters at once: its groups, strategies and summary."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, median
from typing import Any

import numpy as np

from mmwave_nav.benchmarks.search.offices import OfficeTrial
from mmwave_nav.benchmarks.search.one_by_one import OneByOne
from mmwave_nav.benchmarks.search.trial import Row
from mmwave_nav.closed_loop.loop import Searcher
from mmwave_nav.closed_loop.rehearsal import without_truth
from mmwave_nav.closed_loop.results import run_tour
from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array
from mmwave_nav.navigator import MultiNavigator
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.search.pursuit import Pursuit
from mmwave_nav.planning.search.tour import Tour
from mmwave_nav.planning.search.travel import Travel
from mmwave_nav.sim.random_scenarios import route_lengths
from mmwave_nav.sim.scenario import Scenario
from mmwave_nav.sim.simulator import Simulator

TOURS = {
    "tour": "is told how many there are",
    "one_by_one": "a new search for each, in the order first heard, on the map so far",
    "first_heard": "as tour, but in the order first heard",
    "everyone": "as tour, but is not told",
}


def groups(scenarios: Sequence[Scenario], size: int, turn: int) -> list[Scenario]:
    """The transmitters of each map and wall type, `size` at a time; any that are left over are left
    out. Each `turn` starts from another of the group's rows."""
    rows: dict[tuple, dict[tuple, list[Scenario]]] = defaultdict(lambda: defaultdict(list))
    for each in scenarios:
        if each.transmitter:
            rows[each.map, each.walls][each.transmitter].append(each)
    grouped = []
    for building in (list(by_place.values()) for by_place in rows.values()):
        for end in range(size, len(building) + 1, size):
            members = building[end - size : end]
            first, *others = (member[0] for member in members)
            starts = members[turn % size]
            start = starts[turn // size % len(starts)].start
            name = f"{first.name}+{size - 1}"
            grouped.append(replace(first, name=name, start=start, others=tuple(others)))
    if not grouped:
        raise InputError(f"no map of the scenarios has {size} transmitters")
    return grouped


class FirstHeard(Travel):
    """Keeps every belief, and finds in passing, but does not plan the order."""

    def choose(self, sought: Mapping[str, Pursuit], missing: float, *rest: Any) -> Any:
        first = next(iter(sought))
        return super().choose({first: sought[first]}, 1, *rest)


@dataclass(frozen=True)
class TourTrial(OfficeTrial):
    tour: str = "tour"
    is_office: bool = False

    def simulator(self, parameters: Parameters) -> Simulator:
        if self.is_office:
            return super().simulator(parameters)
        return self.scenario.simulator(parameters)

    def run(self) -> Row:
        _, simulator = self.set_up()
        ids = list(simulator.transmitters)
        searcher = self._searcher(without_truth(simulator.parameters), ids)
        counts = {"transmitters": len(ids), "cut_off": _cut_off(simulator)}
        result = run_tour(searcher, simulator, self.max_steps * len(ids))
        sim = self.parameters.sim
        given = {"strategy": self.tour, "sigma": sim.aoa_sigma, "seed": sim.seed}
        return {"name": self.scenario.name, **given, **counts, **result.measures()}

    def _searcher(self, parameters: Parameters, ids: list[str]) -> Searcher:
        if self.tour == "one_by_one":
            return OneByOne(parameters, len(ids))
        if self.tour == "everyone":
            return MultiNavigator(parameters)
        navigator = MultiNavigator(parameters, count=len(ids))
        if self.tour == "first_heard":
            tour = navigator.planner.strategy
            assert isinstance(tour, Tour)
            tour.modes.travel = FirstHeard()
        return navigator


def _cut_off(simulator: Simulator) -> int:
    """How many transmitters no route leads to: a home's floor is not always in one piece."""
    floor = simulator.robot.world
    has_route = np.isfinite(route_lengths(floor, simulator.pose.position))
    spots = floor.grid.to_points(np.argwhere(has_route) + 0.5)

    def is_in_reach(place: Array) -> bool:
        near = spots[np.hypot(*(spots - place).T) <= simulator.reached_m]
        return any(simulator.walls.is_visible(spot, place) for spot in near)

    return sum(not is_in_reach(place) for place in simulator.transmitters.values())


def summarize_tours(rows: Sequence[Row]) -> list[Row]:
    """A line for each noise level and strategy."""
    alike = defaultdict(list)
    for row in rows:
        alike[row["sigma"], row["strategy"]].append(row)
    counts = "transmitters", "cut_off", "finds", "located", "false_stops", "ran_over", "collisions"
    return [
        {
            "strategy": strategy,
            "sigma": sigma,
            "searches": len(same),
            **{name: sum(row[name] for row in same) for name in counts},
            "driven_m": round(fmean(row["driven_m"] for row in same), 1),
            "step_ms": round(median(row["step_ms_median"] for row in same), 1),
        }
        for (sigma, strategy), same in alike.items()
    ]
