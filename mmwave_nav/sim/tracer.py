"""A 2D ray tracer for any map: reflections, diffraction at one corner, and loss through walls.

Rays are shot once, from the transmitter and then from each corner that they light. A sweep only
has to look up the rays that pass the receiver.
"""

import math
from dataclasses import replace

import numpy as np

from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array, bearing, direction, wrap_angle
from mmwave_nav.sim import rays
from mmwave_nav.sim.link import Link
from mmwave_nav.sim.propagation import Propagation, interactions
from mmwave_nav.sim.surfaces import Surfaces

TRANSMITTER_RAYS = 1440
CORNER_RAYS = 180
MAX_CORNERS = 200
"""Only the most strongly lit corners diffract, which bounds the cost on a cluttered map."""
THICKEST_WALL_M = 1.0
FADING_PATCH_M = 0.15
"""Fading and noise peaks are fixed over a patch this wide, as a survey's are."""


class RayTracer:
    def __init__(
        self, surfaces: Surfaces, transmitter: Array, propagation: Propagation | None = None
    ) -> None:
        if not surfaces.world.is_free(transmitter):
            raise InputError(f"the transmitter at {transmitter} is not in a free cell")
        self.propagation = propagation or Propagation()
        self._surfaces = surfaces
        self._world = surfaces.world
        self._grid = surfaces.world.grid
        self._transmitter = transmitter
        self._source = self._grid.to_cells(transmitter)[::-1].copy()
        fan = _fan(self._source, TRANSMITTER_RAYS)
        fan[:, rays.AOD] = np.arctan2(fan[:, rays.SIN], fan[:, rays.COS])
        self._columns = self._shoot(fan)
        self._columns = np.hstack([self._columns, self._shoot(self._corner_fans())])

    def link(self, position: Array) -> Link:
        patch = np.floor(np.concatenate([position, self._transmitter]) / FADING_PATCH_M)
        rng = np.random.default_rng(patch.astype(np.int64) % 2**32)
        link = self.propagation.link(self.arrivals(position), self._grid.resolution, rng)
        yaw = self._grid.origin.yaw
        return replace(link, aoa=wrap_angle(link.aoa + yaw), aod=wrap_angle(link.aod + yaw))

    def arrivals(self, position: Array) -> Array:
        """Every path to a point of the map, as a leg that starts there."""
        if not self._world.is_free(position):
            return np.empty((0, rays.LEG))
        point = self._grid.to_cells(position)[::-1].copy()
        legs = self._gather(point)
        # Tubes blur a shadow's edge, so sight is tested exactly.
        legs = legs[interactions(legs) > 0]
        direct = np.zeros(rays.LEG)
        if not self._world.is_visible(self._transmitter, position):
            walls, thickness = rays.walls_between(self._world.solid, self._source, point)
            if walls <= rays.MAX_WALLS:  # The rays have that path.
                return legs
            direct[[rays.WALLS, rays.THICKNESS]] = walls, thickness
        direct[rays.AOD] = bearing(self._source, point)
        direct[[rays.COS, rays.SIN]] = direction(direct[rays.AOD])
        direct[rays.SINCE_SOURCE] = math.dist(self._source, point)
        return np.vstack([direct, legs])

    def _shoot(self, first_legs: Array) -> Array:
        thickest = THICKEST_WALL_M / self._grid.resolution
        legs = rays.shoot(self._world.solid, self._surfaces.normals, first_legs, thickest)
        return np.ascontiguousarray(legs.T)

    def _gather(self, point: Array) -> Array:
        """The legs that pass a point, each turned to come straight from its source's image."""
        legs = self._columns[:, rays.gather(self._world.solid, self._columns, *point)].T
        heading = legs[:, rays.COS : rays.SIN + 1]
        from_image = point - legs[:, : rays.Y + 1] + heading * legs[:, [rays.SINCE_SOURCE]]
        legs[:, rays.SINCE_SOURCE] = np.maximum(np.hypot(*from_image.T), 1e-9)
        heading[:] = from_image / legs[:, [rays.SINCE_SOURCE]]
        return legs

    def _corner_fans(self) -> Array:
        """Each lit corner sends the strongest wave that reaches it on in all directions."""
        lit = []
        for corner in self._surfaces.corners:
            legs = self._gather(corner)
            if len(legs):
                snr = self.propagation.snr_db(legs, self._grid.resolution)
                lit.append((snr.max(), corner, legs[np.argmax(snr)]))
        fans = [np.empty((0, rays.LEG))]
        for _, corner, incoming in sorted(lit, key=lambda entry: -entry[0])[:MAX_CORNERS]:
            fan = _fan(corner, CORNER_RAYS)
            fan[:, rays.AOD :] = incoming[rays.AOD :]
            fan[:, rays.BEFORE_CORNER] = incoming[rays.SINCE_SOURCE]
            ahead = fan[:, rays.COS] * incoming[rays.COS] + fan[:, rays.SIN] * incoming[rays.SIN]
            fan[:, rays.BEND] = np.arccos(ahead.clip(-1.0, 1.0))
            fans.append(fan)
        return np.vstack(fans)


def _fan(source: Array, count: int) -> Array:
    legs = np.zeros((count, rays.LEG))
    legs[:, [rays.X, rays.Y]] = source
    legs[:, [rays.COS, rays.SIN]] = direction((np.arange(count) + 0.5) * math.tau / count)
    legs[:, rays.SPREAD] = math.tau / count
    return legs
