"""Turns the probabilities of thousands of cells into one goal.

The best single cell jumps about, and says little of a wide, shallow mode. So each cell votes for
the direction in which its route sets off, and the goal is the best cell in the winning direction.
"""

import math

import numpy as np

from mmwave_nav.estimation.belief import Estimate, Posterior
from mmwave_nav.geometry import Array
from mmwave_nav.jit import kernel, subroutine
from mmwave_nav.mapping.lattice import SPACING, Lattice
from mmwave_nav.mapping.reach import SURROUNDINGS, UNKNOWN_DEPTH, Floats, Reach, reach_from
from mmwave_nav.occupancy import Mask
from mmwave_nav.planning.strategy import Situation

FAR_SHARE = 0.3
"""With this probability behind walls, routes may run any distance through unknown space."""
FRONTIER_DEPTH = 1.0
"""Metres into unknown space at which a frontier is taken: enough to be through a door."""
HORIZON = 4.0
"""Metres. A farther cell is approached by way of a goal this far along its route."""
SAME_WAY = 0.1
"""Radians between two routes that set off alike."""
SUPPORT_WIDTH, IN_LINE_WIDTH = 0.6, 0.2
"""Radians within which routes support each other, and within which one is of a direction."""
REVERSAL_FACTOR, REVERSAL_MEMORY = 4.0, 0.93
"""What a reversal multiplies the hysteresis by, and its share that outlasts new ground."""
MOST_REVERSALS = 4.0
"""So that strong evidence can always turn the robot round."""
SHELF_REACH = 0.4
"""Metres beyond the robot's radius from which it can tell what lies in a cell too tight for it."""

_BINS = 72
_BEARINGS = np.arange(_BINS) * math.tau / _BINS


def _alike(angle: Array, width: float) -> Array:
    return np.exp((np.cos(angle) - 1) / width**2)


_SUPPORT = _alike(_BEARINGS[:, None] - _BEARINGS, SUPPORT_WIDTH)


def within_reach(posterior: Posterior, lattice: Lattice, reach: Reach) -> Array:
    """The probability for each of `reach.cells`. A transmitter can lie where the robot does not
    fit, against a wall or on a shelf: such a cell counts for the nearest one with a route."""
    corner = np.rint(posterior.origin.position[::-1] / SPACING).astype(int) - lattice.corner
    spread = math.ceil((lattice.terrain.radius + SHELF_REACH) / SPACING)
    chances = np.zeros(len(reach.length), np.float32)
    bottom, left = corner.tolist()
    probability = np.array(
        posterior.probability
    )  # A message's is read-only, to a kernel a new type.
    _hand_over(chances, probability, bottom, left, lattice.graph.sites, reach.length, spread)
    return chances[reach.cells].astype(float)


