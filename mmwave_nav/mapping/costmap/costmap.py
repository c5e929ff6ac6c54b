"""Puts the layers together. No layer writes into another, so clearing one leaves the others."""

from collections.abc import Mapping
from typing import Protocol

from mmwave_nav.geometry import Array, Pose
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.changes import Box, Change, around, joined, whole
from mmwave_nav.mapping.costmap.discs import BumpLayer, FindLayer
from mmwave_nav.mapping.costmap.obstacles import CLEARING_RANGE, ObstacleLayer
from mmwave_nav.mapping.costmap.static import StaticLayer
from mmwave_nav.mapping.costmap.unmapped import UnmappedLayer
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.occupancy import UNKNOWN
from mmwave_nav.parameters import Parameters
from mmwave_nav.scan import Scan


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
        self.unmapped = UnmappedLayer()
        self.static = StaticLayer(radius, [self.obstacles, self.unmapped])
        self.bumps = BumpLayer(radius)
        self.finds = FindLayer()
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
        if not (self._is_near_floor(position) or (scan and slam_map.covers(position))):
            return False
        self._take(self.static.make_room(position, slam_map))

        self.obstacles.update(self.static.grid, pose, scan, parameters.recovery.scan_clears_map)
        self._combine(around(self._combined, position, CLEARING_RANGE))
        self.terrain.margin = (
            self.ROUTE_MARGIN_M + parameters.trajectory.margin + 3 * position_sigma
        )
        self._update_terrain(slam_map)

        self.unmapped.wait(seconds_under_way, position, scan is not None, news is not None)
        if self.unmapped.waited >= parameters.search.map_patience_s - 1e-9:
            self.close_unknown(position)
        return True

    @property
    def has_marks(self) -> bool:
        """Whether the scan has shown obstacles that the map lacks."""
        return self.obstacles.has_marks(self.static.grid)

    def close_unknown(self, position: Array) -> None:
        self.unmapped.close(position, self.terrain, self.static.grid)
        self._recombine(around(self._combined, position, self.unmapped.IN_VIEW_M))

    def add_bump(self, position: Array, course: float) -> None:
        self.bumps.add(position, course)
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

    def _is_near_floor(self, position: Array) -> bool:
        box = around(self._combined, position, self.terrain.radius + self.BLIND_ZONE_M)
        return bool(self._combined.cells[box].max(initial=UNKNOWN) != UNKNOWN)
