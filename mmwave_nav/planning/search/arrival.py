"""Whether the robot stands at the transmitter: a geometric test of the line-of-sight filter.

Bearings also meet at a corner that the wave bends round, at a gap in a wall, and at a transmitter
behind plasterboard. Each check below rules out one such impostor.
"""

import math
from collections import deque
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.estimation.belief_grid.ways import SHELF_DEPTH
from mmwave_nav.geometry import Array, bearing, direction, wrap_angle
from mmwave_nav.mapping.clutter import CLUTTER_SIZE, erase_clutter
from mmwave_nav.mapping.lattice import SPACING
from mmwave_nav.mapping.raycasting import corners_in, trace_all
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.occupancy import FREE, OCCUPIED
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.strategy import Situation

VIEWPOINT_SPACING = 0.12
"""Metres. Bearings from nearer together are averaged."""
VIEWPOINTS, NEWEST = 40, 4
"""How many are kept, and how many of the newest must agree, but for one outlier."""
AGREEMENT_SIGMAS = 2.5
POSITION_ERROR = 0.08
"""Metres by which the pose and the antenna's size blur a bearing's origin."""
LEAST_SIGMA = 0.05
"""Metres of error that no number of bearings averages out."""
GRID_CONFIDENCE = 0.85
"""That the transmitter is within the arrival radius. A few noisy bearings can collapse a young
filter onto a spot beside the robot, but not the grid."""
LEAST_PARALLAX, PARALLAX_AT_AN_EDGE = math.radians(45), math.radians(170)
"""Between the bearings that agree. No corner casts a shadow as wide as the second."""
EDGE_DISTANCE = 0.3
"""Metres within which the edge of a wall could be what the bearings point at."""
QUIETER_DB = 8.0
"""At the transmitter, the level is at most this far under the loudest of the approach, but for
what a nearer viewpoint gained by being nearer."""
SHADOW_DB, SHADOW_VIEWPOINTS = 11.0, 12
"""A gap in a wall leaves shadows this deep close to it. So many viewpoints must show none."""
ROOM_TO_JUDGE = 0.3
"""Metres that the arrival radius leaves at least beyond the robot's edge."""


class Viewpoint(NamedTuple):
    position: Array
    ray: Array
    level_db: float


class Outline(NamedTuple):
    """The walls around a point, as they look from the robot."""

    depth: float
    """How far the point lies behind the nearest face; 0 if it is in sight."""
    has_wall: bool
    has_edge: bool
    """Whether a wall, and the edge of one, lie beside the point."""


def arrival_radius(parameters: Parameters) -> float:
    return max(parameters.search.arrival_radius, parameters.robot.radius + ROOM_TO_JUDGE)


def near_enough(estimate: Estimate, parameters: Parameters) -> float:
    """The distance to an estimate at which the transmitter is surely within the arrival radius."""
    sigmas = NormalDist().inv_cdf(parameters.search.arrival_confidence)
    return arrival_radius(parameters) - sigmas * math.hypot(estimate.sigma, LEAST_SIGMA)


