"""The shortest route from one point to each cell of the lattice around it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array
from mmwave_nav.jit import kernel, subroutine
from mmwave_nav.mapping.lattice import SPACING, Graph, Lattice
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mapping.routes import NEIGHBOURS, Indices
from mmwave_nav.occupancy import UNKNOWN

SIGHT = 16.0
"""Metres out to which a cell can count as in view."""
UNKNOWN_DEPTH = 8.0
"""Metres that a route may run through unknown space."""
SURROUNDINGS = 14_000
"""Cells, which make 875 m². The search stops at so many, so that no map's size adds to its cost."""
WIDE = 0.4
"""Metres of clearance from which a gap is not narrow."""
LONG_WALL = 2.0
"""Metres. A shorter wall goes on less surely."""
NEAR_WALL = 25.0
"""Metres from the robot within which that is done."""
_LOOK_AHEAD = 1.0
_BUCKETS, _BUCKET_WIDTH = 128, 0.125

Floats = NDArray[np.float32]


class Doubts(NamedTuple):
    """Metres charged for each metre in unknown space."""

    anywhere: float
    in_a_gap: float
    on_a_wall: float
    """Where one may go on, which it does for so many times its length, up to so many metres."""
    wall_lengths: float
    wall_m: float


FOR_WAVES = Doubts(anywhere=0.3, in_a_gap=4.0, on_a_wall=12.0, wall_lengths=2.0, wall_m=8.0)
"""The belief model was fitted with these."""
FOR_DRIVING = Doubts(anywhere=1.5, in_a_gap=4.0, on_a_wall=20.0, wall_lengths=4.0, wall_m=14.0)
"""A room seldom has a second door, so a robot does well to keep to the corridors that it knows."""


class Reach(NamedTuple):
    """Arrays by flat cell index. All but `length` mean something only where that is finite."""

    cells: Indices
    """The cells that have a route, cheapest first."""
    length: Floats
    unknown: Floats
    """Metres of the route that run through unknown space."""
    doubt: Floats
    """Metres charged for hoping that unknown space is free: a slit in a wall seldom is a door."""
    heading: Floats
    """The direction in which the route sets off, taken over its first metre at least."""
    direct: NDArray[np.bool_]
    """Whether the route is a straight line."""
    before: Indices
    is_front: NDArray[np.bool_]
    """Whether the search stopped here, although the route may go on."""
    ranges: Array
    """The distance to a wall along evenly spaced bearings, from bearing 0."""


def reach_from(
    lattice: Lattice,
    position: Array,
    walls: Walls | None = None,
    depth: float = UNKNOWN_DEPTH,
    most_cells: float = SURROUNDINGS,
    doubts: Doubts = FOR_WAVES,
) -> Reach:
    terrain = lattice.terrain
    size = lattice.shape[0] * lattice.shape[1]
    reach = Reach(
        np.empty(size, np.int32),
        np.full(size, np.inf, np.float32),
        np.zeros(size, np.float32),
        np.zeros(size, np.float32),
        np.zeros(size, np.float32),
        np.zeros(size, np.bool_),
        np.zeros(size, np.int32),
        np.zeros(size, np.bool_),
        terrain.ranges(position, SIGHT),
    )
    x, y = float(position[0]), float(position[1])
    suspected = np.zeros(lattice.shape, np.float32)
    if walls:
        _continue_walls(suspected, walls.segments, *lattice.origin[:2], x, y, doubts)
    first = _first_cells(lattice, position)
    limits = float(depth), float(most_cells)
    count = _spread(lattice.graph, reach, x, y, first, suspected.ravel(), limits, doubts)
    return reach._replace(cells=reach.cells[:count])


def _first_cells(lattice: Lattice, position: Array) -> Indices:
    """The sites beside the robot that it can step onto, even from a spot too tight for it."""
    terrain = lattice.terrain
    for spread in range(1, 3 + math.ceil(terrain.radius / SPACING)):
        cells = lattice.cells_around(position, spread)
        cells = cells[lattice.graph.clearance.ravel()[cells] >= terrain.body.needed]
        cells = cells[terrain.can_step(position, lattice.sites[cells])]
        if len(cells):
            break
    return cells


@subroutine
def bin_of(bearing: float, bins: int) -> int:
    """The nearest of evenly spaced bearings, for a bearing from -2π to 2π."""
    index = int(bearing * (bins / math.tau) + bins + 0.5)
    while index >= bins:
        index -= bins
    return index


