"""The routes from the robot, and what a belief puts on them."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.estimation.belief import Belief
from mmwave_nav.geometry import Array
from mmwave_nav.jit import allocating_subroutine, kernel
from mmwave_nav.mapping.lattice import SPACING, Lattice
from mmwave_nav.mapping.reach import (
    FOR_DRIVING,
    SURROUNDINGS,
    UNKNOWN_DEPTH,
    Floats,
    Reach,
    reach_from,
)
from mmwave_nav.mapping.routes import Indices
from mmwave_nav.occupancy import FREE, Mask
from mmwave_nav.planning.strategy import Situation


class Outlook:
    """Arrays have a value for each of `reach.cells`."""

    FAR_SHARE = 0.3
    """With this probability off the routes, they may run any distance through unknown space."""
    SHELF_REACH_M = 0.7
    """Beyond the robot's radius, from which it can tell what lies in a cell too tight for it."""
    BESIDE_M = 2.0
    UNDERFOOT_M = 0.4
    """Within which a cell is no place to go."""
    HORIZON_M = 3.0
    """A cell's gate is this far along its route, or is the cell itself."""
    ROOMY_M = 0.95
    """The clearance in the middle of a corridor."""
    SAME_WAY = 0.1
    """Radians between two routes that set off alike."""

    def __init__(
        self,
        situation: Situation,
        lattice: Lattice,
        beliefs: Sequence[Belief],
        most_cells: float = SURROUNDINGS,
    ) -> None:
        position = situation.pose.position
        lattice.update(position)
        self.lattice, self._position = lattice, position

        def routes(depth: float) -> Reach:
            return reach_from(lattice, position, situation.walls, depth, most_cells, FOR_DRIVING)

        self.reach = reach = routes(UNKNOWN_DEPTH)
        could_go_deeper = reach.unknown[reach.cells].max(initial=0.0) > UNKNOWN_DEPTH
        heard = (each for each in beliefs if each.transmitter)
        if could_go_deeper and any(
            self._routed(each)[0].sum() < 1 - self.FAR_SHARE for each in heard
        ):
            self.reach = routes(math.inf)
        self.is_partial = len(self.reach.cells) > most_cells
        """Whether routes lead on beyond these cells."""
        self.costs = (self.reach.length + self.reach.doubt)[self.reach.cells].astype(float)
        self.is_away = self.reach.length[self.reach.cells] > self.UNDERFOOT_M

    def chances(self, belief: Belief) -> tuple[Array, float]:
        """That the transmitter is at each cell, and that no route leads right to it."""
        assert belief.posterior is not None, "the belief strategy needs the belief grid"
        routed, on_routes = self._routed(belief)
        barred = 0.0 if self.is_partial else belief.posterior.probability.sum() - on_routes
        return routed, float(barred)

    @property
    def gates(self) -> Indices:
        return _gates(self.reach.cells, self.reach.before, self.reach.length, self.HORIZON_M)

    @cached_property
    def indoors(self) -> Array:
        """From 0 to 1. A corridor's open end leads to more of the building, but the shadow behind a
        cupboard seldom does. So a route counts by the room where it leaves the map."""
        reach, graph = self.reach, self.lattice.graph
        room = _room_at_exits(
            reach.cells, reach.before, reach.unknown, graph.states, graph.clearance
        )
        share = np.minimum(room / self.ROOMY_M, 1.0)
        return np.asarray(share * share * share)

    @cached_property
    def sites(self) -> Array:
        return self.lattice.sites.take(self.reach.cells, axis=0)

    def from_the_middle(self, among: Mask) -> Array:
        """Each cell's distance from the middle of these, as far as they are likely to be floor."""
        sites = self.sites
        unknown_m = self.reach.unknown[self.reach.cells]
        weights = among * self.indoors * np.exp(-unknown_m / self.HORIZON_M) + 1e-12
        return np.asarray(np.hypot(*(sites - weights @ sites / weights.sum()).T))

    def directions(self, cells: NDArray[np.intp]) -> NDArray[np.complex128]:
        """Where each lies from the robot, for each metre of its route."""
        offsets = (self.lattice.sites[cells] - self._position) @ (1, 1j)
        return np.asarray(offsets / np.maximum(self.reach.length[cells], SPACING))

    def beside(self, point: Array) -> Mask:
        """The cells that a robot at this point has in sight and close by."""
        sites = self.sites
        is_beside = np.hypot(*(sites - point).T) < self.BESIDE_M
        is_beside[is_beside] = self.lattice.terrain.in_view(point, sites[is_beside])
        return np.asarray(is_beside)

    def waypoint(self, cell: int, last: Array | None) -> Array:
        """The last waypoint stays while it leads the same way, and so does the path to it."""
        reach = self.reach
        for old in () if last is None else self.lattice.cells_around(last, 0):
            is_aligned = math.cos(reach.heading[old] - reach.heading[cell]) > math.cos(
                self.SAME_WAY
            )
            if is_aligned and self.HORIZON_M / 2 < reach.length[old] <= reach.length[cell]:
                cell = old
        return self.lattice.sites[cell].copy()

    def _routed(self, belief: Belief) -> tuple[Array, float]:
        """A transmitter can lie where the robot does not fit, against a wall or on a shelf: such a
        cell counts for those beside it that have a route. Also gives the total without those."""
        posterior, lattice, reach = belief.posterior, self.lattice, self.reach
        assert posterior is not None
        corner = np.rint(posterior.origin.position[::-1] / SPACING).astype(int) - lattice.corner
        bottom, left = corner.tolist()
        within = lattice.terrain.radius + self.SHELF_REACH_M
        chances = np.zeros(len(reach.length), np.float32)
        # A message's array is read-only, which to a kernel is another type.
        probability = np.array(posterior.probability)
        shelved = _hand_over(
            chances, probability, bottom, left, lattice.graph.sites, reach.length, within
        )
        routed = chances[reach.cells].astype(float)
        return routed, float(routed.sum() - shelved)


