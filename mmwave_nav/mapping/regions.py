"""The cells within reach as a graph of a few hundred regions, for routes between any two."""

from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from mmwave_nav.geometry import Array
from mmwave_nav.jit import kernel, subroutine
from mmwave_nav.mapping.lattice import Graph, Lattice
from mmwave_nav.mapping.reach import Reach
from mmwave_nav.mapping.routes import NEIGHBOURS, Indices

TILE = 5
"""Cells each way. A region is a connected part of such a square."""


class Regions:
    def __init__(self, lattice: Lattice, reach: Reach) -> None:
        self.labels, firsts, pairs = _label(lattice.graph, reach.cells, *lattice.corner)
        """The region of each of `reach.cells`."""
        cells = reach.cells[firsts]
        self.costs = (reach.length[cells] + reach.doubt[cells]).astype(float)
        """Metres from the robot to each region, with those charged for doubt."""
        one, other = np.divmod(pairs, len(cells))
        gaps = np.hypot(*(lattice.sites[cells[one]] - lattice.sites[cells[other]]).T)
        # Where the costs differ by more, something doubtful lies between.
        lengths = np.maximum(gaps, np.abs(self.costs[one] - self.costs[other]))
        self._graph = csr_matrix((lengths, (one, other)), shape=(len(cells), len(cells)))

    def totals(self, values: Array) -> Array:
        """By region, of a value for each of `reach.cells`."""
        return np.bincount(self.labels, values, len(self.costs)).astype(float)

    def distances_from(self, region: int) -> Array:
        by_the_robot = self.costs[region] + self.costs
        return np.minimum(dijkstra(self._graph, indices=region), by_the_robot)


@kernel
def _label(graph: Graph, cells: Indices, bottom: int, left: int) -> tuple[Any, Any, Any]:
    """Flood each tile from its cheapest cell. Gives the labels, the index of each region's first
    cell, and each link between two regions as `one * count + other`."""
    width, links = graph.links.shape[1], graph.links.ravel()
    index = np.full(len(links), -1, np.int32)
    for k, cell in enumerate(cells):
        index[cell] = k
    labels, firsts = np.full(len(cells), -1, np.int32), np.empty(len(cells), np.int32)
    borders = np.empty((8 * len(cells), 2), np.int32)
    stack = np.empty(TILE * TILE, np.int32)
    count = border_count = 0
    for first in range(len(cells)):
        if labels[first] >= 0:
            continue
        tile = _tile(cells[first], width, bottom, left)
        labels[first], firsts[count], stack[0], height = count, first, cells[first], 1
        while height:
            height -= 1
            cell = stack[height]
            for bit in range(8):
                other = cell + NEIGHBOURS[bit, 0] * width + NEIGHBOURS[bit, 1]
                if not 0 <= other < len(links) or index[other] < 0:
                    continue
                if not (links[cell] >> bit if bit < 4 else links[other] >> (bit - 4)) & 1:
                    continue
                label = labels[index[other]]
                if label < 0 and _tile(other, width, bottom, left) == tile:
                    labels[index[other]], stack[height] = count, other
                    height += 1
                elif 0 <= label < count and not _is_noted(borders, border_count, count, label):
                    borders[border_count, 0], borders[border_count, 1] = count, label
                    border_count += 1
        count += 1
    pairs = np.empty(2 * border_count, np.int64)
    for k in range(border_count):
        pairs[2 * k] = np.int64(borders[k, 0]) * count + borders[k, 1]
        pairs[2 * k + 1] = np.int64(borders[k, 1]) * count + borders[k, 0]
    return labels, firsts[:count], pairs


@subroutine
def _tile(cell: int, width: int, bottom: int, left: int) -> tuple[int, int]:
    return (cell // width + bottom) // TILE, (cell % width + left) // TILE


@subroutine
def _is_noted(borders: Indices, count: int, region: int, other: int) -> bool:
    """The borders of the region that is being flooded are the last ones."""
    while count and borders[count - 1, 0] == region:
        count -= 1
        if borders[count, 1] == other:
            return True
    return False
