"""Random searches to learn from: in surveyed homes, and in generated offices and corridors.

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
from mmwave_nav.sim.floor_plans import draw_corridors, draw_floor
from mmwave_nav.sim.propagation import MATERIALS
from mmwave_nav.sim.scenario import Scenario
from mmwave_nav.sim.simulator import Simulator
from mmwave_nav.sim.survey import Survey

HOME_SHARE, MOVED_SHARE = 0.5, 0.05
"""Of the searches. One in a home is half as long as one in an office."""
CORRIDORS_SHARE, ENLARGED_SHARE = 0.3, 0.15
"""Of the others."""
STEPS_IN_CORRIDORS = 300
RADIOS = {"angle level": 0.62, "angle": 0.16, "level": 0.08, "range": 0.06}
RADIOS |= {"level range": 0.03, "angle range": 0.02, "angle level range": 0.03}
"""The share of each `receiver.measures`."""
BYSTANDERS_AT_HOME, BYSTANDERS_IN_OFFICES = 2, 1
HOME = {"robot.radius": 0.05, "trajectory.margin": 0.0, "search.map_patience": 3}
OFFICE = {"robot.radius": 0.18, "search.arrival_radius": 1.0, "search.map_patience": 10}

_load_map = lru_cache(maxsize=32)(Grid.load)
_load_survey = lru_cache(maxsize=256)(Survey.load)


class Lesson(NamedTuple):
    simulator: Simulator
    bystanders: list[Simulator]
    """Other transmitters, which the robot hears but does not seek: more data for little time."""
    moves_to: Array | None = None
    """Where the transmitter goes when the robot first comes near it."""
    survey_there: Survey | None = None
    most_steps: int = 120


def draw_lesson(scenarios: Sequence[Scenario], rng: np.random.Generator) -> Lesson:
    is_moved = rng.random() < MOVED_SHARE
    if rng.random() < HOME_SHARE:
        return _in_a_home(scenarios, is_moved, rng)
    return _in_an_office(is_moved, rng)


def _in_a_home(scenarios: Sequence[Scenario], is_moved: bool, rng: np.random.Generator) -> Lesson:
    scenario = scenarios[int(rng.integers(len(scenarios)))]
    grid = _load_map(scenario.map)
    start = _start_near(grid, scenario.start, rng) if rng.random() < 0.5 else scenario.start

    def simulator(of: Scenario) -> Simulator:
        parameters = Parameters().updated({**HOME, **_receiver(0.35, rng)})
        is_surveyed = of.survey and "range" not in parameters.receiver.measures
        survey = _load_survey(of.survey) if is_surveyed else None
        return Simulator(grid, start, of.transmitter, parameters, survey)

    here = [each for each in scenarios if each.map == scenario.map and each.transmitter]
    other, *others = (here[k] for k in rng.integers(len(here), size=1 + BYSTANDERS_AT_HOME))
    bystanders = [simulator(each) for each in others if each is not scenario]
    moves_to = np.array(other.transmitter) if is_moved else None
    sought = simulator(scenario)
    is_surveyed = other.survey and "range" not in sought.parameters.receiver.measures
    return Lesson(sought, bystanders, moves_to, _load_survey(other.survey) if is_surveyed else None)


def _in_an_office(is_moved: bool, rng: np.random.Generator) -> Lesson:
    if is_basement := rng.random() < CORRIDORS_SHARE:
        plan, scale, holder = draw_corridors(rng), 1.0, "floor"
    else:
        plan, scale = draw_floor(rng), 2.0 if rng.random() < ENLARGED_SHARE else 1.0
        holder = rng.choice(["floor", "floor", "furniture"])
    start, transmitter = plan.draw_search(holder, rng)
    start = Pose(scale * start.x, scale * start.y, start.yaw)
    furnished, walls = (Grid(g.cells, scale * g.resolution) for g in (plan.furnished, plan.walls))
    lidar = {"sim.lidar_range": rng.choice([4.0, 8.0, 8.0])}

    def simulator(transmitter: Array) -> Simulator:
        radio = MATERIALS[rng.choice(["concrete", "homes"])]
        if rng.random() < 0.33:
            radio = replace(MATERIALS["plasterboard"], wall=rng.uniform(2.0, 12.0))
        if is_basement and rng.random() < 0.5:  # A saturated level leaves only the prior.
            radio = MATERIALS["homes"]
        sigma = rng.choice([0.1, 0.1, 0.35])
        parameters = Parameters().updated({**OFFICE, **lidar, **_receiver(sigma, rng)})
        return Simulator(
            furnished, start, scale * transmitter, parameters, walls=walls, propagation=radio
        )

    other, *others = (plan.draw_search("floor", rng)[1] for _ in range(1 + BYSTANDERS_IN_OFFICES))
    # Down a corridor, one that is not sought is seldom neared, and would teach that none is.
    bystanders = [] if is_basement else [simulator(each) for each in others]
    lesson = Lesson(simulator(transmitter), bystanders, scale * other if is_moved else None)
    return lesson._replace(most_steps=STEPS_IN_CORRIDORS) if is_basement else lesson


def _receiver(usual_sigma: float, rng: np.random.Generator) -> dict[str, Any]:
    sigma = usual_sigma if rng.random() < 0.75 else rng.uniform(0.05, 0.4)
    measures = str(rng.choice(list(RADIOS), p=list(RADIOS.values())))
    has_angles = "angle" in measures
    has_sector = has_angles and rng.random() < (0.15 if "level" in measures else 0.45)
    return {
        "receiver.measures": measures,
        "receiver.field_of_view_deg": rng.uniform(90, 180) if has_sector else 360.0,
        "sim.one_path": bool(rng.random() < (0.5 if has_sector else 0.1)),
        "sim.seed": int(rng.integers(2**32)),
        "receiver.aoa_sigma": sigma,
        "sim.aoa_sigma": sigma,
        "sim.snr_offset_db": rng.uniform(-18, 15) * (rng.random() < 0.5),
        "sim.outlier_share": rng.uniform(0.05, 0.3) * (rng.random() < 0.1),
        "sim.range_sigma": rng.uniform(0.05, 0.4),
        "sim.level_sigma_db": 0.0 if has_angles else rng.uniform(2.0, 6.0),
        "sim.spot_correlation": rng.uniform(0.3, 0.9) * (not has_angles or rng.random() < 0.2),
    }


def _start_near(grid: Grid, start: Pose, rng: np.random.Generator) -> Pose:
    """Anywhere on the floor that is joined to `start`."""
    roomy = ndimage.binary_erosion(grid.free, iterations=round(0.1 / grid.resolution))
    labels, points = ndimage.label(roomy)[0][roomy], grid.to_points(np.argwhere(roomy) + 0.5)
    floor = points[labels == labels[np.argmin(np.hypot(*(points - start.position).T))]]
    x, y = rng.choice(floor).tolist()
    return Pose(x, y, start.yaw)
