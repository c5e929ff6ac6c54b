"""The occupancy grid."""

import math
from dataclasses import dataclass
from functools import cached_property
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array, Pose, rotation
from mmwave_nav.occupancy import FREE, OCCUPIED, OCCUPIED_FROM, UNKNOWN, Cells, Mask

OUTRUN_M = 2.0
"""How far a robot may be past the border of SLAM's map, which comes late and, in a hall that is
wider than the lidar's range, spans little more than the robot's own track."""


@dataclass(frozen=True, eq=False)
class Grid:
    """A `nav_msgs/OccupancyGrid` in two dimensions.

    `cells[row, column]` is -1 for unknown, else 0 to 100. `origin` is the outer corner of cell
    [0, 0]; columns run along its +x and rows along its +y. The array is not copied, and its
    owner may update it in place between steps: a stage that needs the past keeps its own copy.
    """

    cells: Cells
    resolution: float
    origin: Pose = Pose(0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        cells = np.asarray(self.cells)
        if cells.ndim != 2 or cells.size == 0:
            raise InputError(f"map cells must be a 2D array with cells, not of shape {cells.shape}")
        if cells.size > limits.MAP_CELLS:
            raise InputError(f"map has {cells.size:,} cells; the limit is {limits.MAP_CELLS:,}")
        if cells.dtype.kind not in "iuf" or not UNKNOWN <= cells.min() <= cells.max() <= OCCUPIED:
            raise InputError("map cells must be -1 (unknown) or an occupancy from 0 to 100")
        if not (math.isfinite(self.resolution) and self.resolution > 0):
            raise InputError(f"map resolution must be positive, not {self.resolution}")
        origin = Pose(*map(float, self.origin))
        if not origin.is_finite:
            raise InputError(f"map origin must be finite, not {tuple(origin)}")
        object.__setattr__(self, "cells", np.ascontiguousarray(cells, dtype=np.int8))
        object.__setattr__(self, "resolution", float(self.resolution))
        object.__setattr__(self, "origin", origin)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Grid":
        """Read a map YAML and its image, as Nav2's map server does."""
        from mmwave_nav.files.map_file import read_map  # Pillow is slow to import.

        return cls(*read_map(path))

    @property
    def occupied(self) -> Mask:
        return self.cells >= OCCUPIED_FROM

    @property
    def free(self) -> Mask:
        return (self.cells >= FREE) & (self.cells < OCCUPIED_FROM)

    def padded(self, before: tuple[int, int], after: tuple[int, int]) -> "Grid":
        """With so many more rows and columns of unknown cells. They do not count for the limit."""
        shift = Pose(-before[1] * self.resolution, -before[0] * self.resolution)
        grid = Grid(self.cells[:1, :1], self.resolution, self.origin.compose(shift))
        cells = np.pad(self.cells, np.column_stack([before, after]), constant_values=UNKNOWN)
        object.__setattr__(grid, "cells", cells)
        return grid

    def copy(self) -> "Grid":
        return self.padded((0, 0), (0, 0))

    def to_cells(self, points: ArrayLike) -> Array:
        """Points as fractional (row, column); cell [r, c] spans r to r + 1 and c to c + 1."""
        corner, axes = self._frame
        return (np.asarray(points, dtype=float) - corner) @ axes / self.resolution

    def to_points(self, cells: ArrayLike) -> Array:
        """The inverse of `to_cells`. Add 0.5 to an index for that cell's centre."""
        return self.origin.to_parent(np.asarray(cells)[..., ::-1] * self.resolution)

    def covers(self, point: ArrayLike, margin: float = 0.0) -> bool:
        """Whether a point lies within the border, or at most `margin` metres past it."""
        return bool(self._is_inside(self.to_cells(point), margin / self.resolution))

    def values_at(self, points: ArrayLike) -> Cells:
        """The cell under each point; unknown beyond the border."""
        index = np.floor(self.to_cells(points))
        inside = self._is_inside(index)
        index = np.where(inside[..., None], index, 0).astype(np.intp)
        return np.where(inside, self.cells[index[..., 0], index[..., 1]], UNKNOWN).astype(np.int8)

    @cached_property
    def _frame(self) -> tuple[Array, Array]:
        return self.origin.position, rotation(self.origin.yaw)[:, ::-1].copy()

    def _is_inside(self, cells: Array, margin: float = 0.0) -> Mask:
        return np.asarray(np.all((cells >= -margin) & (cells - margin < self.cells.shape), axis=-1))
