"""Where the baselines go without a usable signal: to the nearest frontier, then on a tour."""

import math

import numpy as np

from mmwave_nav.geometry import Array
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.planning.strategy import Goal

AT_GOAL = 0.2
"""In metres, as are the rest."""
GIVEN_UP_WITHIN = 0.4
TOUR_SPACING = 0.5
TOURED_WITHIN = 1.5
STALLED_SWEEPS = 50
"""A goal is given up when the robot has not left its spot for so many sweeps."""


class Explorer:
    """A map can be complete before the transmitter is found, or even from the start. So when no
    frontier is left, it visits the free space that the robot has not yet been near."""

    def __init__(self) -> None:
        self._goal: Array | None = None
        self._given_up = np.empty((0, 2))
        self._unvisited: Array | None = None
        self._spot, self._sweeps_at_spot = np.full(2, np.inf), 0

    def next_goal(self, position: Array, terrain: Terrain) -> Goal | None:
        """None once everything within reach has been visited."""
        self._sweeps_at_spot += 1
        if math.dist(position, self._spot) > AT_GOAL:
            self._spot, self._sweeps_at_spot = position, 0
        if self._goal is not None and (
            math.dist(position, self._goal) < AT_GOAL or self._sweeps_at_spot > STALLED_SWEEPS
        ):
            self._given_up = np.vstack([self._given_up, self._goal])
            self._goal, self._sweeps_at_spot = None, 0
        if self._goal is None or not terrain.is_frontier(self._goal):
            frontier = self._nearest_frontier(position, terrain)
            if frontier is None:
                self._goal = self._next_on_tour(position, terrain)
                return None if self._goal is None else Goal(self._goal, "touring the known map")
            self._goal = frontier
        return Goal(self._goal, "exploring the nearest frontier")

    def interrupt(self) -> None:
        """The signal leads for now. The nearest frontier may be another one afterwards."""
        self._goal = None

    def _is_given_up(self, point: Array) -> bool:
        return bool((np.hypot(*(self._given_up - point).T) < GIVEN_UP_WITHIN).any())

    def _nearest_frontier(self, position: Array, terrain: Terrain) -> Array | None:
        points, _ = terrain.frontiers(position)
        return next((point for point in points if not self._is_given_up(point)), None)

    def _next_on_tour(self, position: Array, terrain: Terrain) -> Array | None:
        if self._unvisited is None:
            self._unvisited = _lattice(position, terrain)
        distances = np.hypot(*(self._unvisited - position).T)
        is_open = np.ones(len(distances), dtype=bool)
        for k in np.flatnonzero(distances < TOURED_WITHIN):
            is_open[k] = not terrain.is_visible(position, self._unvisited[k])
        stop = None
        if self._goal is not None and (self._unvisited[is_open] == self._goal).all(axis=1).any():
            stop = self._goal
        for k in np.argsort(distances):
            if stop is not None:
                break
            point = self._unvisited[k]
            if (
                is_open[k]
                and not self._is_given_up(point)
                and terrain.route(position, point).complete
            ):
                stop = point
            else:
                is_open[k] = False
        self._unvisited = self._unvisited[is_open]
        return stop


def _lattice(position: Array, terrain: Terrain) -> Array:
    """Evenly spaced points of the free space that is joined to `position`."""
    from scipy import ndimage

    grid = terrain.grid
    regions, _ = ndimage.label(grid.free)
    stride = max(round(TOUR_SPACING / grid.resolution), 1)
    row, column = np.clip(grid.to_cells(position).astype(int), 0, np.array(regions.shape) - 1)
    nearby = regions[max(row - stride, 0) : row + stride, max(column - stride, 0) : column + stride]
    joined = np.isin(regions[::stride, ::stride], nearby[nearby > 0])
    return grid.to_points(np.argwhere(joined) * stride + 0.5)
