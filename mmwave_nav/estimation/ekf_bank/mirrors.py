"""Walls as mirrors. A wave reflected n times comes straight from the transmitter's n-th image."""

import math

import numpy as np

from mmwave_nav.estimation.belief import Estimate, Hypothesis
from mmwave_nav.geometry import Array
from mmwave_nav.jit import kernel, subroutine

OVERHANG = 0.5
"""In metres. A reflection may fall this far past a wall's end: neither is known exactly."""


def apparent_source(hypothesis: Hypothesis) -> Estimate:
    """Where the wave seems to come from: the transmitter, or its image in the mirrors."""
    return mirrored(hypothesis.estimate, hypothesis.mirrors)


def traced_path(hypothesis: Hypothesis, robot_position: Array) -> Array | None:
    """(n + 2, 2): the transmitter, each point of reflection, the robot. None if it misses."""
    source = apparent_source(hypothesis).position
    path, exists = trace(source, np.ascontiguousarray(hypothesis.mirrors), robot_position)
    return path if exists else None


def mirrored(estimate: Estimate, mirrors: Array) -> Estimate:
    """The image in each of these walls in turn."""
    position, covariance = estimate.position, estimate.covariance
    for start, end in mirrors:
        M = reflection_matrix(end - start)
        position, covariance = start + M @ (position - start), M @ covariance @ M
    return Estimate(position, covariance)


def reflection_matrix(along: Array) -> Array:
    """Mirrors a vector in a line of this direction."""
    angle = 2 * math.atan2(along[1], along[0])
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([[cos, sin], [sin, -cos]])


@kernel
def trace(source: Array, mirrors: Array, robot: Array) -> tuple[Array, bool]:
    """Fold the straight line to the apparent `source` at each mirror. False if it misses one."""
    path = np.zeros((len(mirrors) + 2, 2))
    here, image = complex(robot[0], robot[1]), complex(source[0], source[1])
    path[-1, 0], path[-1, 1] = here.real, here.imag
    for k in range(len(mirrors) - 1, -1, -1):
        start, along = _start_and_vector(mirrors[k])
        to_wall, on_wall = _crossing(here, image - here, start, along)
        if not (0 < to_wall < 1 and abs(on_wall - 0.5) <= 0.5 + OVERHANG / abs(along)):
            return path, False
        here += to_wall * (image - here)
        image = start + along * ((image - start) / along).conjugate()
        path[k + 1, 0], path[k + 1, 1] = here.real, here.imag
    path[0, 0], path[0, 1] = image.real, image.imag
    return path, True


@kernel
def first_hit(segments: Array, origin: Array, ray: Array, skip: int) -> tuple[int, float]:
    """The index of the nearest segment along a unit ray, and its distance; or -1 and infinity."""
    nearest, distance = -1, math.inf
    here, heading = complex(origin[0], origin[1]), complex(ray[0], ray[1])
    for k in range(len(segments)):
        start, along = _start_and_vector(segments[k])
        to_wall, on_wall = _crossing(here, heading, start, along)
        if k != skip and 0 < to_wall < distance and 0 <= on_wall <= 1:
            nearest, distance = k, to_wall
    return nearest, distance


@subroutine
def _start_and_vector(segment: Array) -> tuple[complex, complex]:
    start = complex(segment[0, 0], segment[0, 1])
    return start, complex(segment[1, 0], segment[1, 1]) - start


@subroutine
def _crossing(a: complex, u: complex, b: complex, v: complex) -> tuple[float, float]:
    """The s and t for which a + s u = b + t v; infinite when the lines are parallel."""
    cross = (u.conjugate() * v).imag
    if cross == 0:
        return math.inf, math.inf
    apart = (b - a).conjugate()
    return (apart * v).imag / cross, (apart * u).imag / cross
