"""A coarse graph over the map and the unknown around it, small enough to search at every sweep.

Each cell has a site, the roomiest spot near its centre, and links to the neighbours whose sites
can be reached from it on the fine grid. So a narrow door stays open, and a thin wall stays shut.
Cells are aligned with the map's frame, not with its grid, and outlive a resized or shifted map.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mmwave_nav.geometry import Array, Pose, direction
from mmwave_nav.jit import allocating_subroutine, kernel, subroutine
from mmwave_nav.mapping.changes import Box
from mmwave_nav.mapping.clearance import Clearance
from mmwave_nav.mapping.raycasting import Field, trace, value_at
from mmwave_nav.mapping.routes import NEIGHBOURS, Indices
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.occupancy import FREE, Cells

SPACING = 0.25
"""Metres between cells."""
BEYOND_MAP = 4.0
"""Metres covered past the map's border, since a SLAM map ends where its scans end."""
FARTHEST = 125.0
"""On a still larger map, the cells cover this many metres each way and move with the robot."""
_SAMPLES = np.array(sorted(product((-0.4, -0.2, 0.0, 0.2, 0.4), repeat=2), key=np.linalg.norm))
"""Where in a cell its site may be, from the centre outwards."""
_ROOMY = 0.1
_OPEN = SPACING
"""With this much room to spare at both ends, nothing can stand in a link's way."""

_Frame = tuple[float, float, float, float]
"""The fine cell at the map frame's origin; the cosine and sine of the grid's yaw, per cell."""


class Graph(NamedTuple):
    """Arrays by (row, column); rows run along the map frame's +y."""

    sites: Array
    states: Cells
    clearance: Clearance
    links: NDArray[np.uint8]
    """Bit k: a way leads to neighbour k, for the first four of `NEIGHBOURS`."""


class Lattice:
    graph: Graph

    def __init__(self, terrain: Terrain) -> None:
        self.terrain = terrain
        self.corner = (0, 0)
        """The first cell's (row, column), counted from the origin of the map's frame."""
        self.shape = (0, 0)
        self._anchor: Array | None = None
        self._reader = object()

    @property
    def origin(self) -> Pose:
        return Pose(self.corner[1] * SPACING, self.corner[0] * SPACING)

    @property
    def sites(self) -> Array:
        """The sites by flat index."""
        return self.graph.sites.reshape(-1, 2)

    def cells_around(self, point: Array, spread: int) -> Indices:
        """The square of cells that reaches `spread` cells each way from a point's cell."""
        rows, columns = (
            np.arange(max(middle - spread, 0), min(middle + spread + 1, size), dtype=np.int32)
            for middle, size in zip(_cell_of(point) - self.corner, self.shape, strict=True)
        )
        return (rows[:, None] * self.shape[1] + columns).ravel()

    def cells_at(self, points: Array) -> Indices:
        """The cell of each point, or the nearest one on the border."""
        rows, columns = (np.floor(points[:, ::-1] / SPACING).astype(int) - self.corner).T
        return np.ravel_multi_index((rows, columns), self.shape, mode="clip").astype(np.int32)

    def paste(self, values: Field, corner: ArrayLike, target: Field) -> None:
        """Copy a block of cells that starts at `corner` into an array of this lattice's shape."""
        shift = np.subtract(corner, self.corner)
        low, high = np.maximum(shift, 0), np.minimum(shift + values.shape[:2], self.shape)
        if (low < high).all():
            shared = values[tuple(map(slice, low - shift, high - shift))]
            target[tuple(map(slice, low, high))] = shared

    def update(self, position: Array) -> None:
        """Catch up with the terrain."""
        if self._anchor is None or np.abs(position - self._anchor).max() > FARTHEST / 2:
            self._anchor = position
        height, width = self.terrain.clearance.shape
        low, high = self._bounds((slice(0, height), slice(0, width)))
        low = np.clip(low, self._anchor - FARTHEST, self._anchor)
        high = np.clip(high, self._anchor, self._anchor + FARTHEST)
        first, last = _cell_of(low), _cell_of(high) + 1
        touched = self.terrain.take_touched(self._reader)
        if (tuple(first), tuple(last - first)) != (self.corner, self.shape):
            self.corner = int(first[0]), int(first[1])
            self.shape = int(last[0] - first[0]), int(last[1] - first[1])
            self.graph = Graph(
                np.empty((*self.shape, 2)),
                *(np.zeros(self.shape, kind) for kind in (np.int8, np.float32, np.uint8)),
            )
        elif touched is None:
            return
        else:
            low, high = self._bounds(touched)
            first = np.maximum(_cell_of(low) - 2, first)
            last = np.minimum(_cell_of(high) + 3, last)
        self._rebuild(np.subtract([first, last], self.corner, dtype=np.int64))

    def _bounds(self, box: Box) -> tuple[Array, Array]:
        """The extent of a box of the terrain; a side on the ring stands for all beyond it."""
        ringed = self.terrain.ringed
        beyond = BEYOND_MAP / ringed.resolution
        rows, columns = (
            (side.start - beyond * (side.start == 0), side.stop + beyond * (side.stop == size))
            for side, size in zip(box, ringed.cells.shape, strict=True)
        )
        points = ringed.to_points([(row, column) for row in rows for column in columns])
        return points.min(axis=0), points.max(axis=0)

    def _rebuild(self, span: NDArray[np.int64]) -> None:
        terrain = self.terrain
        row, column = terrain.ringed.to_cells((0, 0))
        cos, sin = direction(terrain.ringed.origin.yaw) / terrain.ringed.resolution
        frame = row, column, cos, sin
        needed = terrain.body.needed
        cells = terrain.ringed.cells
        _place_sites(self.graph, span, self.corner, frame, cells, terrain.clearance, needed)
        _link_sites(self.graph, span, frame, terrain.clearance, needed)


