"""The ways by which a wave could come from each cell: the straight line, and the route round."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array
from mmwave_nav.jit import kernel, subroutine
from mmwave_nav.mapping import raycasting
from mmwave_nav.mapping.lattice import Graph, Lattice
from mmwave_nav.mapping.raycasting import CROSSING_RAYS, CROSSING_RINGS, RING_WIDTH_M
from mmwave_nav.mapping.reach import Floats, Reach, bin_of
from mmwave_nav.mapping.routes import Indices
from mmwave_nav.occupancy import Mask

WAYS = np.dtype(
    [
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
        ("is_unknown", "?"),
        ("is_sealed", "?"),  # No route leads there.
        ("is_cramped", "?"),  # In or beside an obstacle.
        ("is_block", "?"),  # It stands for a block of four cells.
        ("is_horizon", "?"),  # It stands for all the unknown space beyond it.
    ],
    align=True,
)
Ways = NDArray[Any]

THROUGH_WALLS = 12.0
"""Metres within which a cell is a candidate even though no route leads to it."""
SHELF_DEPTH = 0.25
"""Metres. A source this far behind an obstacle's face may lie on top of it, in sight."""
SEALED_DETOUR = 10.0
"""Metres of detour that a wave from a cell with no route is charged with."""
HORIZON_DEPTH, HORIZON_DISTANCE = 6.5, THROUGH_WALLS - 1.5
"""Metres into unknown space, and from the robot, from which a cell is on the horizon."""
CRAMPED = 0.12
"""Metres of clearance."""
NEAR_FIELD = 0.2
"""Metres under which the level rises no further."""


def ways_to(
    cells: Indices, is_block: Mask, position: Array, lattice: Lattice, reach: Reach
) -> Ways:
    ringed = lattice.terrain.ringed
    row, column = ringed.to_cells(position)
    crossings = raycasting.crossings(
        ringed.cells, row, column, ringed.origin.yaw, ringed.resolution
    )
    ways = np.empty(len(cells), WAYS)
    _describe(ways, cells, position[0], position[1], lattice.graph, reach, crossings)
    ways["is_block"] = is_block
    return ways


@kernel
def _describe(
    ways: Ways, cells: Indices, x: float, y: float, graph: Graph, reach: Reach, crossings: Floats
) -> None:
    sites, states = graph.sites.reshape(-1, 2), graph.states.ravel()
    clearance = graph.clearance.ravel()
    _, lengths, unknown, doubt, headings, _, _, _ = reach
    for i, cell in enumerate(cells):
        way = ways[i]
        east, north = np.float32(sites[cell, 0] - x), np.float32(sites[cell, 1] - y)
        distance, bearing = math.sqrt(east * east + north * north), math.atan2(north, east)
        is_unknown = states[cell] < 0
        depth = SHELF_DEPTH if states[cell] != 0 else 0.0
        ray, ring = bin_of(bearing, CROSSING_RAYS), int(max(distance - depth, 0.0) / RING_WIDTH_M)
        way.distance, way.bearing = distance, bearing
        way.walls = crossings[ray, min(ring, CROSSING_RINGS - 1), 0]
        way.unseen = crossings[ray, min(ring, CROSSING_RINGS - 1), 1]
        if depth and way.walls == 1 and SHELF_DEPTH < distance < THROUGH_WALLS / 2:
            for aside in (-depth, depth):  # A shelf that is seen from along its front.
                beside = bin_of(bearing + aside / distance, CROSSING_RAYS)
                way.walls = min(way.walls, crossings[beside, int(distance / RING_WIDTH_M), 0])
        way.is_sealed = False
        if way.walls == 0 and lengths[cell] > distance + 1.0:  # On a shelf, or through a slit.
            way.route_length, way.route_bearing = distance, bearing
            way.route_unseen = way.doubt = way.unseen
        elif math.isfinite(lengths[cell]):
            way.route_length, way.route_bearing = max(lengths[cell], distance), headings[cell]
            way.route_unseen, way.doubt = unknown[cell], doubt[cell]
        else:
            way.route_length, way.route_bearing = distance + SEALED_DETOUR, bearing
            way.route_unseen, way.doubt, way.is_sealed = way.unseen, 0.0, True
        way.spreading_db = _spreading_db(distance)
        way.route_spreading_db = _spreading_db(way.route_length)
        way.is_unknown, way.is_cramped = is_unknown, clearance[cell] < CRAMPED
        is_deep = way.is_sealed or way.route_unseen > HORIZON_DEPTH
        way.is_horizon = is_unknown and is_deep and distance > HORIZON_DISTANCE


@subroutine
def _spreading_db(distance: float) -> float:
    return 20 / math.log(10) * math.log(np.float32(max(distance, NEAR_FIELD)))
