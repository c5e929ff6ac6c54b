"""The office protocol: a robot of real size among furniture, with the troubles that it may meet.

The transmitter may be out of reach, so the robot is asked to stop within 1 m of it, in its room.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from mmwave_nav.benchmarks.search.trial import Row, Trial
from mmwave_nav.closed_loop.oracle import Oracle
from mmwave_nav.closed_loop.results import RAN_OVER_M, SearchResult
from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.mission import Mission
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.decision import Outcome
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.sim.link import Link
from mmwave_nav.sim.random_scenarios import route_lengths
from mmwave_nav.sim.simulator import Simulator

RADIUS_M, REACH_M, NOISE = 0.18, 1.0, 0.1
CELL_M = 0.05
"""A map places a wall no better than this, so the body may overlap one by as much."""
SETTINGS = {
    "robot.radius": RADIUS_M,
    "search.arrival_radius": REACH_M,
    "receiver.aoa_sigma": NOISE,
    "search.map_patience": 10,
}
WORLD = {"sim.aoa_sigma": NOISE, "sim.lidar_range": 8.0, "sim.body_radius": RADIUS_M - CELL_M}
"""The navigator's settings, and the simulator's, which hold beside any parameter file."""

TROUBLES = {
    "slam": "a map by slam_toolbox's rules, and a pose that wanders",
    "people": "walkers, who show in scans and shade the radio",
    "unseen": "boxes below the lidar",
    "sector": "an antenna of ±60° that gives one path",
}
M2_PER_PERSON, M2_PER_BOX = 40.0, 30.0
RADIOS: dict[str, dict[str, Any]] = {
    "angle": {"receiver.measures": "angle"},
    "range": {"receiver.measures": "range", "sim.range_sigma": 0.2},
    # 4 dB of fading that belongs to the spot, and 2 dB that is fresh.
    "level": {"receiver.measures": "level", "sim.level_sigma_db": 4.5, "sim.spot_correlation": 0.8},
}
"""Those that measure one thing about one path."""
WANDERING = 3.0
"""A search that drives this many times the shortest route has wandered."""
CLEARED_M = 4.0
"""Floor counts as searched if it is this near to the trail, by a route."""
HINTS, HINT_M = ("right", "wrong"), 12.0
"""The robot may be told of a likely area, which is a square this wide."""
SECTOR_DEG, SECTOR_FLOOR_DB = 120.0, 3.0


class Office(Simulator):
    slack_m = 0.25
    """The robot's own pose is in doubt too."""

    @cached_property
    def trail(self) -> list[Array]:
        return []

    @property
    def nearest_m(self) -> float:
        """The closest that the robot's centre has come to the transmitter."""
        if self.transmitter is None:
            return math.inf
        return min((math.dist(point, self.transmitter) for point in self.trail), default=math.inf)

    def cleared_share(self) -> float:
        """Of the floor that the robot can drive to."""
        floor = self.world.inflated(self.parameters.robot.radius)
        lengths = route_lengths(floor, np.unique([*self.trail, self.pose.position], axis=0))
        return float(np.mean(lengths[np.isfinite(lengths)] <= CLEARED_M))

    def is_within(self, reach: float, point: Array) -> bool:
        target = self.transmitter
        is_near = target is not None and math.dist(point, target) <= reach
        return is_near and self.walls.is_visible(point, np.asarray(target))

    def approaches(self) -> tuple[Array, Array]:
        """The spots within reach that the robot can drive to, nearest to the transmitter first,
        and the length of the route to each."""
        floor = self.world.inflated(self.parameters.robot.radius)
        lengths = route_lengths(floor, self.pose.position)
        spots = floor.grid.to_points(np.argwhere(np.isfinite(lengths)) + 0.5)
        gaps = np.hypot(*(spots - np.asarray(self.transmitter)).T)
        near = np.argsort(gaps)[: np.count_nonzero(gaps <= REACH_M)]
        near = near[[self.is_within(REACH_M, spot) for spot in spots[near]]]
        return spots[near], lengths[np.isfinite(lengths)][near]

    def sweep(self, link: Link | None = None) -> Sweep:
        sweep = super().sweep(link)
        has_sector = self.parameters.receiver.field_of_view_deg < 360
        if not has_sector or sweep.snr_db is None or not len(sweep.aoa):
            return sweep
        strongest = np.flatnonzero(sweep.snr_db > SECTOR_FLOOR_DB)[:1]
        return Sweep(sweep.aoa[strongest], sweep.snr_db[strongest])

    def step(self, path: Array, heading: float | None = None) -> None:
        super().step(path, heading)
        self.trail.append(self.pose.position)


