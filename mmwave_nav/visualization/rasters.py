"""Maps and posteriors, packed small enough to keep thousands."""

import math
import zlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.estimation.belief import Posterior
from mmwave_nav.geometry import Array, Pose
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.changes import ChangeTracker
from mmwave_nav.occupancy import FREE, OCCUPIED, OCCUPIED_FROM, UNKNOWN, Cells
from mmwave_nav.planning.searched_floor import Floor

Levels = NDArray[np.uint8]

UNSEEN, FLOOR, OBSTACLE = 0, 1, 2
UNCHANGED = 3
OUTER_WALL, WIDEST_FURNITURE = 0.2, 1.2
"""Metres."""
HEAT_LEVELS = 32
HEAT_DECADES = 2.0
"""How far below its peak a posterior is still shown."""
HEAT_SIDE, MAP_SIDE = 160, 2000
"""An image with more cells than this along a side is pooled."""


class Placement(NamedTuple):
    """Where an image lies in the map's frame."""

    rows: int
    columns: int
    resolution: float
    origin: Pose

    @property
    def corners(self) -> Array:
        return self.to_points(np.repeat([0.0, self.rows], 2), np.tile([0.0, self.columns], 2))

    def to_points(self, rows: Array, columns: Array) -> Array:
        return self.origin.to_parent(np.stack([columns, rows], axis=-1) * self.resolution)


@dataclass(frozen=True, eq=False)
class MapPatch:
    """What changed in a map, as runs of cells in row order."""

    placement: Placement | None
    """Given when the patch starts a new map, in which every cell is `UNSEEN`."""
    runs: NDArray[np.int32]
    """(n, 3): cells to skip, cells to set, and their level."""

    def paint(self, levels: Levels) -> None:
        cells, at = levels.reshape(-1), 0
        for skip, count, level in self.runs.tolist():
            cells[at + skip : at + skip + count] = level
            at += skip + count


class MapPatcher:
    """Turns a series of maps into patches."""

    def __init__(self) -> None:
        self._tracker = ChangeTracker()
        self._levels = np.empty((0, 0), np.uint8)

    def patch(self, grid: Grid) -> MapPatch | None:
        """What differs from the last map given, or None."""
        change = self._tracker.update(grid)
        if change is None:
            return None
        (rows, columns), band = grid.cells.shape, change.box[0]
        if change.is_new:
            self._levels = np.full((rows, columns), UNSEEN, np.uint8)
        levels = _map_levels(grid.cells[band])
        news = np.where(levels == self._levels[band], np.uint8(UNCHANGED), levels)
        self._levels[band] = levels
        placement = Placement(rows, columns, grid.resolution, grid.origin)
        return MapPatch(placement if change.is_new else None, _runs(news, band.start * columns))


def floor_plan(truth: Grid) -> MapPatch | None:
    """A true map with its walls and furniture, but not the solid that surrounds the building."""
    from scipy import ndimage  # Slow to import, and a robot has no true map.

    free, cells = truth.free, 1 / truth.resolution
    walls = ndimage.maximum_filter(free, 2 * math.ceil(OUTER_WALL * cells) + 1)
    furniture = ndimage.grey_closing(free, math.ceil(WIDEST_FURNITURE * cells), mode="constant")
    plan = np.where(free, FREE, np.where(walls | furniture, OCCUPIED, UNKNOWN)).astype(np.int8)
    return MapPatcher().patch(Grid(plan, truth.resolution, truth.origin))


def _runs(levels: Levels, offset: int) -> NDArray[np.int32]:
    cells = levels.reshape(-1)
    edges = np.concatenate([[0], np.flatnonzero(cells[1:] != cells[:-1]) + 1, [len(cells)]])
    changed = cells[edges[:-1]] != UNCHANGED
    starts, ends = edges[:-1][changed], edges[1:][changed]
    skips = starts - np.concatenate([[-offset], ends])[:-1]
    return np.column_stack([skips, ends - starts, cells[starts]]).astype(np.int32)


def assemble(patches: list[MapPatch]) -> tuple[Placement, Levels] | None:
    """The map after these patches, or None if there are none."""
    for first in reversed(range(len(patches))):
        if placement := patches[first].placement:
            levels = np.full(placement[:2], UNSEEN, np.uint8)
            for patch in patches[first:]:
                patch.paint(levels)
            return placement, levels
    return None


@dataclass(frozen=True, eq=False)
class Packed:
    """A whole image. Level 0 is clear."""

    placement: Placement
    deflated: bytes

    @classmethod
    def of(cls, levels: Levels, resolution: float, origin: Pose, longest_side: int) -> "Packed":
        """Cropped to what is not clear, and pooled by the highest level if it is too large."""
        rows, columns = (np.flatnonzero(levels.any(axis=axis)) for axis in (1, 0))
        if not len(rows):
            rows = columns = np.zeros(1, np.intp)
        levels = levels[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        pool = -(-max(levels.shape) // longest_side)
        for axis in (0, 1):
            levels = np.maximum.reduceat(levels, np.arange(0, levels.shape[axis], pool), axis)
        levels = np.pad(levels, 1)  # A clear rim lets the edge fade out when it is smoothed.
        corner = (np.array([columns[0], rows[0]]) - pool) * resolution
        origin = origin.compose(Pose(*corner))
        placement = Placement(len(levels), levels.shape[1], pool * resolution, origin)
        return cls(placement, zlib.compress(levels.tobytes()))

    @property
    def levels(self) -> Levels:
        return np.frombuffer(zlib.decompress(self.deflated), np.uint8).reshape(self.placement[:2])


def heat_of(posterior: Posterior) -> Packed | None:
    """Its likely part, on a logarithmic scale up to `HEAT_LEVELS - 1`. None if it has no mass."""
    peak = float(posterior.probability.max(initial=0.0))
    if not 0 < peak < np.inf:
        return None
    heat = 1 + np.log10(np.maximum(posterior.probability / peak, 10**-HEAT_DECADES)) / HEAT_DECADES
    levels = np.rint(heat * (HEAT_LEVELS - 1)).astype(np.uint8)
    return Packed.of(levels, posterior.resolution, posterior.origin, HEAT_SIDE)


def packed_map(grid: Grid) -> Packed:
    return Packed.of(_map_levels(grid.cells), grid.resolution, grid.origin, MAP_SIDE)


def packed_mask(mask: Grid | None) -> Packed | None:
    if mask is None:
        return None
    return Packed.of(
        (mask.cells == OCCUPIED).view(np.uint8), mask.resolution, mask.origin, MAP_SIDE
    )


def packed_floor(floor: Grid) -> Packed:
    """The levels from 1 up are the kinds of `Floor`, in their order."""
    levels = np.select([floor.cells == kind for kind in Floor], [1, 2, 3]).astype(np.uint8)
    return Packed.of(levels, floor.resolution, floor.origin, MAP_SIDE)


def _map_levels(cells: Cells) -> Levels:
    return np.asarray((cells >= 0).astype(np.uint8) + (cells >= OCCUPIED_FROM))
