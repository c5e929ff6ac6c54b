"""The map as a wave meets it, and the blocks as they look from one place of the robot."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mmwave_nav.estimation.belief import Posterior
from mmwave_nav.estimation.belief_grid.blocks import Blocks, blocks_at
from mmwave_nav.estimation.belief_grid.ways import Ways, ways_to
from mmwave_nav.geometry import Array, Pose
from mmwave_nav.grid import Grid
from mmwave_nav.jit import kernel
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

    LEAST_SHOWN_M = 16.0
    """A posterior covers so much around the robot, and all that a route leads to."""

    def posterior(self, probability: Array) -> Posterior:
        """On the lattice's cells. It falls short of 1 by what lies farther off."""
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
        routed = _routed(lattice, reach, blocks)
        sites, ways = ways_to(blocks, routed.blocks, position, lattice, reach)
        openness_m = min(float(np.median(reach.ranges)), self.WIDE_OPEN_M)
        return View(position, blocks, sites, ways, routed, openness_m)


def _routed(lattice: Lattice, reach: Reach, blocks: Blocks) -> Routed:
    sites = lattice.sites.take(reach.cells, axis=0)
    columns, rows = np.ascontiguousarray(np.floor(sites / SPACING).T, np.int32)
    return Routed(rows, columns, blocks_at(blocks, sites))


@kernel
def _paint(
    cells: Floats, bottom: int, left: int, probability: Array, blocks: Any, ways: Ways, routed: Any
) -> None:
    """A block's probability goes to its cells that have a route, or else to all of them."""
    centres, sizes, _, _ = blocks
    rows, columns, owners = routed
    for k, owner in enumerate(owners):
        cells[rows[k] - bottom, columns[k] - left] = (
            probability[owner] * SPACING**2 / ways[owner].area
        )
    for i in range(len(ways)):
        if not ways[i].has_route:
            side = round(sizes[i] / SPACING)
            first_row = round(centres[i, 1] / SPACING - side / 2) - bottom
            first_column = round(centres[i, 0] / SPACING - side / 2) - left
            for row in range(max(first_row, 0), min(first_row + side, cells.shape[0])):
                for column in range(max(first_column, 0), min(first_column + side, cells.shape[1])):
                    cells[row, column] = probability[i] / side**2