@kernel
def _continue_walls(
    suspected: Floats,
    segments: Array,
    left: float,
    bottom: float,
    x: float,
    y: float,
    doubts: Doubts,
) -> None:
    """From 0 to 1, how surely each cell lies on the unseen rest of a wall that ends near (x, y)."""
    for wall in range(len(segments)):
        for side in range(2):
            end_x, end_y = segments[wall, side, 0], segments[wall, side, 1]
            if not (abs(end_x - x) < NEAR_WALL and abs(end_y - y) < NEAR_WALL):
                continue
            run, rise = end_x - segments[wall, 1 - side, 0], end_y - segments[wall, 1 - side, 1]
            length = math.hypot(run, rise)
            if not 0 < length < math.inf:
                continue
            farthest = min(doubts.wall_lengths * length, doubts.wall_m)
            sureness = min(length / LONG_WALL, 1.0)
            for quarter in range(int(4 * farthest / SPACING)):
                beyond = quarter * SPACING / 4
                column = (end_x + run * beyond / length - left) / SPACING
                row = (end_y + rise * beyond / length - bottom) / SPACING
                if 0 <= row < suspected.shape[0] and 0 <= column < suspected.shape[1]:
                    here = sureness * (1 - beyond / farthest)
                    suspected[int(row), int(column)] = max(suspected[int(row), int(column)], here)


@kernel
def _spread(
    graph: Graph,
    reach: Reach,
    x: float,
    y: float,
    first: Indices,
    suspected: Floats,
    limits: tuple[float, float],
    doubts: Doubts,
) -> int:
    """Dijkstra's search, with costs sorted into a ring of buckets: far quicker than a heap."""
    height, width = graph.links.shape
    depth, most_cells = limits
    sites, links = graph.sites.reshape(-1, 2), graph.links.ravel()
    states, clearance = graph.states.ravel(), graph.clearance.ravel()
    cells, length, unknown, doubt, heading, direct, before, is_front, ranges = reach
    settled = np.zeros(len(links), np.bool_)
    newest = np.full(_BUCKETS, -1)
    entries = np.empty((8 * int(min(len(links), most_cells)) + len(first), 2), np.int32)
    for entry, cell in enumerate(first):
        before[cell], direct[cell] = cell, True
        length[cell] = math.hypot(sites[cell, 0] - x, sites[cell, 1] - y)
        entries[entry, 0], entries[entry, 1], newest[0] = cell, entry - 1, entry
    pushed, popped, bucket, count = len(first), 0, 0, 0
    while popped < pushed:
        while newest[bucket % _BUCKETS] < 0:
            bucket += 1
        entry = newest[bucket % _BUCKETS]
        cell, newest[bucket % _BUCKETS] = entries[entry, 0], entries[entry, 1]
        popped += 1
        if settled[cell]:
            continue
        settled[cell], cells[count] = True, cell
        count += 1

        heading[cell] = heading[before[cell]]
        if direct[before[cell]] or length[before[cell]] < _LOOK_AHEAD:
            east, north = sites[cell, 0] - x, sites[cell, 1] - y
            heading[cell], distance = math.atan2(north, east), math.sqrt(east**2 + north**2)
            if direct[before[cell]] and distance < ranges[bin_of(heading[cell], len(ranges))]:
                direct[cell], length[cell] = True, distance
        is_on_border = not (0 < cell // width < height - 1 and 0 < cell % width < width - 1)
        is_last = unknown[cell] > depth or count > most_cells
        is_front[cell] = is_last or is_on_border
        if is_last:
            continue

        for bit in range(8):
            other = cell + NEIGHBOURS[bit, 0] * width + NEIGHBOURS[bit, 1]
            if not 0 <= other < len(links) or settled[other]:
                continue
            if not (links[cell] >> bit if bit < 4 else links[other] >> (bit - 4)) & 1:
                continue
            east, north = sites[other, 0] - sites[cell, 0], sites[other, 1] - sites[cell, 1]
            step = math.sqrt(east**2 + north**2)
            unseen = step * (states[other] == UNKNOWN)
            narrowness = max(1.0 - clearance[other] / WIDE, 0.0)
            wall = suspected[other]
            if NEIGHBOURS[bit, 0] and NEIGHBOURS[bit, 1]:  # It must not slip through a corner.
                beside = cell + NEIGHBOURS[bit, 1], other - NEIGHBOURS[bit, 1]
                wall = max(wall, min(suspected[beside[0]], suspected[beside[1]]))
            rate = doubts.anywhere + doubts.on_a_wall * wall + doubts.in_a_gap * narrowness
            new_doubt = doubt[cell] + unseen * rate
            cost = length[cell] + step + new_doubt
            if cost < length[other] + doubt[other] - 1e-4:
                length[other], doubt[other] = length[cell] + step, new_doubt
                unknown[other], before[other] = unknown[cell] + unseen, cell
                slot = max(int(cost / _BUCKET_WIDTH), bucket) % _BUCKETS
                entries[pushed, 0], entries[pushed, 1], newest[slot] = other, newest[slot], pushed
                pushed += 1
    return count
