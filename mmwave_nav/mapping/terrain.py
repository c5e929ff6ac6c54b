"""The map as a round robot can use it: what it sees, where it fits, and how it gets there."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from mmwave_nav.geometry import Array, arc_lengths, direction
from mmwave_nav.grid import Grid
from mmwave_nav.jit import kernel
from mmwave_nav.mapping import routes
from mmwave_nav.mapping.changes import Box, ChangeTracker, around, joined, whole
from mmwave_nav.mapping.clearance import (
    BERTH,
    BLOCKED,
    Clearance,
    Disc,
    grown,
    keep_out,
    refresh_clearance,
)
from mmwave_nav.mapping.fence import Fence
from mmwave_nav.mapping.raycasting import Field, trace_all, value_at
from mmwave_nav.mission import Mission
from mmwave_nav.occupancy import FREE, OCCUPIED, OCCUPIED_FROM, UNKNOWN, Cells, Mask

CLEARANCE_BEYOND_RADIUS = 0.45
"""Clearance is measured this far past the robot's edge, in metres."""
_ANY_CLEARANCE = 1e-6
_FAN = direction(np.arange(720) * math.tau / 720)


@dataclass(frozen=True, eq=False)
class Route:
    points: Array
    complete: bool
    """False when no route leads to the goal, and this one ends as near to it as can be."""

    @property
    def length(self) -> float:
        return float(arc_lengths(self.points)[-1])