class Outlook:
    """The belief as the robot meets it. Arrays have a value for each of `reach.cells`."""

    def __init__(
        self, situation: Situation, lattice: Lattice, most_cells: float = SURROUNDINGS
    ) -> None:
        position, belief = situation.pose.position, situation.belief
        assert belief.posterior is not None, "the belief strategy needs the belief grid"
        lattice.update(position)
        reach = reach_from(lattice, position, situation.walls, most_cells=most_cells)
        chances = within_reach(belief.posterior, lattice, reach)
        could_go_deeper = reach.unknown[reach.cells].max(initial=0.0) > UNKNOWN_DEPTH
        if belief.transmitter and could_go_deeper and chances.sum() < 1 - FAR_SHARE:
            reach = reach_from(lattice, position, situation.walls, math.inf, most_cells)
            chances = within_reach(belief.posterior, lattice, reach)
        self.lattice, self.reach, self.chances = lattice, reach, chances
        self.is_partial = len(reach.cells) > most_cells
        """Whether routes lead on beyond these cells."""
        metres = (reach.length[reach.cells] + reach.doubt[reach.cells]).astype(float)
        self.costs = metres + situation.parameters.search.distance_offset

    def holds(self, point: Array) -> Mask:
        return np.isin(self.reach.cells, self.lattice.cells_around(point, 0))

    def in_sight(self, radius: float, least: float) -> Estimate | None:
        """The centre of the probability in sight within `radius`, if there is `least` of it."""
        cells = self.reach.cells
        weights = self.chances * (self.reach.direct[cells] & (self.reach.length[cells] < radius))
        if weights.sum() < least:
            return None
        sites, weights = self.lattice.sites.take(cells, axis=0), weights / weights.sum()
        offsets = sites - weights @ sites
        return Estimate(weights @ sites, (offsets.T * weights) @ offsets)

    def first_on_the_way(self, cell: int, is_open: Mask) -> Array:
        """Where the route to a cell has just entered unknown space, or else the cell."""
        reach, opens = self.reach, np.zeros(len(self.reach.length), np.bool_)
        opens[reach.cells] = is_open
        while reach.unknown[cell] > FRONTIER_DEPTH and opens[reach.before[cell]]:
            cell = reach.before[cell]
        return self.lattice.sites[cell].copy()

    def waypoint(self, cell: int, last: Array | None) -> Array:
        """Where to drive for a cell. The last waypoint stays while it leads the same way, and so
        does the path to it."""
        reach = self.reach
        while reach.length[cell] > HORIZON:
            cell = reach.before[cell]
        for old in () if last is None else self.lattice.cells_around(last, 0):
            is_aligned = math.cos(reach.heading[old] - reach.heading[cell]) > math.cos(SAME_WAY)
            if is_aligned and HORIZON / 2 < reach.length[old] <= reach.length[cell]:
                cell = old
        return self.lattice.sites[cell].copy()


class Voting:
    """Each reversal makes the next one harder, so the robot cannot dither between two goals."""

    def __init__(self) -> None:
        self._heading: float | None = None
        self._reversals = 0.0

    def elect(self, worth: Array, reach: Reach, hysteresis: float, is_new_ground: bool) -> int:
        """The winning cell. `worth` has a value for each of `reach.cells`."""
        bins = np.rint(reach.heading[reach.cells] * (_BINS / math.tau)).astype(int) % _BINS
        votes = _SUPPORT @ np.bincount(bins, worth, _BINS)
        if self._heading is not None:
            bonus = hysteresis * REVERSAL_FACTOR**self._reversals
            votes *= 1 + bonus * ((1 + np.cos(_BEARINGS - self._heading)) / 2) ** 2
        in_line = _alike(_BEARINGS - _BEARINGS[np.argmax(votes)], IN_LINE_WIDTH)
        cell = int(reach.cells[np.argmax(worth * in_line[bins])])
        heading = float(reach.heading[cell])
        is_reversal = self._heading is not None and math.cos(heading - self._heading) < 0
        kept = REVERSAL_MEMORY if is_new_ground else 1.0
        self._heading = heading
        self._reversals = min(kept * self._reversals + is_reversal, MOST_REVERSALS)
        return cell


@kernel
def _hand_over(
    chances: Floats,
    probability: Floats,
    bottom: int,
    left: int,
    sites: Array,
    length: Floats,
    spread: int,
) -> None:
    height, width, _ = sites.shape
    for row in range(max(bottom, 0), min(bottom + probability.shape[0], height)):
        for column in range(max(left, 0), min(left + probability.shape[1], width)):
            share, nearest = probability[row - bottom, column - left], row * width + column
            if share > 1e-4 and math.isinf(length[nearest]):
                nearest = _nearest_routed(sites, length, row, column, spread)
            chances[nearest] += share


@subroutine
def _nearest_routed(sites: Array, length: Floats, row: int, column: int, spread: int) -> int:
    """Or the cell itself, if none is within `spread` cells."""
    height, width, _ = sites.shape
    nearest, least = row * width + column, spread * SPACING
    for i in range(max(row - spread, 0), min(row + spread + 1, height)):
        for j in range(max(column - spread, 0), min(column + spread + 1, width)):
            if math.isfinite(length[i * width + j]):
                east = sites[i, j, 0] - sites[row, column, 0]
                north = sites[i, j, 1] - sites[row, column, 1]
                if math.hypot(east, north) < least:
                    nearest, least = i * width + j, math.hypot(east, north)
    return nearest