class Layer:
    """Values that stay with their place in the world when the lattice moves or grows."""

    def __init__(self, *fill: float) -> None:
        self._fill = np.array(fill, np.float32)
        self._values = np.empty((0, 0, len(fill)), np.float32)
        self._corner = (0, 0)

    def on(self, lattice: Lattice) -> NDArray[np.float32]:
        """The values by flat index and channel, to read and to change in place."""
        old = self._values
        if (lattice.corner, lattice.shape) != (self._corner, old.shape[:2]):
            self._values = np.full((*lattice.shape, len(self._fill)), self._fill)
            lattice.paste(old, self._corner, self._values)
            self._corner = lattice.corner
        return self._values.reshape(-1, len(self._fill))


def _cell_of(point: Array) -> NDArray[np.int64]:
    return np.floor(point[::-1] / SPACING).astype(np.int64)


@subroutine
def _to_fine(frame: _Frame, x: float, y: float) -> tuple[float, float]:
    row, column, cos, sin = frame
    return row + y * cos - x * sin, column + x * cos + y * sin


@kernel
def _place_sites(
    graph: Graph,
    span: NDArray[np.int64],
    corner: tuple[int, int],
    frame: _Frame,
    cells: Cells,
    clearance: Clearance,
    needed: float,
) -> None:
    for row in range(span[0, 0], span[1, 0]):
        for column in range(span[0, 1], span[1, 1]):
            best = -math.inf
            for sample in range(len(_SAMPLES)):
                up, across = _SAMPLES[sample, 0], _SAMPLES[sample, 1]
                # Off the exact centre, which on many maps is the corner of four fine cells.
                x = (corner[1] + column + 0.501 + across) * SPACING
                y = (corner[0] + row + 0.501 + up) * SPACING
                fine_row, fine_column = _to_fine(frame, x, y)
                room = value_at(clearance, fine_row, fine_column)
                state = value_at(cells, fine_row, fine_column)
                merit = 20.0 * (room >= needed) + 10.0 * (state == FREE)
                merit += min(room, needed + _ROOMY)
                if merit > best:
                    best = merit
                    graph.sites[row, column, 0], graph.sites[row, column, 1] = x, y
                    graph.states[row, column], graph.clearance[row, column] = state, room
                if room > needed + _OPEN:
                    break


@kernel
def _link_sites(
    graph: Graph, span: NDArray[np.int64], frame: _Frame, clearance: Clearance, needed: float
) -> None:
    height, width = graph.links.shape
    for row in range(span[0, 0], span[1, 0]):
        for column in range(span[0, 1], span[1, 1]):
            graph.links[row, column] = 0
            a = _to_fine(frame, graph.sites[row, column, 0], graph.sites[row, column, 1])
            for bit in range(4):
                up, across = row + NEIGHBOURS[bit, 0], column + NEIGHBOURS[bit, 1]
                if up >= height or not 0 <= across < width:
                    continue
                tightest = min(graph.clearance[row, column], graph.clearance[up, across])
                if tightest < needed:
                    continue
                b = _to_fine(frame, graph.sites[up, across, 0], graph.sites[up, across, 1])
                if (
                    tightest > needed + _OPEN
                    or trace(clearance, needed, a[0], a[1], b[0], b[1]) == 1.0
                    or _winds(clearance, needed, a, b)
                ):
                    graph.links[row, column] |= 1 << bit


@allocating_subroutine
def _winds(
    clearance: Clearance, needed: float, a: tuple[float, float], b: tuple[float, float]
) -> bool:
    """Whether a crooked way joins two points without straying from the box that they span."""
    top, left = math.floor(min(a[0], b[0])) - 2, math.floor(min(a[1], b[1])) - 2
    height, width = math.floor(max(a[0], b[0])) + 3 - top, math.floor(max(a[1], b[1])) + 3 - left
    seen = np.zeros((height, width), np.bool_)
    stack = [(math.floor(a[0]), math.floor(a[1]))]
    while stack:
        row, column = stack.pop()
        if row == math.floor(b[0]) and column == math.floor(b[1]):
            return True
        for k in range(8):
            down, across = NEIGHBOURS[k, 0], NEIGHBOURS[k, 1]
            i, j = row + down - top, column + across - left
            if not (0 <= i < height and 0 <= j < width) or seen[i, j]:
                continue
            y, x = float(row), float(column)
            cuts_corner = value_at(clearance, y + down, x) * value_at(clearance, y, x + across) == 0
            if value_at(clearance, y + down, x + across) >= needed and not cuts_corner:
                seen[i, j] = True
                stack.append((row + down, column + across))
    return False
