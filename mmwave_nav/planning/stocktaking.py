"""Works out the searched floor from the trail and the costmap, whatever the strategy was."""

import math
from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.mapping import routes
from mmwave_nav.mapping.lattice import SPACING, Lattice
from mmwave_nav.mapping.routes import NEIGHBOURS, Indices
from mmwave_nav.occupancy import FREE, UNKNOWN, Cells, Mask
from mmwave_nav.planning.decision import Transmitter
from mmwave_nav.planning.searched_floor import SEARCHED_M, Floor, SearchedFloor

BESIDE_M = 0.5
"""Beyond the robot's edge. Floor that is too tight for it counts as the floor this near does."""
LONGEST_LEG_M = 0.6
"""Of the trail. Over a longer one the robot was carried, or driven by hand."""
HIDDEN_M = 3.0
"""A way would rather end this much farther from a transmitter than behind a wall from it."""
FURNITURE_M = 0.3


def take_stock(
    lattice: Lattice, trail: Array, transmitters: Iterable[Transmitter]
) -> SearchedFloor:
    lattice.update(trail[-1])
    visited = lattice.cells_at(trail)
    visited = visited[lattice.graph.clearance.flat[visited] >= lattice.terrain.body.needed]
    states = lattice.graph.states.ravel()
    graph = _ways(lattice, visited, states == FREE)
    metres = dijkstra(graph, directed=False, indices=np.unique(visited), min_only=True)
    _, parts = connected_components(_ways(lattice, visited, states <= FREE), directed=False)
    has_route = np.isin(parts, parts[visited])  # Unknown space may well be floor.
    floor = Grid(_floor(lattice, metres, has_route), SPACING, lattice.origin)
    heard = {each.id: each.estimate.position for each in transmitters if each.estimate}
    if not (heard and len(visited)):
        return SearchedFloor(floor)
    from_start, before = dijkstra(graph, False, visited[0], return_predecessors=True)
    before[visited[0]] = visited[0]
    reached = np.flatnonzero(np.isfinite(from_start)).astype(np.int32)
    ways = {
        name: _way(lattice, trail[0], routes.backtrack(before, _end(lattice, reached, place)))
        for name, place in heard.items()
    }
    return SearchedFloor(floor, ways)


def _ways(lattice: Lattice, visited: Indices, is_floor: Mask) -> Any:
    """The links between these sites, and the legs that the robot has driven, in metres."""
    links = lattice.graph.links.ravel()
    legs = np.sort([visited[:-1], visited[1:]], axis=0)
    pairs = [legs[:, _lengths(lattice, legs) < LONGEST_LEG_M + SPACING]]
    for bit, (up, across) in enumerate(NEIGHBOURS[:4]):
        cells = np.flatnonzero(is_floor & (links >> bit & 1 == 1))
        others = cells + up * lattice.shape[1] + across
        pairs.append(np.array([cells, others])[:, is_floor[others]])
    size = len(links)
    ends = np.hstack(pairs)
    repeats = sparse.csr_matrix((np.ones(ends.shape[1]), tuple(ends)), shape=(size, size))
    ends = np.array(repeats.nonzero(), np.int32)
    return sparse.csr_matrix((_lengths(lattice, ends), tuple(ends)), shape=(size, size))


def _lengths(lattice: Lattice, ends: Indices) -> Array:
    return np.asarray(np.hypot(*(lattice.sites[ends[0]] - lattice.sites[ends[1]]).T))


def _floor(lattice: Lattice, metres: Array, has_route: Mask) -> Cells:
    """`metres` are those from the trail to each site."""
    terrain, sites = lattice.terrain, lattice.sites
    is_free = lattice.graph.states.ravel() == FREE
    kinds = np.select(
        [~is_free, metres < SEARCHED_M, has_route],
        [UNKNOWN, Floor.SEARCHED, Floor.SEEN],
        Floor.OUT_OF_REACH,
    )
    tight = np.flatnonzero(is_free & ~has_route)
    if terrain.zones:
        tight = tight[~terrain.zones.covers(sites[tight])]
    spread = math.ceil((terrain.radius + BESIDE_M) / SPACING)
    steps = SPACING * np.array(list(product(range(-spread, spread + 1), repeat=2)))
    for step in steps[np.argsort(np.hypot(*steps.T))][: round(math.pi * spread**2)]:
        beside = lattice.cells_at(sites[tight] + step)
        is_open = is_free[beside] & has_route[beside]
        is_open[is_open] = terrain.in_view(sites[beside[is_open]], sites[tight[is_open]])
        kinds[tight[is_open]] = kinds[beside[is_open]]
        tight = tight[~is_open]
    return kinds.reshape(lattice.shape).astype(np.int8)


def _end(lattice: Lattice, cells: Indices, place: Array) -> int:
    gaps = np.hypot(*(lattice.sites[cells] - place).T)
    is_near = gaps < gaps.min() + HIDDEN_M
    cells, gaps = cells[is_near], gaps[is_near]
    # A transmitter on furniture is in view of nowhere, but its rim is.
    shares = np.minimum(FURNITURE_M / (gaps + 1e-9), 1)
    rims = place + shares[:, None] * (lattice.sites[cells] - place)
    is_hidden = ~lattice.terrain.in_view(lattice.sites[cells], rims)
    return int(cells[np.argmin(gaps + HIDDEN_M * is_hidden)])


def _way(lattice: Lattice, start: Array, cells: Indices) -> Array:
    terrain, points = lattice.terrain, np.vstack([start, lattice.sites[cells]])
    fine = np.clip(terrain.ringed.to_cells(points), 0, np.subtract(terrain.clearance.shape, 1))
    return points[routes.corners(fine, terrain.known_clearance, terrain.body.needed)]
