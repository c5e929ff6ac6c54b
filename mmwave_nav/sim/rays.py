"""Shooting and bouncing rays: the geometry of the ray tracer, in cells.

A ray is a chain of straight legs. Each leg is one row of numbers, which holds where it runs and
what the wave has been through before it.
"""

import math

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array
from mmwave_nav.jit import kernel, subroutine
from mmwave_nav.occupancy import Mask
from mmwave_nav.sim.world import cast, sees

X, Y, COS, SIN, LENGTH = range(5)
SPREAD, SINCE_SOURCE = range(5, 7)
"""The angle between neighbouring rays, and the way from where they fanned out to this leg."""
BEFORE_CORNER, BEND = range(7, 9)
"""The way from the transmitter to the corner and the turn made there; zero with no corner."""
AOD, REFLECTIONS, STEEPNESS, WALLS, THICKNESS = range(9, 14)
"""Steepness sums the cosines of incidence; thickness sums the ways through walls."""
LEG = 14

MAX_REFLECTIONS = 3
MAX_WALLS = 1
LEGS_PER_RAY = 14
"""With these limits: 4 legs that cross no wall, and 4 + 3 + 2 + 1 beyond one."""
JITTER = 1.0
"""How far a reflection off a staircase of cells may shift a ray."""


@kernel
def shoot(solid: Mask, normals: NDArray[np.float32], first_legs: Array, thickest: float) -> Array:
    """Follow rays from their first legs, and return all legs. None crosses a thicker wall."""
    legs = np.empty((len(first_legs) * LEGS_PER_RAY, LEG))
    count = 0
    for first in first_legs:
        count = _copy(first, legs, count)
    unseen = np.empty((0, 0), np.int8)
    index = 0
    while index < count:
        leg = legs[index]
        index += 1
        cos, sin = leg[COS], leg[SIN]
        length = leg[LENGTH] = cast(solid, leg[Y], leg[X], math.atan2(sin, cos), np.inf, unseen)
        x, y = leg[X] + (length - 1e-6) * cos, leg[Y] + (length - 1e-6) * sin
        normal = normals[int(y), int(x)]
        out_x, out_y = math.cos(normal), math.sin(normal)
        steepness = -(cos * out_x + sin * out_y)
        # Starting a little off the wall keeps a grazing ray from hitting the next stair.
        off_x, off_y = x + 0.9 * out_x, y + 0.9 * out_y
        if leg[REFLECTIONS] < MAX_REFLECTIONS and steepness > 0 and _is_open(solid, off_x, off_y):
            count = _copy(leg, legs, count)
            bounce = legs[count - 1]
            bounce[X], bounce[Y] = off_x, off_y
            bounce[COS], bounce[SIN] = cos + 2 * steepness * out_x, sin + 2 * steepness * out_y
            bounce[SINCE_SOURCE] += length
            bounce[REFLECTIONS] += 1
            bounce[STEEPNESS] += steepness
        if leg[WALLS] < MAX_WALLS:
            depth = 1.0
            while depth <= thickest and not _is_open(solid, x + depth * cos, y + depth * sin):
                depth += 0.5
            if depth <= thickest:
                count = _copy(leg, legs, count)
                beyond = legs[count - 1]
                beyond[X], beyond[Y] = x + depth * cos, y + depth * sin
                beyond[SINCE_SOURCE] += length + depth
                beyond[WALLS] += 1
                beyond[THICKNESS] += depth
    return legs[:count]


@kernel
def gather(solid: Mask, columns: Array, x: float, y: float) -> NDArray[np.int64]:
    """The legs whose tubes hold a point. `columns` is the array of legs, transposed."""
    hits = np.empty(columns.shape[1], np.int64)
    count = 0
    for leg in range(columns.shape[1]):
        east, north = x - columns[X, leg], y - columns[Y, leg]
        cos, sin = columns[COS, leg], columns[SIN, leg]
        along = east * cos + north * sin
        radius = JITTER + 0.6 * columns[SPREAD, leg] * (columns[SINCE_SOURCE, leg] + along)
        if abs(north * cos - east * sin) < radius and 0 <= along <= columns[LENGTH, leg] + JITTER:
            along = max(min(along, columns[LENGTH, leg] - 0.01), 0.0)
            if sees(solid, y, x, columns[Y, leg] + along * sin, columns[X, leg] + along * cos):
                hits[count] = leg
                count += 1
    return hits[:count]


@kernel
def walls_between(solid: Mask, start: Array, end: Array) -> tuple[int, float]:
    """How many walls the straight line between two (x, y) crosses, and the way through them."""
    length = math.hypot(end[0] - start[0], end[1] - start[1])
    samples = int(2 * length) + 1
    walls, inside, was_open = 0, 0, True
    for sample in range(samples):
        share = sample / samples
        x, y = start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])
        is_open = _is_open(solid, x, y)
        walls += was_open and not is_open
        inside += not is_open
        was_open = is_open
    return walls, inside * length / samples


@subroutine
def _is_open(solid: Mask, x: float, y: float) -> bool:
    return 0 <= y < solid.shape[0] and 0 <= x < solid.shape[1] and not solid[int(y), int(x)]


@subroutine
def _copy(leg: Array, legs: Array, count: int) -> int:
    for field in range(LEG):
        legs[count, field] = leg[field]
    return count + 1