class Terrain:
    """Call `update` with each map before asking anything."""

    grid: Grid
    """The last map."""
    ringed: Grid
    """Its correction in three values, in a ring of unknown cells that stands for all beyond."""
    clearance: Clearance

    def __init__(self, radius: float) -> None:
        self.radius = radius
        self.margin = 0.05
        """Room beyond the robot's edge that routes keep where they can, in metres."""
        self.discs: tuple[Disc, ...] = ()
        self.mission = Mission()
        self.zones: Fence | None = None
        """All that the mission forbids, if it forbids anything."""
        self.fence: Fence | None = None
        """What routes keep out of: the same, unless the robot is leaving a zone."""
        self._open_at: Array | None = None
        self._tracker = ChangeTracker()
        self._touched: dict[object, Box | None] = {}

    def update(self, grid: Grid, corrected: Grid | None = None, within: Box | None = None) -> bool:
        """Take in a map, or a costmap's correction of it, and say whether that changed. The caller
        may know `within` what box it can have."""
        self.grid = grid
        grid = corrected or grid
        change = self._tracker.update(grid, within)
        if change is None:
            return False
        if change.is_new:
            self.ringed = grid.padded((1, 1), (1, 1))
            self.clearance = np.empty(self.ringed.cells.shape, np.float32)
            self._touched = dict.fromkeys(self._touched)
            self._lay_out_zones()
        rows, columns = (slice(side.start + 1, side.stop + 1) for side in change.box)
        window = rows.start, rows.stop, columns.start, columns.stop
        _three_values(self.ringed.cells, grid.cells, window)
        self._refresh((rows, columns))
        return True

    def place(self, discs: Iterable[Disc]) -> bool:
        """Take these discs in place of the last, and say whether they differ."""
        before = self.discs
        self.discs = tuple(discs)
        changed = set(before) ^ set(self.discs)
        if boxes := [around(self.ringed, disc.centre, disc.radius + BERTH) for disc in changed]:
            self._refresh(reduce(joined, boxes))
        return bool(changed)

    def obey(self, mission: Mission) -> None:
        had_zones, self.mission, self._open_at = self.zones is not None, mission, None
        if had_zones or mission.has_zones:
            self._lay_out_zones()
            self._refresh(whole(self.ringed.cells))

    def open_zones_at(self, point: Array | None) -> None:
        """Let routes run through the zones that hold this point. None closes them again."""
        if point is not None or self._open_at is not None:
            self._open_at = point
            self._lay_out_zones()
            self._refresh(whole(self.ringed.cells))

    def take_touched(self, reader: object) -> Box | None:
        """The box of `ringed` in which anything changed since this `reader` last asked."""
        touched = self._touched.get(reader, whole(self.ringed.cells))
        self._touched[reader] = None
        return touched

    @property
    def solid(self) -> Grid:
        """`ringed`, with the fence as a wall."""
        if self.fence is None:
            return self.ringed
        grid = self.ringed.copy()
        grid.cells[self.fence.cells] = OCCUPIED
        return grid

    @property
    def known_clearance(self) -> Clearance:
        """With none in unknown cells."""
        return np.where(self.ringed.cells == UNKNOWN, np.float32(0), self.clearance)

    @property
    def body(self) -> routes.Body:
        resolution = self.grid.resolution
        needed = self.radius + resolution / math.sqrt(2)
        comfortable = min(needed + self.margin, self.radius + CLEARANCE_BEYOND_RADIUS)
        return routes.Body(needed, comfortable, 2 * (needed / resolution + 1))

    def is_visible(self, point: Array, other: Array) -> bool:
        """Whether no occupied cell lies between two points."""
        return bool(self.in_view(point, other[None])[0])

    def in_view(self, starts: Array, ends: Array) -> Mask:
        """`is_visible` for many ends, from one start or from one each."""
        return self._shares(self.clearance, _ANY_CLEARANCE, starts, ends) == 1

    def clearance_at(self, point: Array) -> float:
        return float(value_at(self.clearance, *self.ringed.to_cells(point)))

    def clearances_at(self, points: Array) -> Field:
        return self.clearance[tuple(self._index(points).T)]

    def is_forbidden(self, point: Array) -> bool:
        return self.zones is not None and self.zones.holds(point)

    def can_step(self, start: Array, ends: Array) -> Mask:
        """Which ends the robot reaches in a straight line, nowhere tighter than it stands now."""
        floor = max(min(self.clearance_at(start), self.body.needed), _ANY_CLEARANCE)
        return self._shares(self.clearance, floor, start, ends) == 1

    def ranges(self, point: Array, farthest: float) -> Array:
        """The distance to an occupied cell along evenly spaced bearings, from bearing 0."""
        ends = point + farthest * _FAN
        return farthest * self._shares(self.clearance, _ANY_CLEARANCE, point, ends)

    def passable_length(self, path: Array, is_proven: bool = False) -> float:
        """How far the robot gets along a path, no tighter than it starts; infinite if through.
        A path that `is_proven` has been driven, so the cells' coarseness counts in its favour."""
        room = self.radius - self.grid.resolution / math.sqrt(2) if is_proven else self.radius
        floor = max(min(room, self.clearance_at(path[0])) - 1e-4, 2 * BLOCKED)
        return self._length_above(self.clearance, floor, path)

    def is_passable(self, path: Array) -> bool:
        return self.passable_length(path) == math.inf

    def least_clearance(self, path: Array) -> float:
        """Sampled every half cell."""
        return routes.least_along(self.clearance, self._cells(path))

    def known_length(self, path: Array) -> float:
        """How far a path runs before an unknown cell; infinite if it meets none."""
        return self._length_above(self.ringed.cells, FREE, path)

    def unknown_in_view(self, point: Array, within: float) -> Array:
        """Points just inside the first unknown cells that are seen from `point`."""
        shares = self._shares(self.ringed.cells, FREE, point, point + within * _FAN)
        in_view = (shares > 0) & (shares * within < self.ranges(point, within))
        return point + (shares[in_view, None] * within + 1e-6) * _FAN[in_view]

    def can_get_away(self, start: Array, metres: float, discs: Iterable[Disc]) -> bool:
        """Whether a route would lead that far from `start`, if there were these discs too."""
        cells, _ = self._flood(start, around(self.ringed, start, 2 * metres), discs)
        return bool(np.hypot(*(cells - cells[0]).T).max() * self.grid.resolution > metres)

    def nearest_among(self, start: Array, is_wanted: Mask) -> Array | None:
        """Of these cells of `ringed`, the one with the shortest route, if any has one."""
        within = 2.0
        while True:
            box = around(self.ringed, start, within)
            cells, metres = self._flood(start, box)
            found = np.flatnonzero(is_wanted[tuple(cells.T)])
            is_whole = self.clearance[box].size == self.clearance.size
            if len(found) and (is_whole or metres[found[0]] < within):
                return self.ringed.to_points(cells[found[0]] + 0.5)
            if is_whole:
                return None
            within *= 2

    def route(self, start: Array, goal: Array) -> Route:
        """The shortest way that the robot fits, hoping that unknown space is free."""
        wanted = self._index(goal, border=1)
        target = self._nearest_fit(wanted)
        order, _, before = self._search(start, self._flat(target))
        complete = order[-1] == self._flat(target)
        end = order[-1]
        if not complete:
            end = order[np.argmin(np.hypot(*(self._unflat(order) - wanted).T))]
        cells = self._unflat(routes.backtrack(before, int(end))) + 0.5
        cells = cells[routes.corners(cells, self.clearance, self.body.comfortable)]
        points = np.vstack([start, self.ringed.to_points(cells[1:] if len(cells) > 1 else cells)])
        if end == self._flat(self._index(goal)):
            points[-1] = goal
        return Route(points, bool(complete))

    def route_on_known_floor(self, start: Array, goal: Array, least: float) -> Array:
        """A way over free cells alone towards `goal`, to a place at least `least` metres off."""
        order, cost, before = self._search(start, routes.NO_GOAL)
        places = self.ringed.to_points(self._unflat(order) + 0.5)
        way = cost[order] * self.grid.resolution
        shortfall = np.maximum(least - np.hypot(*(places - start).T), 0)
        end = order[np.argmin(np.hypot(*(places - goal).T) + way / 2 + 10 * shortfall)]
        cells = self._unflat(routes.backtrack(before, int(end))) + 0.5
        cells = cells[routes.corners(cells, self.known_clearance, self.body.comfortable)]
        return np.vstack([start, self.ringed.to_points(cells[1:] if len(cells) > 1 else cells)])

    def frontiers(self, start: Array) -> tuple[Array, Array]:
        """The reachable free cells beside unknown ones, nearest first, and the way to each."""
        order, cost, _ = self._search(start, routes.NO_GOAL)
        edge = order[self._opens_on_unknown(order)]
        return self.ringed.to_points(self._unflat(edge) + 0.5), cost[edge] * self.grid.resolution

    def is_frontier(self, point: Array) -> bool:
        cell = self._flat(self._index(point, border=1))
        fits = self.clearance.flat[cell] >= self.body.needed
        return bool(fits and self._opens_on_unknown(np.array([cell]))[0])

    def _opens_on_unknown(self, cells: Field) -> Field:
        width = self.clearance.shape[1]
        beside = cells[:, None] + np.array([-1, 1, -width, width])
        unknown = self.ringed.cells.ravel()[beside] == UNKNOWN
        return (unknown & (self.clearance.ravel()[beside] >= self.body.needed)).any(axis=1)

    def _nearest_fit(self, cell: Field) -> Field:
        """The nearest cell with room for the robot that has `cell` in view, if one is close."""
        if self.clearance[cell[0], cell[1]] >= self.body.needed:
            return cell
        reach = math.ceil((self.radius + CLEARANCE_BEYOND_RADIUS) / self.grid.resolution)
        low = np.maximum(cell - reach, 1)
        high = np.minimum(cell + reach + 1, np.subtract(self.clearance.shape, 1))
        room = self.clearance[low[0] : high[0], low[1] : high[1]]
        fits = np.argwhere(room >= self.body.needed) + low
        if not len(fits):
            return cell
        starts = np.ascontiguousarray(fits + 0.5)
        shares = trace_all(self.clearance, _ANY_CLEARANCE, starts, np.full(fits.shape, cell + 0.5))
        distances = np.hypot(*(fits - cell).T)
        is_unknown = self.ringed.cells[fits[:, 0], fits[:, 1]] == UNKNOWN
        return fits[np.argmin(distances * (1 + 10 * (1 - shares)) + is_unknown)]

    @property
    def _ceiling(self) -> float:
        return self.radius + CLEARANCE_BEYOND_RADIUS + self.grid.resolution

    def _keep_out(self, clearance: Field, disc: Disc, corner: ArrayLike = (0, 0)) -> None:
        """`clearance` begins at this `corner` of `ringed`."""
        row, column = np.subtract(self.ringed.to_cells(disc.centre), corner)
        needed = self.body.needed
        least = BLOCKED if disc.is_solid else needed + BLOCKED
        in_cells = row, column, float(disc.radius)
        keep_out(clearance, in_cells, least, self.grid.resolution, needed, self._ceiling)

    def _refresh(self, box: Box) -> None:
        cells = self.ringed.cells
        box = grown(box, 1, cells.shape)
        box = refresh_clearance(self.clearance, cells, box, self.grid.resolution, self._ceiling)
        for disc in self.discs:
            self._keep_out(self.clearance, disc)
        if self.fence:
            np.minimum(self.clearance[box], self.fence.clearance[box], out=self.clearance[box])
        self._touched = {reader: joined(box, old) for reader, old in self._touched.items()}

    def _lay_out_zones(self) -> None:
        self.zones = self.fence = None
        if self.mission.has_zones:
            self.zones = self.fence = Fence(self.mission, self.ringed, self._ceiling)
        if self.mission.has_zones and self._open_at is not None:
            self.fence = Fence(self.mission, self.ringed, self._ceiling, self._open_at)

    def _flood(self, start: Array, box: Box, discs: Iterable[Disc] = ()) -> tuple[Field, Field]:
        """The cells of a box that routes within it lead to, nearest first, and the metres to each.
        Unknown space may well be floor."""
        clearance = self.clearance[box].copy()
        corner = np.array([side.start for side in box])
        for disc in discs:
            self._keep_out(clearance, disc, corner)
        row, column = self._index(start, border=1) - corner
        floor = np.full(clearance.shape, FREE, np.int8)
        first = int(row * clearance.shape[1] + column)
        reached, cost, _ = routes.search(floor, clearance, self.body, first, routes.NO_GOAL)
        cells = np.column_stack(np.divmod(reached, clearance.shape[1])) + corner
        return cells, cost[reached] * self.grid.resolution

    def _search(self, start: Array, goal: int) -> tuple[Field, Field, Field]:
        cell = self._flat(self._index(start, border=1))
        return routes.search(self.ringed.cells, self.clearance, self.body, cell, goal)

    def _length_above(self, field: Field, floor: float, path: Array) -> float:
        return routes.length_above(field, float(floor), self._cells(path)) * self.grid.resolution

    def _cells(self, points: Array) -> Array:
        return np.ascontiguousarray(self.ringed.to_cells(points))

    def _shares(self, field: Field, floor: float, starts: Array, ends: Array) -> Array:
        first, last = np.empty(ends.shape), self._cells(ends)
        first[:] = self.ringed.to_cells(starts)
        return trace_all(field, float(floor), first, last)

    def _index(self, points: Array, border: int = 0) -> Field:
        last = np.subtract(self.clearance.shape, 1 + border)
        return np.minimum(np.maximum(self.ringed.to_cells(points), border), last).astype(np.int64)

    def _flat(self, index: Field) -> int:
        return int(index[0] * self.clearance.shape[1] + index[1])

    def _unflat(self, cells: Field) -> Field:
        return np.column_stack(np.divmod(cells, self.clearance.shape[1]))


@kernel
def _three_values(ringed: Cells, cells: Cells, window: tuple[int, int, int, int]) -> None:
    top, end, left, right = window
    for row in range(top, end):
        target = ringed[row, left:right]
        given = cells[row - 1, left - 1 : right - 1]
        for i in range(len(given)):
            target[i] = OCCUPIED if given[i] >= OCCUPIED_FROM else min(given[i], FREE)