class ArrivalTest:
    def __init__(self) -> None:
        self.viewpoints: deque[Viewpoint] = deque(maxlen=VIEWPOINTS)

    def add(self, situation: Situation) -> None:
        """Take in a sweep that was heard."""
        observation = situation.observation
        position, ray = observation.pose.position, direction(observation.bearings[0])
        snr_db = observation.sweep.snr_db
        level_db = 0.0 if snr_db is None else float(snr_db[0])
        if self.has_viewpoint(position):
            last = self.viewpoints.pop()
            position, ray, level_db = last.position, last.ray / 2 + ray, level_db
        self.viewpoints.append(Viewpoint(position, ray, level_db))

    def has_viewpoint(self, position: Array) -> bool:
        last = self.viewpoints[-1].position if self.viewpoints else (math.inf, math.inf)
        return math.dist(position, last) < VIEWPOINT_SPACING

    def objection(self, situation: Situation, estimate: Estimate) -> str:
        """Why the robot cannot yet claim to be at `estimate`; empty if it can."""
        parameters, position = situation.parameters, situation.pose.position
        if math.dist(position, estimate.position) > near_enough(estimate, parameters):
            return "it may not be near enough"
        posterior, within = situation.belief.posterior, arrival_radius(parameters) + SPACING / 2
        if posterior and posterior.within(within, position) < GRID_CONFIDENCE:
            return "the grid is not yet sure"
        if len(self.viewpoints) < NEWEST or not self.has_viewpoint(
            situation.observation.pose.position
        ):
            return "it has not been heard from here"

        positions, rays, levels_db = map(np.array, zip(*self.viewpoints, strict=True))
        east, north = (estimate.position - positions).T
        expected, distances = np.arctan2(north, east), np.hypot(east, north)
        misses = np.abs(wrap_angle(np.arctan2(rays[:, 1], rays[:, 0]) - expected))
        sigma = np.hypot(parameters.receiver.aoa_sigma, POSITION_ERROR / (distances + 1e-9))
        agrees = misses < AGREEMENT_SIGMAS * sigma
        if not agrees[-1] or agrees[-NEWEST:].sum() < NEWEST - 1:
            return "the newest bearings disagree"
        levels_db += 20 * np.log10(np.clip(distances / (distances[-1] + 1e-9), 0.01, 1.0))
        if levels_db[-1] < levels_db.max() - QUIETER_DB:
            return "it was louder elsewhere"

        outline = outline_at(situation.terrain, position, estimate.position)
        if outline.depth > SHELF_DEPTH:
            return "a wall may lie between"
        is_close = distances[-SHADOW_VIEWPOINTS:] < arrival_radius(parameters)
        is_shaded = levels_db[-SHADOW_VIEWPOINTS:] < levels_db.max() - SHADOW_DB
        if outline.has_wall and (is_close & is_shaded).any():
            return "it may be a gap in the wall"
        # Older bearings count until two in a row disagree: those were of something else.
        breaks = np.flatnonzero(~agrees[1:] & ~agrees[:-1])
        agrees[: breaks[-1] + 1 if len(breaks) else 0] = False
        parallax = np.ptp(np.unwrap(expected[agrees]))
        if parallax < (PARALLAX_AT_AN_EDGE if outline.has_edge else LEAST_PARALLAX):
            return "it may be a corner" if outline.has_edge else "the bearings come from one side"
        return ""


def outline_at(terrain: Terrain, position: Array, point: Array) -> Outline:
    """Clutter hides nothing. A point on mapped floor behind a wall is infinitely deep."""
    grid, distance = terrain.ringed, math.dist(position, point)
    reach = distance + 2 * EDGE_DISTANCE
    spread = math.ceil((reach + CLUTTER_SIZE) / grid.resolution)
    corner = np.maximum(grid.to_cells(position).astype(int) - spread, 0)
    cells = grid.cells[
        corner[0] : corner[0] + 2 * spread, corner[1] : corner[1] + 2 * spread
    ].copy()
    erase_clutter(cells, math.ceil(CLUTTER_SIZE / grid.resolution))

    half_angle = math.asin(min(2 * EDGE_DISTANCE / max(distance, 1e-9), 1.0))
    rays = direction(bearing(position, point) + np.linspace(-half_angle, half_angle, 61))
    starts, ends = (
        np.ascontiguousarray(grid.to_cells(position + length * rays) - corner)
        for length in (0, reach)
    )
    ranges = reach * trace_all(-cells, 1.0 - OCCUPIED, starts, ends)
    gaps = np.where(
        ranges < reach, np.hypot(*(position + ranges[:, None] * rays - point).T), np.inf
    )

    edges = gaps[corners_in(ranges, EDGE_DISTANCE)[0]]
    depth = 0.0
    if ranges[len(ranges) // 2] < distance:
        depth = math.inf if grid.values_at(point) == FREE else float(gaps.min())
    return Outline(depth, bool(gaps.min() < EDGE_DISTANCE), bool((edges < EDGE_DISTANCE).any()))
