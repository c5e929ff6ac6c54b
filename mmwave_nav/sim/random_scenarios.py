"""Searches on a map that comes with no list of them."""

import math
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array, Pose
from mmwave_nav.grid import Grid
from mmwave_nav.sim.scenario import Scenario
from mmwave_nav.sim.world import World

ROOM_TO_SPARE_M = 0.1
"""Some route from each start to its transmitter keeps this much beyond the robot's radius."""
LEAST_DISTANCE_M = 3.0
_TRIES = 1000


def draw_scenarios(map_file: Path, count: int, radius: float, seed: int = 0) -> list[Scenario]:
    """Starts and transmitters spread evenly over the largest floor that the robot can drive."""
    points = drivable_floor(str(map_file), Grid.load(map_file), radius)
    rng = np.random.default_rng(seed)
    scenarios = []
    for number in range(1, count + 1):
        pairs = (rng.choice(points, 2).tolist() for _ in range(_TRIES))
        pair = next((pair for pair in pairs if math.dist(*pair) >= LEAST_DISTANCE_M), None)
        if pair is None:
            raise InputError(f"{map_file}: has no two places {LEAST_DISTANCE_M:g} m apart")
        (x, y), (tx_x, tx_y) = pair
        start = Pose(x, y, round(rng.uniform(-math.pi, math.pi), 2))
        scenarios.append(Scenario(f"{map_file.stem}-{number}", map_file, start, (tx_x, tx_y)))
    return scenarios


def drivable_floor(name: str, grid: Grid, radius: float, near: ArrayLike | None = None) -> Array:
    """The points of the largest floor that the robot can drive, or of the nearest to a point."""
    world = World(grid)
    floors, count = ndimage.label(world.clearance() >= radius + ROOM_TO_SPARE_M)
    if not count:
        raise InputError(f"{name}: has no room for a robot of radius {radius:g} m")
    points = world.grid.to_points(np.argwhere(floors) + 0.5).round(3)
    labels = floors[floors > 0]
    if near is None:
        return points[labels == np.bincount(labels).argmax()]
    return points[labels == labels[np.hypot(*np.subtract(points, near).T).argmin()]]


def far_from(point: ArrayLike, floor: Array, rng: np.random.Generator) -> Array:
    """A random point of the floor's farther half."""
    by_distance = np.argsort(np.hypot(*np.subtract(floor, point).T))
    return floor[rng.choice(by_distance[len(floor) // 2 :])]


def shortest_route_m(world: World, start: Array, goal: Array) -> float:
    row, column = world.grid.to_cells(goal).astype(int)
    return float(route_lengths(world, start)[row, column])


def route_lengths(world: World, starts: ArrayLike) -> Array:
    """The way to each cell from a start, or from the nearest of several, from cell to cell in
    eight directions. It is infinite if there is none."""
    free = ~world.solid.ravel()
    cells, width = np.flatnonzero(free), world.solid.shape[1]
    sources, targets, lengths = [], [], []
    for down, across in ((0, 1), (1, 0), (1, 1), (1, -1)):
        step = down * width + across
        around = free[cells + across] | free[cells + down * width]
        joined = np.flatnonzero(free[cells + step] & around)
        sources.append(joined)
        targets.append(np.searchsorted(cells, cells[joined] + step))
        lengths.append(np.full(len(joined), math.hypot(down, across) * world.grid.resolution))
    edges = np.concatenate(sources), np.concatenate(targets)
    graph = sparse.csr_matrix((np.concatenate(lengths), edges), shape=(len(cells),) * 2)
    centres = np.argwhere(~world.solid) + 0.5
    firsts = [
        np.argmin(np.hypot(*(centres - start).T))
        for start in world.grid.to_cells(np.atleast_2d(starts))
    ]
    routes = np.full(world.solid.shape, np.inf)
    routes[~world.solid] = dijkstra(graph, directed=False, indices=firsts, min_only=True)
    return routes