@kernel
def _gates(cells: Indices, before: Indices, length: Floats, horizon: float) -> Indices:
    by_cell, gates = np.empty(len(length), np.int32), np.empty(len(cells), np.int32)
    for k, cell in enumerate(cells):
        gates[k] = by_cell[cell] = cell if length[cell] <= horizon else by_cell[before[cell]]
    return gates


@kernel
def _room_at_exits(
    cells: Indices, before: Indices, unknown: Floats, states: NDArray[np.int8], clearance: Floats
) -> Array:
    """The most clearance on mapped floor beside each route's last mapped cell. It is infinite for a
    route that stays on the map."""
    height, width = states.shape
    by_cell = np.full(len(unknown), np.inf)
    for cell in cells:
        if unknown[cell] > 0 and unknown[before[cell]] > 0:
            by_cell[cell] = by_cell[before[cell]]
        elif unknown[cell] > 0:
            row, column = divmod(before[cell], width)
            by_cell[cell] = 0.0
            for i in range(max(row - 2, 0), min(row + 3, height)):
                for j in range(max(column - 2, 0), min(column + 3, width)):
                    if states[i, j] == FREE:
                        by_cell[cell] = max(by_cell[cell], clearance[i, j])
    return by_cell[cells]


@kernel
def _hand_over(
    chances: Floats,
    probability: Floats,
    bottom: int,
    left: int,
    sites: Array,
    length: Floats,
    reach: float,
) -> float:
    """Gives the probability that was shared out."""
    height, width, _ = sites.shape
    shelved = 0.0
    for row in range(max(bottom, 0), min(bottom + probability.shape[0], height)):
        for column in range(max(left, 0), min(left + probability.shape[1], width)):
            share = probability[row - bottom, column - left]
            if share > 1e-4 and math.isinf(length[row * width + column]):
                shelved += _share_out(chances, share, sites, length, row, column, reach)
            else:
                chances[row * width + column] += share
    return shelved


@allocating_subroutine
def _share_out(
    chances: Floats, share: float, sites: Array, length: Floats, row: int, column: int, reach: float
) -> float:
    """Among the cells within `reach` that have a route, since it may show from any side."""
    height, width, _ = sites.shape
    spread = math.ceil(reach / SPACING)
    takers = []
    for i in range(max(row - spread, 0), min(row + spread + 1, height)):
        for j in range(max(column - spread, 0), min(column + spread + 1, width)):
            east = sites[i, j, 0] - sites[row, column, 0]
            north = sites[i, j, 1] - sites[row, column, 1]
            if math.isfinite(length[i * width + j]) and math.hypot(east, north) < reach:
                takers.append(i * width + j)
    for cell in takers:
        chances[cell] += share / len(takers)
    return share if takers else 0.0
