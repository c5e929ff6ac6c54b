"""Random searches to learn from: in surveyed homes, and in generated offices.

The model must hold away from both, so radios and walls vary, and some transmitters move.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from mmwave_nav.geometry import Array, Pose
from mmwave_nav.grid import Grid
from mmwave_nav.parameters import Parameters
from mmwave_nav.sim.floor_plans import draw_floor
from mmwave_nav.sim.propagation import MATERIALS
from mmwave_nav.sim.scenario import Scenario
from mmwave_nav.sim.simulator import Simulator
from mmwave_nav.sim.survey import Survey

HOME_SHARE, MOVED_SHARE = 0.65, 0.08
"""Of the searches. One in a home is half as long as one in an office."""
HOME = {"robot.radius": 0.05, "trajectory.margin": 0.0, "search.map_patience": 3}
OFFICE = {"robot.radius": 0.18, "search.arrival_radius": 1.0, "search.map_patience": 10}

_load_map = lru_cache(maxsize=32)(Grid.load)
_load_survey = lru_cache(maxsize=256)(Survey.load)


class Lesson(NamedTuple):
    simulator: Simulator
    moves_to: Array | None = None
    """Where the transmitter goes when the robot first comes near it."""
    survey_there: Survey | None = None


def draw_lesson(scenarios: Sequence[Scenario], rng: np.random.Generator) -> Lesson:
    is_moved = rng.random() < MOVED_SHARE
    if rng.random() < HOME_SHARE:
        return _in_a_home(scenarios, is_moved, rng)
    return _in_an_office(is_moved, rng)


def _in_a_home(scenarios: Sequence[Scenario], is_moved: bool, rng: np.random.Generator) -> Lesson:
    scenario = scenarios[int(rng.integers(len(scenarios)))]
    grid, survey = _load_map(scenario.map), scenario.survey and _load_survey(scenario.survey)
    parameters = Parameters().updated({**HOME, **_receiver(0.35, rng)})
    start = _start_near(grid, scenario.start, rng) if rng.random() < 0.5 else scenario.start
    simulator = Simulator(grid, start, scenario.transmitter, parameters, survey)
    others = [other for other in scenarios if other.map == scenario.map]
    other = others[rng.integers(len(others))]
    if is_moved and other.transmitter:
        there = other.survey and _load_survey(other.survey)
        return Lesson(simulator, np.array(other.transmitter), there)
    return Lesson(simulator)


def _in_an_office(is_moved: bool, rng: np.random.Generator) -> Lesson:
    plan = draw_floor(rng)
    start, transmitter = plan.draw_search(rng.choice(["floor", "floor", "furniture"]), rng)
    radio = MATERIALS["concrete"]
    if rng.random() < 0.5:
        radio = replace(MATERIALS["plasterboard"], wall=rng.uniform(2.0, 12.0))
    lidar = {"sim.lidar_range": rng.choice([4.0, 8.0, 8.0])}
    parameters = Parameters().updated({**OFFICE, **lidar, **_receiver(0.1, rng)})
    simulator = Simulator(
        plan.furnished, start, transmitter, parameters, walls=plan.walls, propagation=radio
    )
    return Lesson(simulator, plan.draw_search("floor", rng)[1] if is_moved else None)


def _receiver(usual_sigma: float, rng: np.random.Generator) -> dict[str, Any]:
    sigma = usual_sigma if rng.random() < 0.8 else rng.uniform(0.05, 0.4)
    return {
        "sim.seed": int(rng.integers(2**32)),
        "receiver.aoa_sigma": sigma,
        "sim.aoa_sigma": sigma,
        "sim.snr_offset_db": rng.uniform(-18, 15) * (rng.random() < 0.5),
        "sim.outlier_share": rng.uniform(0.05, 0.3) * (rng.random() < 0.1),
        "sim.bearing_only": bool(rng.random() < 0.12),
        "receiver.field_of_view_deg": rng.uniform(90, 180) if rng.random() < 0.12 else 360.0,
    }


def _start_near(grid: Grid, start: Pose, rng: np.random.Generator) -> Pose:
    """Anywhere on the floor that is joined to `start`."""
    roomy = ndimage.binary_erosion(grid.free, iterations=round(0.1 / grid.resolution))
    labels, points = ndimage.label(roomy)[0][roomy], grid.to_points(np.argwhere(roomy) + 0.5)
    floor = points[labels == labels[np.argmin(np.hypot(*(points - start.position).T))]]
    x, y = rng.choice(floor).tolist()
    return Pose(x, y, start.yaw)
