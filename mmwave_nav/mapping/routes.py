"""Shortest routes over the cells of a grid. Cells are flat indices; lengths are in cells."""

import heapq
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array
from mmwave_nav.jit import kernel
from mmwave_nav.mapping.clearance import Clearance
from mmwave_nav.mapping.raycasting import Field, trace, value_at
from mmwave_nav.occupancy import UNKNOWN, Cells

Indices = NDArray[np.int32]

NEIGHBOURS = np.array([(0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1)])
"""Row and column steps. Direction `k + 4` is the reverse of direction `k`."""
NO_GOAL = -1
_TIGHT_COST = 0.5
_UNKNOWN_COST = 0.2
_ESCAPE_COST = 4.0


class Body(NamedTuple):
    """The clearances that matter to one robot, in metres."""

    needed: float
    comfortable: float
    """Kept where there is room for it."""
    escape_cells: float
    """How far a route may run through too little clearance, to get out of it."""


@kernel
def search(
    cells: Cells, clearance: Clearance, body: Body, start: int, goal: int
) -> tuple[Indices, NDArray[np.float32], Indices]:
    """A* to `goal`, through unknown cells too; with `NO_GOAL`, flood the known free cells.

    Returns the settled cells in order, and by cell the cost so far and the cell before.
    The outermost ring of cells is never entered.
    """
    height, width = cells.shape
    room, state = clearance.ravel(), cells.ravel()
    # Zeroed pages cost nothing until they are touched, so a big map does not slow a short search.
    visits = np.zeros(height * width, np.int8)
    cost = np.empty(height * width, np.float32)
    before = np.empty(height * width, np.int32)
    order = np.empty(height * width, np.int32)
    cost[start], before[start], count = 0.0, start, 0
    queue = [(0.0, start)]
    while queue:
        cell = heapq.heappop(queue)[1]
        if visits[cell] == 2:
            continue
        visits[cell], order[count] = 2, cell
        count += 1
        if cell == goal:
            break
        row, column = cell // width, cell % width
        may_escape = cost[cell] < body.escape_cells * (1.0 + _TIGHT_COST + _ESCAPE_COST)
        least = min(body.needed, max(room[cell], 1e-6)) if may_escape else body.needed
        for k in range(8):
            down, across = NEIGHBOURS[k, 0], NEIGHBOURS[k, 1]
            other = cell + down * width + across
            if not (0 < row + down < height - 1 and 0 < column + across < width - 1):
                continue
            if visits[other] == 2 or room[other] < least:
                continue
            if goal == NO_GOAL and state[other] == UNKNOWN:
                continue
            if down and across and room[cell + across] * room[cell + down * width] == 0.0:
                continue
            rate = 1.0 + _UNKNOWN_COST * (state[other] == UNKNOWN)
            rate += _TIGHT_COST * (room[other] < body.comfortable)
            rate += _ESCAPE_COST * (room[other] < body.needed)
            total = cost[cell] + rate * (math.sqrt(2.0) if down and across else 1.0)
            if visits[other] == 0 or total < cost[other] - 1e-3:
                visits[other], cost[other], before[other] = 1, total, cell
                if goal != NO_GOAL:
                    rise, run = abs(row + down - goal // width), abs(column + across - goal % width)
                    total += 1.001 * (max(rise, run) + (math.sqrt(2.0) - 1.0) * min(rise, run))
                heapq.heappush(queue, (total, other))
    return order[:count], cost, before


@kernel
def backtrack(before: Indices, end: int) -> Indices:
    """The cells from a search's start to `end`."""
    count, cell = 1, end
    while before[cell] != cell:
        count, cell = count + 1, before[cell]
    chain = np.empty(count, np.int32)
    for i in range(count):
        chain[count - 1 - i], end = end, before[end]
    return chain


@kernel
def corners(points: Array, clearance: Clearance, comfortable: float) -> NDArray[np.bool_]:
    """Pull a route taut: which points to keep, so that no shortcut is tighter than the route."""
    keep = np.zeros(len(points), np.bool_)
    anchor = 0
    while anchor < len(points) - 1:
        keep[anchor] = True
        row, column = points[anchor, 0], points[anchor, 1]
        tightest = min(comfortable, clearance[int(row), int(column)])
        farthest = anchor + 1
        for i in range(anchor + 1, len(points)):
            tightest = min(tightest, clearance[int(points[i, 0]), int(points[i, 1])])
            if trace(clearance, max(tightest, 1e-6), row, column, points[i, 0], points[i, 1]) < 1:
                if i > farthest + 12:  # Cell steps make a clear line flicker; look a little on.
                    break
            else:
                farthest = i
        anchor = farthest
    keep[-1] = True
    return keep


@kernel
def length_above(field: Field, floor: float, points: Array) -> float:
    """How far a polyline runs before a cell whose value is under `floor`; infinite if none is."""
    length = 0.0
    for i in range(len(points) - 1):
        row, column, to_row, to_column = (
            points[i, 0],
            points[i, 1],
            points[i + 1, 0],
            points[i + 1, 1],
        )
        share = trace(field, floor, row, column, to_row, to_column)
        length += share * math.hypot(to_row - row, to_column - column)
        if share < 1:
            return length
    return math.inf


@kernel
def least_along(field: Field, points: Array) -> float:
    """The least value on a polyline, sampled at least every half cell."""
    least = value_at(field, points[0, 0], points[0, 1])
    for i in range(len(points) - 1):
        rise, run = points[i + 1, 0] - points[i, 0], points[i + 1, 1] - points[i, 1]
        samples = math.ceil(2 * math.hypot(rise, run))
        for k in range(1, samples + 1):
            share = k / samples
            least = min(
                least, value_at(field, points[i, 0] + share * rise, points[i, 1] + share * run)
            )
    return least
