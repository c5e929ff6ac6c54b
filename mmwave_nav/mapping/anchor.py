"""Keeps a point with the walls around it, when SLAM closes a loop and moves them.

The robot's own jump would not do: a closure moves each part of the map by another amount.
"""

import math
from itertools import product

import numpy as np

from mmwave_nav.geometry import Array, Pose
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.changes import around
from mmwave_nav.occupancy import OCCUPIED_FROM


class Anchor:
    RANGE_M = 10.0
    """In a corridor, only far walls tell how far it has moved along."""
    MOST_POINTS = 400
    LOST_SHARE = 0.02
    """Of the walls, which must have gone from their places before they are sought elsewhere."""
    LARGEST_MOVE = np.array([2.0, 2.0, math.radians(9)])
    STEPS = np.array([10, 10, 3])
    """Each way, of the first search. Two finer ones follow."""
    FAR_MISS_M = 0.3
    """A wall that is farther from any other has simply gone."""
    MOVE_COST = 0.002
    """Metres of mean miss for each metre of a move: of equal fits, the smallest move wins."""

    def __init__(self, position: Array, grid: Grid) -> None:
        self.position = position
        self._walls = self._walls_around(grid)

    def follow(self, grid: Grid) -> bool:
        """Says whether the point has moved."""
        if not len(self._walls) or self._lost_share(grid) < self.LOST_SHARE:
            return False
        move = self._best_move(grid)
        self.position = self.position + move[:2]
        self._walls = self._walls_around(grid)
        return bool(move.any())

    def _walls_around(self, grid: Grid) -> Array:
        """Occupied cells, from the point."""
        rows, columns = around(grid, self.position, self.RANGE_M)
        cells = np.argwhere(grid.cells[rows, columns] >= OCCUPIED_FROM)
        cells = cells[np.random.default_rng(0).permutation(len(cells))[: self.MOST_POINTS]]
        return grid.to_points(cells + np.add((rows.start, columns.start), 0.5)) - self.position

    def _lost_share(self, grid: Grid) -> float:
        beside = grid.resolution * np.array([(0, 0), (0, 1), (1, 0), (0, -1), (-1, 0)])
        values = grid.values_at(self.position + self._walls + beside[:, None])
        return float(np.mean(values.max(axis=0) < OCCUPIED_FROM))

    def _best_move(self, grid: Grid) -> Array:
        """x, y and yaw, by correlative scan matching; all 0 unless it fits far better."""
        rows, columns = around(grid, self.position, self.RANGE_M + 2 * self.LARGEST_MOVE[0])
        is_open = grid.cells[rows, columns] < OCCUPIED_FROM
        if is_open.all():
            return np.zeros(3)
        from scipy import ndimage  # Slow to import, and seldom needed.

        misses = ndimage.distance_transform_edt(is_open) * grid.resolution
        misses = np.pad(np.minimum(misses, self.FAR_MISS_M), 1, constant_values=self.FAR_MISS_M)
        corner = np.array([rows.start - 1, columns.start - 1])

        def cost(shifts: Array, yaw: float) -> Array:
            points = (
                Pose(self.position[0], self.position[1], yaw).to_parent(self._walls)
                + shifts[:, None]
            )
            row, column = (grid.to_cells(points) - corner).astype(int).T
            index = np.ravel_multi_index((row, column), misses.shape, mode="clip")
            return np.asarray(
                misses.flat[index].mean(axis=0) + self.MOVE_COST * np.hypot(*shifts.T)
            )

        best, step, counts = np.zeros(3), self.LARGEST_MOVE / self.STEPS, self.STEPS
        for _ in range(3):
            xs, ys, yaws = (best[k] + step[k] * np.arange(-n, n + 1) for k, n in enumerate(counts))
            shifts = np.array(list(product(xs, ys)))
            costs = np.array([cost(shifts, yaw) for yaw in yaws])
            turn, shift = np.unravel_index(costs.argmin(), costs.shape)
            best, step, counts = np.append(shifts[shift], yaws[turn]), step / 3, np.full(3, 3)
        return best if costs.min() < 0.6 * cost(np.zeros((1, 2)), 0.0)[0] else np.zeros(3)
