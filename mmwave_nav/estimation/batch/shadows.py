"""What can be seen from a point of the map, and the corners that hide the rest."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.estimation.sensor.reflections import UNKNOWN_SIGHT_M
from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.jit import allocating_subroutine
from mmwave_nav.mapping.clutter import erase_clutter
from mmwave_nav.mapping.raycasting import FloorPlan, cast, corners_in, depths_along
from mmwave_nav.occupancy import FREE

CORNER_JUMP_M = 0.5
"""A corner is where the view deepens by this much from one ray to the next."""
THINNEST_M = 0.25
"""A chair's leg casts no shadow, but a pillar does."""

_SIGHT_LINES = 360


class SightLines(NamedTuple):
    """What `cast` gives in each direction from some viewpoints, filled in as it is asked for."""

    plan: FloorPlan
    casts: NDArray[np.float32]


def without_thin_things(grid: Grid) -> Grid:
    cells = grid.cells.copy()
    erase_clutter(cells, math.ceil(THINNEST_M / grid.resolution))
    cells[cells != grid.cells] = FREE
    return Grid(cells, grid.resolution, grid.origin)


def sight_lines(plan: FloorPlan, viewpoints: int) -> SightLines:
    casts = np.full((viewpoints, _SIGHT_LINES, 2), np.nan, np.float32)
    return SightLines(plan, casts)


@allocating_subroutine
def chance_of_sight(
    sight: SightLines, viewpoint: int, x: float, y: float, angles: Array, ways: Array
) -> Array:
    """That the points at these angles and distances are in sight of a viewpoint at (x, y)."""
    casts, chances = sight.casts[viewpoint], np.zeros(len(angles))
    for point in range(len(angles)):
        line = min(int((angles[point] / math.tau + 0.5) * _SIGHT_LINES), _SIGHT_LINES - 1)
        if math.isnan(casts[line, 0]):
            angle = ((line + 0.5) / _SIGHT_LINES - 0.5) * math.tau
            found = cast(sight.plan, x, y, math.cos(angle), math.sin(angle))
            casts[line, 0], casts[line, 1] = found
        if ways[point] <= casts[line, 0]:
            unknown = ways[point] - casts[line, 1]
            chances[point] = math.exp(-unknown / UNKNOWN_SIGHT_M) if unknown > 0 else 1.0
    return chances


def find_corners(plan: FloorPlan, x: float, y: float) -> Array:
    """For each: the angle of the ray that just passes it, its distance, and its shadow's side."""
    step = math.tau / _SIGHT_LINES
    depths = depths_along(plan, x, y, np.linspace(0.0, math.tau - step, _SIGHT_LINES))
    rays, sides = corners_in(depths, CORNER_JUMP_M, slant_weight=3.0, is_ring=True)
    return np.column_stack([(rays - sides) * step, depths[rays], sides])
