"""The ways by which a wave could come from each block: the straight line, and the route round."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.estimation.belief_grid.blocks import Blocks
from mmwave_nav.estimation.sensor.model import spreading_db
from mmwave_nav.geometry import Array
from mmwave_nav.jit import allocating_subroutine, kernel, subroutine
from mmwave_nav.mapping import raycasting
from mmwave_nav.mapping.lattice import SPACING, Graph, Lattice
from mmwave_nav.mapping.raycasting import CROSSING_RAYS, CROSSING_RINGS, RING_WIDTH_M
from mmwave_nav.mapping.reach import FOR_WAVES, Floats, Reach, bin_of
from mmwave_nav.mapping.routes import Indices
from mmwave_nav.occupancy import FREE

WAYS = np.dtype(
    [
        ("area", "f4"),  # In m²: the part of the block that has a route, or else all of it.
        ("blur", "f4"),  # Metres between its site and a transmitter in it.
        ("distance", "f4"),
        ("bearing", "f4"),
        ("spreading_db", "f4"),  # The loss in free space beyond 1 m.
        ("walls", "f4"),  # Mapped walls on the straight line.
        ("unseen", "f4"),  # Metres of it in unknown space.
        ("route_length", "f4"),
        ("route_bearing", "f4"),
        ("route_spreading_db", "f4"),
        ("route_unseen", "f4"),
        ("doubt", "f4"),
        ("has_route", "?"),
        ("is_beyond", "?"),  # The routes stop short of it, but lead towards it.
        ("is_unknown", "?"),
        ("is_sealed", "?"),  # No route leads there, nor towards it.
        ("is_cramped", "?"),  # In or beside an obstacle.
    ],
    align=True,
)
Ways = NDArray[Any]

NO_CELL = -1
BEARING_BINS, GATE_BINS = 64, 8
"""A route may leave for a far block within so many of those bins of the block's own bearing."""
SHELF_DEPTH, SHELF_SIGHT = 0.25, 6.0
"""Metres. A source this far behind an obstacle's face may lie on it, in sight from so far."""
SEALED_DETOUR = 10.0
"""Metres of detour that a wave from a block with no route is charged with."""
CRAMPED = 0.12
"""Metres of clearance."""
BLUR_SHARE = 0.36
"""Of a block's side: a little over a uniform's deviation, since sites are off centre."""


def ways_to(
    blocks: Blocks, owners: Indices, position: Array, lattice: Lattice, reach: Reach
) -> tuple[Array, Ways]:
    """Each block's site and ways. `owners` gives the block of each of `reach.cells`."""
    ringed = lattice.terrain.ringed
    row, column = ringed.to_cells(position)
    crossings = raycasting.crossings(
        ringed.cells, row, column, ringed.origin.yaw, ringed.resolution
    )
    sites, ways = blocks.centres.copy(), np.zeros(len(blocks.sizes), WAYS)
    cells = _place(sites, ways, blocks.sizes, owners, reach.cells, lattice.graph, lattice.corner)
    x, y = map(float, position)
    _add_straight(ways, sites, cells, x, y, lattice.graph, crossings)
    _add_routes(ways, sites, cells, x, y, lattice.graph, reach)
    return sites, ways


@kernel
def _place(
    sites: Array,
    ways: Ways,
    sizes: Array,
    owners: Indices,
    routed: Indices,
    graph: Graph,
    corner: tuple[int, int],
) -> Indices:
    """Move each site from its block's centre to the nearest lattice cell, and give those cells."""
    height, width = graph.states.shape
    places = graph.sites.reshape(-1, 2)
    cells, gaps = np.full(len(ways), NO_CELL, np.int32), np.full(len(ways), np.inf)
    for k, block in enumerate(owners):
        cell = routed[k]
        ways[block].area += SPACING**2
        gap = (places[cell, 0] - sites[block, 0]) ** 2 + (places[cell, 1] - sites[block, 1]) ** 2
        if gap < gaps[block]:
            cells[block], gaps[block] = cell, gap
    for block in range(len(ways)):
        way = ways[block]
        way.blur = BLUR_SHARE * sizes[block]
        way.has_route = cells[block] != NO_CELL
        if not way.has_route:
            way.area = sizes[block] ** 2
            row = math.floor(sites[block, 1] / SPACING) - corner[0]
            column = math.floor(sites[block, 0] / SPACING) - corner[1]
            if 0 <= row < height and 0 <= column < width:
                cells[block] = row * width + column
        if cells[block] != NO_CELL:
            sites[block, 0], sites[block, 1] = places[cells[block], 0], places[cells[block], 1]
    return cells


