"""The map as a wave meets it, and the blocks as they look from one place of the robot."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mmwave_nav.estimation.belief import Posterior
from mmwave_nav.estimation.belief_grid.blocks import Blocks, blocks_at
from mmwave_nav.estimation.belief_grid.ways import BEARING_BINS, NO_CELL, Ways, ways_to
from mmwave_nav.geometry import Array, Pose
from mmwave_nav.grid import Grid
from mmwave_nav.jit import kernel, subroutine
from mmwave_nav.mapping.clutter import WallMap
from mmwave_nav.mapping.lattice import SPACING, Lattice
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mapping.reach import Floats, Reach, reach_from
from mmwave_nav.mapping.routes import Indices
from mmwave_nav.mapping.terrain import Terrain

WAVE_RADIUS = 0.02
"""Metres. A wave passes gaps that a robot cannot, but not the pinholes of a half-scanned wall."""


class Routed(NamedTuple):
    """By lattice cell that a route leads to. Cells count from the origin of the map's frame."""

    rows: Indices
    columns: Indices
    blocks: Indices
    exits: Indices
    """At the front of the search, the bin of the cell's bearing; elsewhere `NO_CELL`."""


@dataclass(frozen=True, eq=False)
class View:
    position: Array
    blocks: Blocks
    sites: Array
    """By block, the point that stands for it: one with a route, if there is any."""
    ways: Ways
    routed: Routed
    openness_m: float
    """The median distance to a wall, over all bearings."""

    LEAST_SHOWN_M = 12.0
    """A posterior covers so much around the robot, and all that a route leads to."""

    def posterior(self, probability: Array) -> Posterior:
        """On the lattice's cells. What lies beyond the routes is put where they leave for it."""
        ends = self.position + self.LEAST_SHOWN_M * np.array([[-1], [1]])
        (left, bottom), (right, top) = np.floor(ends / SPACING).astype(int).tolist()
        rows, columns = self.routed.rows, self.routed.columns
        bottom, top = int(rows.min(initial=bottom)), int(rows.max(initial=top))
        left, right = int(columns.min(initial=left)), int(columns.max(initial=right))
        cells = np.zeros((top - bottom + 1, right - left + 1), np.float32)
        _paint(cells, bottom, left, probability, self.blocks, self.ways, self.routed)
        return Posterior(cells, SPACING, Pose(left * SPACING, bottom * SPACING))


class WaveMap:
    """It does not depend on any transmitter, so the beliefs of several share one."""

    SAME_PLACE_M = 0.05
    """Sweeps from within this share a view."""
    WIDE_OPEN_M = 4.0
    """If the walls seem farther off than this, most likely they are not mapped yet."""

    def __init__(self) -> None:
        self.lattice = Lattice(Terrain(WAVE_RADIUS))
        self._walls = WallMap()
        self._last: View | None = None

    def view(self, position: Array, grid: Grid, walls: Walls) -> View:
        box = self._walls.update(grid, position)
        has_changed = box is not None and self.lattice.terrain.update(self._walls.grid, within=box)
        last = self._last
        if last is None or has_changed or math.dist(last.position, position) > self.SAME_PLACE_M:
            last = self._last = self._view(position, walls)
        return last

    def _view(self, position: Array, walls: Walls) -> View:
        lattice = self.lattice
        lattice.update(position)
        reach = reach_from(lattice, position, walls)
        blocks = Blocks.around(position)
        routed = _routed(lattice, reach, blocks, position)
        sites, ways = ways_to(blocks, routed.blocks, routed.exits, position, lattice, reach)
        openness_m = min(float(np.median(reach.ranges)), self.WIDE_OPEN_M)
        return View(position, blocks, sites, ways, routed, openness_m)


def _routed(lattice: Lattice, reach: Reach, blocks: Blocks, position: Array) -> Routed:
    sites = lattice.sites.take(reach.cells, axis=0)
    columns, rows = np.ascontiguousarray(np.floor(sites / SPACING).T, np.int32)
    front = np.flatnonzero(reach.is_front[reach.cells])
    east, north = (sites[front] - position).T
    exits = np.full(len(sites), NO_CELL, np.int32)
    exits[front] = np.rint(np.arctan2(north, east) * (BEARING_BINS / math.tau)) % BEARING_BINS
    return Routed(rows, columns, blocks_at(blocks, sites), exits)


@kernel
def _paint(
    cells: Floats, bottom: int, left: int, probability: Array, blocks: Any, ways: Ways, routed: Any
) -> None:
    centres, sizes, _, _ = blocks
    rows, columns, owners, exits = routed
    leaving, exit_cells = np.zeros(BEARING_BINS), np.zeros(BEARING_BINS)
    for i in range(len(ways)):
        if ways[i].exit != NO_CELL:
            leaving[ways[i].exit] += probability[i]
        elif not ways[i].has_route:
            side = round(sizes[i] / SPACING)
            first_row = round(centres[i, 1] / SPACING - side / 2) - bottom
            first_column = round(centres[i, 0] / SPACING - side / 2) - left
            top, end = _clipped(first_row, side, cells.shape[0])
            start, stop = _clipped(first_column, side, cells.shape[1])
            share = probability[i] / ((end - top) * (stop - start))
            for row in range(top, end):
                for column in range(start, stop):
                    cells[row, column] += share
    for each in exits:
        if each != NO_CELL:
            exit_cells[each] += 1
    for k, owner in enumerate(owners):
        share = probability[owner] * SPACING**2 / ways[owner].area
        if exits[k] != NO_CELL:
            share += leaving[exits[k]] / exit_cells[exits[k]]
        cells[rows[k] - bottom, columns[k] - left] += share


@subroutine
def _clipped(first: int, count: int, size: int) -> tuple[int, int]:
    """The part of a run of cells that lies on a grid, or else the cell at its border."""
    start = min(max(first, 0), size - 1)
    return start, max(min(first + count, size), start + 1)
