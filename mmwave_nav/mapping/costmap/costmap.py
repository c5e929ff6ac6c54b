"""Puts the layers together. No layer writes into another, so clearing one leaves the others."""

import math
from collections.abc import Mapping
from typing import Protocol

import numpy as np

from mmwave_nav.geometry import Array, Pose, direction
from mmwave_nav.grid import OUTRUN_M, Grid
from mmwave_nav.mapping.changes import Box, Change, around, joined, whole
from mmwave_nav.mapping.costmap.beams import CLEARING_RANGE, Beams
from mmwave_nav.mapping.costmap.bumps import BumpLayer
from mmwave_nav.mapping.costmap.finds import FindLayer
from mmwave_nav.mapping.costmap.glass import GlassLayer
from mmwave_nav.mapping.costmap.keyframes import Keyframes
from mmwave_nav.mapping.costmap.obstacles import ObstacleLayer
from mmwave_nav.mapping.costmap.static import StaticLayer
from mmwave_nav.mapping.costmap.unmapped import UnmappedLayer
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.occupancy import UNKNOWN
from mmwave_nav.parameters import Parameters
from mmwave_nav.scan import Blackout, Scan


class Clearable(Protocol):
    def clear(self) -> None:
        """Forget the obstacles that this layer has added."""


class Costmap:
    """Read `terrain`, which is kept up to date with all that is done here."""

    BLIND_ZONE_M = 0.5
    """Around the robot, which a lidar may leave unmapped by its mounting or its least range."""
    ROUTE_MARGIN_M = 0.03
    """What a route keeps beyond the optimizer's margin, so that its guess is feasible."""

    def __init__(self, radius: float) -> None:
        self.terrain = Terrain(radius)
        self.obstacles = ObstacleLayer(radius)
        self.glass = GlassLayer()
        self.unmapped = UnmappedLayer()
        self.static = StaticLayer(radius, [self.obstacles, self.unmapped])
        self.bumps = BumpLayer(radius)
        self.finds = FindLayer()
        self.keyframes = Keyframes(self.terrain)
        self._beams = Beams(radius)
        self._blackout = Blackout()
        self.has_map = False
        """Until then, `terrain` cannot be asked."""
        self.is_blind = False
        """Whether the last scan proved nothing, or was that of a lidar which has failed."""
        self._combined = self.static.grid
        self._combined_box: Box | None = None
        """What has been combined anew since the terrain last took it in."""

    def update(
        self,
        pose: Pose,
        slam_map: Grid,
        scan: Scan | None,
        parameters: Parameters,
        position_sigma: float = 0.0,
        seconds_under_way: float = 0.0,
    ) -> bool:
        """False if nothing is known around the robot: then its pose, or the map, is wrong."""
        position = pose.position
        news = self.static.update(slam_map, position)
        self._take(news)
        if not (self._is_near_floor(position) or (scan and slam_map.covers(position, OUTRUN_M))):
            return False
        self._take(self.static.make_room(position, slam_map))

        if scan and not self._blackout.has_begun(scan):
            evidence = self._beams.weigh(pose, scan)
            clears_map = parameters.recovery.scan_clears_map
            self.obstacles.update(self.static.grid, pose, evidence, clears_map)
            self.glass.update(pose, scan, evidence.kept)
        self.obstacles.clear_footprint(self.static.grid, position)
        self._combine(around(self._combined, position, CLEARING_RANGE))
        self.terrain.margin = self.ROUTE_MARGIN_M + parameters.trajectory.margin_for(position_sigma)
        self._update_terrain(slam_map)
        self.has_map = True
        self.check_sight(pose, scan)

        self.unmapped.wait(seconds_under_way, position, scan is not None, news is not None)
        if self.unmapped.waited >= parameters.search.map_patience_s - 1e-9:
            self.close_unknown(position)
        return True

    def check_sight(self, pose: Pose, scan: Scan | None) -> None:
        """Set `is_blind`. It needs each scan, also between two keyframes."""
        self.is_blind = scan is not None and (
            self._blackout.has_begun(scan) or self._shows_nothing(pose, scan)
        )

    @property
    def has_marks(self) -> bool:
        """Whether the scan has shown obstacles that the map lacks."""
        return self.obstacles.has_marks(self.static.grid)

    def close_unknown(self, position: Array) -> None:
        self.unmapped.close(position, self.terrain, self.static.grid)
        self._recombine(around(self._combined, position, self.unmapped.IN_VIEW_M))

    def add_bump(self, contact: Pose, position: Array) -> None:
        """The robot, now at `position`, has pushed in vain from `contact` along its yaw. Takes the
        largest guess whose way round is worth its length, or else the smallest."""
        surface = self.bumps.add(contact)
        self._place_discs()
        longest = self._route_length(position, surface.beyond) + surface.worthwhile_detour_m
        for guess in surface.guesses():
            surface.discs = guess
            self._place_discs()
            if self._route_length(position, surface.beyond) <= longest:
                return

    def age(self, seconds: float) -> None:
        self.bumps.age(seconds)
        self._place_discs()

    def keep_off(self, finds: Mapping[str, Array], position: Array) -> None:
        self.finds.update(finds, position, self.terrain)
        self._place_discs()

    def squeeze_past_finds(self) -> bool:
        """Says whether that has made any room."""
        self.finds.squeeze()
        return self._place_discs()

    def clear(self, *layers: Clearable) -> bool:
        """Says whether that has made any room."""
        for layer in layers:
            layer.clear()
        self.keyframes.expire()
        has_lost_cells = self._recombine(whole(self._combined.cells))
        has_lost_discs = self._place_discs()
        return has_lost_cells or has_lost_discs

    def _take(self, change: Change | None) -> None:
        if change is None:
            return
        if change.is_new:
            self._combined = self.static.grid.copy()
            self._combined_box = None
        self._combine(change.box)

    def _combine(self, box: Box) -> None:
        cells = self._combined.cells
        cells[box] = self.static.grid.cells[box]
        self.obstacles.apply(cells, box)
        self.glass.apply(self._combined, box)
        self.unmapped.apply(cells, box)
        self._combined_box = joined(box, self._combined_box)

    def _recombine(self, box: Box) -> bool:
        self._combine(box)
        return self._update_terrain(self.terrain.grid)

    def _update_terrain(self, slam_map: Grid) -> bool:
        box, self._combined_box = self._combined_box, None
        return self.terrain.update(slam_map, self._combined, box)

    def _place_discs(self) -> bool:
        return self.terrain.place([*self.bumps.discs, *self.finds.discs])

    def _shows_nothing(self, pose: Pose, scan: Scan) -> bool:
        """Whether no beam gets past the body, or none has ever returned from the walls in range."""
        angles = scan.angles[scan.ranges > self.terrain.radius]
        if self._beams.farthest_return or not len(angles):
            return not len(angles)
        reach = Blackout.SURE_RANGE * min(scan.range_max, CLEARING_RANGE)
        ends = pose.position + reach * direction(angles + pose.yaw)
        return bool(np.mean(~self.terrain.in_view(pose.position, ends)) > Blackout.MANY)

    def _route_length(self, start: Array, goal: Array) -> float:
        route = self.terrain.route(start, goal)
        return route.length if route.complete else math.inf

    def _is_near_floor(self, position: Array) -> bool:
        box = around(self._combined, position, self.terrain.radius + self.BLIND_ZONE_M)
        return bool(self._combined.cells[box].max(initial=UNKNOWN) != UNKNOWN)
