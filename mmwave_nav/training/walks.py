"""Walks through a survey that are like searches, without running a navigator."""

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from mmwave_nav.geometry import Array, arc_lengths, points_along
from mmwave_nav.sim.simulator import STEP_M
from mmwave_nav.sim.survey import Survey

DETOUR_CHANCE = 0.4
"""Of heading for a random point first; and then again, and so on."""


class Walker:
    """Starts anywhere and ends at the transmitter, along the survey's own points."""

    def __init__(self, survey: Survey, transmitter: Array) -> None:
        self._points = survey.positions
        tree = KDTree(self._points)
        spacing = np.median(tree.query(self._points, k=2)[0][:, 1])
        self._graph = tree.sparse_distance_matrix(tree, 1.5 * spacing).tocsr()
        self._end = survey.nearest(transmitter)
        self._reachable = np.flatnonzero(np.isfinite(dijkstra(self._graph, indices=self._end)))

    def walk(self, rng: np.random.Generator) -> Array:
        """Positions, one step of the benchmark apart."""
        route = [rng.choice(self._reachable)]
        detours = rng.choice(self._reachable, rng.geometric(1 - DETOUR_CHANCE) - 1)
        for goal in [*detours, self._end]:
            _, towards = dijkstra(self._graph, indices=goal, return_predecessors=True)
            while route[-1] != goal:
                route.append(towards[route[-1]])
        path = self._points[route]
        return points_along(path, np.arange(0.0, arc_lengths(path)[-1] + STEP_M / 2, STEP_M))