@dataclass(frozen=True)
class OfficeTrial(Trial):
    troubles: tuple[str, ...] = ()
    hint: str = field(default="", kw_only=True)

    def simulator(self, parameters: Parameters) -> Simulator:
        grid = Grid.load(self.scenario.map)
        area = np.count_nonzero(grid.free) * grid.resolution**2
        effects: dict[str, dict[str, Any]] = {
            "slam": {"sim.slam": True},
            "people": {"sim.people": int(area / M2_PER_PERSON)},
            "unseen": {"sim.unseen_boxes": int(area / M2_PER_BOX)},
            "sector": {"receiver.field_of_view_deg": SECTOR_DEG},
        }
        for trouble in self.troubles:
            parameters = parameters.updated(effects[trouble])
        walls_map = self.scenario.walls_map or self.scenario.map
        return replace(self.scenario, walls_map=walls_map).simulator(parameters, Office)

    def mission(self, simulator: Office) -> Mission:
        """A right hint holds the transmitter, off its centre. A wrong one is as far as can be."""
        if not self.hint or simulator.transmitter is None:
            return Mission()
        rng = np.random.default_rng([simulator.parameters.sim.seed, 3])
        centre = simulator.transmitter + rng.uniform(-0.4, 0.4, 2) * HINT_M
        if self.hint == "wrong":
            floor = simulator.world.inflated(RADIUS_M).grid
            spots = floor.to_points(np.argwhere(floor.free) + 0.5)
            centre = spots[np.hypot(*(spots - simulator.transmitter).T).argmax()]
        return Mission(
            likely=[centre + HINT_M / 2 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])]
        )

    def oracle(self, simulator: Office) -> Oracle:
        if simulator.transmitter is None:
            return Oracle(None)
        spots, _ = self._approaches(simulator)
        return Oracle(spots[0], lambda: simulator.is_within(REACH_M, simulator.pose.position))

    def shortest_m(self, simulator: Office) -> float:
        if math.isnan(self.scenario.to_reach_m) and simulator.transmitter is not None:
            return float(self._approaches(simulator)[1].min())
        return self.scenario.to_reach_m

    def measures(self, result: SearchResult, simulator: Office, shortest_m: float) -> Row:
        least, is_absent = max(shortest_m, 1e-9), simulator.transmitter is None
        return {
            **replace(result, length_m=result.driven_m).measures(),
            "spl": least / max(least, result.driven_m) if result.found or result.located else 0.0,
            "unended": result.outcome is Outcome.SEARCHING,
            "wandered": result.driven_m > WANDERING * shortest_m,
            "cleared": simulator.cleared_share() if is_absent else math.nan,
            "ran_over": simulator.nearest_m < self.parameters.robot.radius + RAN_OVER_M,
            "contact": result.collisions > 0,
            "walls": self.scenario.walls,
            "holder": self.scenario.holder,
        }

    def _approaches(self, simulator: Office) -> tuple[Array, Array]:
        spots, lengths = simulator.approaches()
        if not len(spots):
            raise InputError(
                f"{self.scenario.name}: no route comes within reach of the transmitter"
            )
        return spots, lengths
