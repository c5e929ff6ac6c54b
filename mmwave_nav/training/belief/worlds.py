"""Random searches to learn from, all set in the training buildings.

The model must hold away from the surveys, so receivers vary too, and some searches use the ray
tracer: in enlarged buildings, with a transmitter that is moved, or with one that is walled in.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import ndimage

from mmwave_nav.geometry import Array, Pose
from mmwave_nav.grid import Grid
from mmwave_nav.occupancy import OCCUPIED
from mmwave_nav.parameters import Parameters
from mmwave_nav.sim.scenario import Scenario
from mmwave_nav.sim.simulator import Simulator
from mmwave_nav.sim.survey import Survey

_load_map = lru_cache(maxsize=32)(Grid.load)
_load_survey = lru_cache(maxsize=256)(Survey.load)


@dataclass(frozen=True, eq=False)
class Lesson:
    simulator: Simulator
    moves_to: Array | None = None
    """Where the transmitter goes when the robot first comes near it."""
    survey_there: Survey | None = None


def draw_lesson(scenarios: Sequence[Scenario], rng: np.random.Generator) -> Lesson:
    scenario = scenarios[int(rng.integers(len(scenarios)))]
    grid = _load_map(scenario.map)
    parameters = Parameters().updated({**_receiver(rng), "robot.radius": 0.05})
    is_moved = rng.random() < 0.1
    if scenario.survey and scenario.transmitter and rng.random() < 0.7:
        floor = _floor(grid, 0.1, np.array(scenario.start[:2]))
        survey = _load_survey(scenario.survey)
        simulator = Simulator(grid, _pose(floor, rng), scenario.transmitter, parameters, survey)
        others = [other for other in scenarios if other.map == scenario.map and other.survey]
        other = others[rng.integers(len(others))]
        if is_moved and other.survey and other.transmitter:
            return Lesson(simulator, np.array(other.transmitter), _load_survey(other.survey))
        return Lesson(simulator)

    scale = int(rng.choice([1, 2, 2, 3]))
    grid = replace(grid, cells=grid.cells.repeat(scale, axis=0).repeat(scale, axis=1))
    floor = _floor(
        grid, 0.1, grid.origin.to_parent(scale * grid.origin.to_local(scenario.start[:2]))
    )
    start, transmitter = _pose(floor, rng), rng.choice(floor)
    if math.dist(start[:2], transmitter) > 2 and rng.random() < 0.12:
        grid, is_moved = _walled_in(grid, transmitter, rng), False
    simulator = Simulator(grid, start, transmitter, parameters)
    return Lesson(simulator, rng.choice(floor) if is_moved else None)


def _receiver(rng: np.random.Generator) -> dict[str, object]:
    declared = 0.35 if rng.random() < 0.75 else rng.uniform(0.05, 0.45)
    return {
        "sim.seed": int(rng.integers(2**32)),
        "receiver.aoa_sigma": declared,
        "sim.aoa_sigma": declared * (1.0 if rng.random() < 0.9 else rng.random()),
        "sim.snr_offset_db": rng.uniform(-13, 13) * (rng.random() < 0.4),
        "sim.outlier_share": rng.uniform(0.05, 0.3) * (rng.random() < 0.2),
        "sim.bearing_only": bool(rng.random() < 0.17),
        "receiver.field_of_view_deg": rng.uniform(90, 180) if rng.random() < 0.12 else 360.0,
    }


def _floor(grid: Grid, clearance: float, inside: Array) -> Array:
    """The points with this much clearance that are connected to the one nearest to `inside`."""
    roomy = ndimage.binary_erosion(grid.free, iterations=round(clearance / grid.resolution))
    labels = ndimage.label(roomy)[0][roomy]
    points = grid.to_points(np.argwhere(roomy) + 0.5)
    return points[labels == labels[np.argmin(np.hypot(*(points - inside).T))]]


def _pose(floor: Array, rng: np.random.Generator) -> Pose:
    x, y = rng.choice(floor).tolist()
    return Pose(x, y, rng.uniform(-math.pi, math.pi))


def _walled_in(grid: Grid, point: Array, rng: np.random.Generator) -> Grid:
    offsets = (np.indices(grid.cells.shape).T + 0.5 - grid.to_cells(point)).T * grid.resolution
    halves = rng.uniform(0.25, 1.2, (2, 1, 1))
    beyond = (np.abs(offsets) - halves).max(axis=0)
    wall = (beyond > 0) & (beyond < rng.uniform(0.06, 0.25))
    return replace(grid, cells=np.where(wall, np.int8(OCCUPIED), grid.cells))