@kernel
def _add_straight(
    ways: Ways, sites: Array, cells: Indices, x: float, y: float, graph: Graph, crossings: Floats
) -> None:
    states, clearance = graph.states.ravel(), graph.clearance.ravel()
    for i, cell in enumerate(cells):
        way = ways[i]
        east, north = np.float32(sites[i, 0] - x), np.float32(sites[i, 1] - y)
        distance, bearing = math.sqrt(east * east + north * north), math.atan2(north, east)
        way.distance, way.bearing = distance, bearing
        way.spreading_db = spreading_db(distance)
        way.is_unknown = cell == NO_CELL or states[cell] < FREE
        way.is_cramped = cell != NO_CELL and clearance[cell] < CRAMPED

        depth = SHELF_DEPTH if way.is_unknown or states[cell] != FREE else 0.0
        ray = bin_of(bearing, CROSSING_RAYS)
        ring = min(int(max(distance - depth, 0.0) / RING_WIDTH_M), CROSSING_RINGS - 1)
        way.walls, way.unseen = crossings[ray, ring, 0], crossings[ray, ring, 1]
        if way.is_unknown:
            way.unseen += max(distance - CROSSING_RINGS * RING_WIDTH_M, 0.0)
        if depth and way.walls == 1 and SHELF_DEPTH < distance < SHELF_SIGHT:
            for aside in (-depth, depth):  # A shelf that is seen from along its front.
                beside = bin_of(bearing + aside / distance, CROSSING_RAYS)
                way.walls = min(way.walls, crossings[beside, int(distance / RING_WIDTH_M), 0])


@kernel
def _add_routes(
    ways: Ways,
    sites: Array,
    cells: Indices,
    x: float,
    y: float,
    graph: Graph,
    reach: Reach,
) -> None:
    lengths, unknown, doubt, headings = reach.length, reach.unknown, reach.doubt, reach.heading
    gates = _gates(graph, reach, x, y)
    for i, cell in enumerate(cells):
        way = ways[i]
        rest = 0.0
        if not way.has_route:
            cell, rest = _best_gate(gates, sites[i, 0], sites[i, 1], way.distance, way.bearing)
            way.is_beyond = cell != NO_CELL
        length = math.inf if cell == NO_CELL else lengths[cell] + rest
        if way.walls == 0 and length > way.distance + 1.0:  # On a shelf, or through a slit.
            way.route_length, way.route_bearing = way.distance, way.bearing
            way.route_unseen = way.doubt = way.unseen
        elif cell == NO_CELL:
            way.route_length, way.route_bearing = way.distance + SEALED_DETOUR, way.bearing
            way.route_unseen, way.is_sealed = way.unseen, True
        else:
            unseen = rest if way.is_unknown else 0.0
            way.route_length, way.route_bearing = max(length, way.distance), headings[cell]
            way.route_unseen = unknown[cell] + unseen
            way.doubt = doubt[cell] + FOR_WAVES.anywhere * unseen
        way.route_spreading_db = spreading_db(way.route_length)


@allocating_subroutine
def _gates(graph: Graph, reach: Reach, x: float, y: float) -> Array:
    """By bearing's bin, the cheapest cell of the front: its index, x, y, distance and cost."""
    places = graph.sites.reshape(-1, 2)
    gates = np.full((BEARING_BINS, 5), np.inf)
    for cell in reach.cells[::-1]:
        if reach.is_front[cell]:
            gate = bin_of(math.atan2(places[cell, 1] - y, places[cell, 0] - x), BEARING_BINS)
            gates[gate, 0], gates[gate, 1], gates[gate, 2] = cell, places[cell, 0], places[cell, 1]
            gates[gate, 3] = math.hypot(places[cell, 0] - x, places[cell, 1] - y)
            gates[gate, 4] = reach.length[cell] + reach.doubt[cell]
    return gates


@subroutine
def _best_gate(
    gates: Array, x: float, y: float, distance: float, bearing: float
) -> tuple[int, float]:
    """The cell of the cheapest gate on the way out to a point, and the metres left from it."""
    best, least, rest = NO_CELL, math.inf, 0.0
    middle = bin_of(bearing, BEARING_BINS)
    for each in range(middle - GATE_BINS, middle + GATE_BINS + 1):
        gate = each % BEARING_BINS
        if gates[gate, 3] < distance:
            gap = math.sqrt((gates[gate, 1] - x) ** 2 + (gates[gate, 2] - y) ** 2)
            if gates[gate, 4] + gap < least:
                best, least, rest = int(gates[gate, 0]), gates[gate, 4] + gap, gap
    return best, rest
