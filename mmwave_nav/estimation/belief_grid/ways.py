"""The ways by which a wave could come from each cell: the straight line, and the route round."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array
from mmwave_nav.jit import kernel, subroutine
from mmwave_nav.mapping.lattice import Graph, Lattice
from mmwave_nav.mapping.reach import Floats, Reach, bin_of
from mmwave_nav.mapping.routes import Indices
from mmwave_nav.occupancy import OCCUPIED, UNKNOWN, Cells, Mask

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
WALL_THICKNESS = 0.6
"""Metres within which two faces belong to one wall."""
SEALED_DETOUR = 10.0
"""Metres of detour that a wave from a cell with no route is charged with."""
HORIZON_DEPTH, HORIZON_DISTANCE = 6.5, THROUGH_WALLS - 1.5
"""Metres into unknown space, and from the robot, from which a cell is on the horizon."""
CRAMPED = 0.12
"""Metres of clearance."""
NEAR_FIELD = 0.2
"""Metres under which the level rises no further."""

_RAYS, _RINGS, _RING_WIDTH, _MOST_WALLS = 360, 240, 0.125, 5


def ways_to(
    cells: Indices, is_block: Mask, position: Array, lattice: Lattice, reach: Reach
) -> Ways:
    ringed = lattice.terrain.ringed
    row, column = ringed.to_cells(position)
    crossings = _crossings(ringed.cells, row, column, ringed.origin.yaw, ringed.resolution)
    ways = np.empty(len(cells), WAYS)
    _describe(ways, cells, position[0], position[1], lattice.graph, reach, crossings)
    ways["is_block"] = is_block
    return ways


@kernel
def _crossings(cells: Cells, row: float, column: float, yaw: float, resolution: float) -> Floats:
    """By bearing and distance, the walls and the unknown metres that a straight line has met."""
    met = np.empty((_RAYS, _RINGS, 2), np.float32)
    height, width = cells.shape
    for ray in range(_RAYS):
        angle = (ray + 1e-3) * math.tau / _RAYS - yaw
        rise, run = math.sin(angle), math.cos(angle)
        row_pitch, column_pitch = resolution / abs(rise), resolution / abs(run)
        next_row = row_pitch * (1 - row % 1 if rise > 0 else row % 1)
        next_column = column_pitch * (1 - column % 1 if run > 0 else column % 1)
        i, j, along, walls, unseen, wall_at = int(row), int(column), 0.0, 0, 0.0, -np.inf
        for ring in range(_RINGS):
            end = ring * _RING_WIDTH
            while along < end:
                if not (0 <= i < height and 0 <= j < width and walls < _MOST_WALLS):
                    unseen, along = unseen + end - along, end
                    break
                state, leaves_at = cells[i, j], min(next_row, next_column)
                if state == OCCUPIED:
                    walls += along - wall_at > WALL_THICKNESS
                    wall_at = along
                elif state == UNKNOWN:
                    unseen += leaves_at - along
                along = leaves_at
                if next_row < next_column:
                    i, next_row = i + (1 if rise > 0 else -1), next_row + row_pitch
                else:
                    j, next_column = j + (1 if run > 0 else -1), next_column + column_pitch
            met[ray, ring, 0], met[ray, ring, 1] = walls, unseen
    return met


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
        ray, ring = bin_of(bearing, _RAYS), int(max(distance - depth, 0.0) / _RING_WIDTH)
        way.distance, way.bearing = distance, bearing
        way.walls = crossings[ray, min(ring, _RINGS - 1), 0]
        way.unseen = crossings[ray, min(ring, _RINGS - 1), 1]
        if depth and way.walls == 1 and SHELF_DEPTH < distance < THROUGH_WALLS / 2:
            for aside in (-depth, depth):  # A shelf that is seen from along its front.
                beside = bin_of(bearing + aside / distance, _RAYS)
                way.walls = min(way.walls, crossings[beside, int(distance / _RING_WIDTH), 0])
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
