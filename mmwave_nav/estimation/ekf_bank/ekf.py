"""The extended Kalman filter for a bearing, which every hypothesis of the bank runs.

A state begins (x, y, b, o): the apparent source, the bias that nearby sweeps share, and the offset
of the radio's lengths. Anything after that is carried along through its covariance. From a robot
at p the bearing is

    z = atan2(y - p_y, x - p_x) + b + v,    v ~ N(0, σ²).

A path's length, where the radio measures it, is the distance to that same source, plus o.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from mmwave_nav.estimation.sensor.model import GROSS_SHARE, Sensor, angle_span, range_odds, student
from mmwave_nav.geometry import Array
from mmwave_nav.jit import allocating_subroutine, kernel, subroutine

BIAS, OFFSET = 2, 3
"""The indices of b and o in a state."""
LINEAR_BELOW = 0.3
"""The bearing is linearised while the source's variance is less than this times its range²."""
NODES = np.linspace(-4.0, 4.0, 17)
NODE_WEIGHT = float(np.exp(-0.5 * NODES**2).sum()) ** -2
FLAT_VARIANCE = 2.5
"""In rad². A wider error wraps around the circle, and its density falls no further."""


class Bearing(NamedTuple):
    """One measured angle in the map's frame, where it was taken, and how far it is trusted."""

    x: float
    y: float
    angle: float
    sensor: Sensor
    position_sigma: float
    inlier_probability: float
    """That it is a bearing to this filter's source at all, and not uniform on the circle."""
    gate: float
    length: float = math.nan


@subroutine
def predict(x: Array, P: Array, drift: float, persistence: float, bias_sigma: float) -> None:
    """In place: the source takes a random step, and only `persistence` of the bias remains."""
    x[BIAS] *= persistence
    for i in range(len(x)):
        P[i, BIAS] *= persistence
        P[BIAS, i] *= persistence
    P[BIAS, BIAS] += (1 - persistence**2) * bias_sigma**2
    P[0, 0] += drift**2
    P[1, 1] += drift**2


@subroutine
def correct(x: Array, P: Array, z: Bearing) -> tuple[float, float]:
    """Update in place. Returns z's likelihood over a uniform's, and its Mahalanobis distance."""
    offset = complex(x[0] - z.x, x[1] - z.y)
    if P[0, 0] + P[1, 1] < LINEAR_BELOW * abs(offset) ** 2:
        return _correct_linearly(x, P, z, offset)
    return _correct_by_quadrature(x, P, z, offset)


@kernel
def correct_by_length(x: Array, P: Array, z: Bearing, trust: float) -> float:
    """Update in place; `trust` is that the path is this source's. Returns odds against chance."""
    east, north, n = x[0] - z.x, x[1] - z.y, len(x)
    distance = max(math.hypot(east, north), 1e-6)
    PHt = np.empty(n)
    H = (east / distance, north / distance)
    for i in range(n):
        PHt[i] = P[i, 0] * H[0] + P[i, 1] * H[1] + P[i, OFFSET]
    across = P[0, 0] * H[1] ** 2 - 2 * P[0, 1] * H[0] * H[1] + P[1, 1] * H[0] ** 2
    R = z.sensor.range_sigma**2 + z.position_sigma**2 + 0.5 * (across / distance) ** 2
    S, y = H[0] * PHt[0] + H[1] * PHt[1] + PHt[OFFSET] + R, z.length - distance - x[OFFSET]
    if not abs(y) <= z.gate * math.sqrt(S):
        return 1 - trust + trust * GROSS_SHARE
    odds = 1 - trust + trust * range_odds(y, S)
    beta = trust * (range_odds(y, S) - GROSS_SHARE) / odds
    shrink = beta / S - beta * (1 - beta) * (y / S) ** 2
    for i in range(n):
        x[i] += beta * y / S * PHt[i]
        for j in range(n):
            P[i, j] -= shrink * PHt[i] * PHt[j]
    return odds


@allocating_subroutine
def _correct_linearly(x: Array, P: Array, z: Bearing, offset: complex) -> tuple[float, float]:
    n, r2 = len(x), abs(offset) ** 2
    H = (-offset.imag / r2, offset.real / r2, 1.0)
    PHt = np.empty(n)
    for i in range(n):
        PHt[i] = P[i, 0] * H[0] + P[i, 1] * H[1] + P[i, BIAS]
    R = z.sensor.aoa_sigma**2 + z.position_sigma**2 / r2 + _curvature_variance(offset, P)
    S = H[0] * PHt[0] + H[1] * PHt[1] + PHt[BIAS] + R
    y = _innovation(z, offset, x[BIAS])

    inlier = z.inlier_probability * _odds(z, y, S)
    likelihood = inlier + 1 - z.inlier_probability
    distance = abs(y) / math.sqrt(S)
    if distance <= z.gate:
        # The mean and covariance of "updated" and "left alone", weighted by how likely each is.
        beta = inlier / likelihood
        shrink = beta / S - beta * (1 - beta) * (y / S) ** 2
        for i in range(n):
            for j in range(n):
                P[i, j] -= shrink * PHt[i] * PHt[j]
        gain = beta * y / S
        for i in range(BIAS, n):
            x[i] += gain * PHt[i]
        _move_source(x, P, offset, gain * complex(PHt[0], PHt[1]))
    return likelihood, distance


@allocating_subroutine
def _correct_by_quadrature(x: Array, P: Array, z: Bearing, offset: complex) -> tuple[float, float]:
    """Where the ellipse nears the robot no line fits, so weigh a lattice of sources instead."""
    # The state is x + a u + b v and an unrelated rest, where a and b are standard normal.
    n = len(x)
    u, v = np.empty(n), np.empty(n)
    for i in range(n):
        u[i] = P[i, 0] / math.sqrt(P[0, 0])
    for i in range(n):
        v[i] = (P[i, 1] - u[i] * u[1]) / math.sqrt(P[1, 1] - u[1] ** 2)
    blur = z.position_sigma**2 + (P[0, 0] + P[1, 1]) * (NODES[1] - NODES[0]) ** 2 / 12
    total = ma = mb = maa = mab = mbb = squared_distance = 0.0
    for a in NODES:
        for b in NODES:
            source = offset + complex(a * u[0], a * u[1] + b * v[1])
            S = z.sensor.aoa_sigma**2 + P[BIAS, BIAS] + blur / (abs(source) ** 2 + 1e-12)
            y = _innovation(z, source, x[BIAS])
            likelihood = 1 + z.inlier_probability * (_odds(z, y, S) - 1)
            w = likelihood * math.exp(-0.5 * (a * a + b * b)) * NODE_WEIGHT
            total, ma, mb = total + w, ma + w * a, mb + w * b
            maa, mab, mbb = maa + w * a * a, mab + w * a * b, mbb + w * b * b
            squared_distance += w * y * y / S
    ma, mb = ma / total, mb / total
    caa, cab, cbb = maa / total - ma * ma, mab / total - ma * mb, mbb / total - mb * mb
    for i in range(n):
        x[i] += ma * u[i] + mb * v[i]
        for j in range(n):
            P[i, j] += (caa - 1) * u[i] * u[j] + (cbb - 1) * v[i] * v[j]
            P[i, j] += cab * (u[i] * v[j] + v[i] * u[j])
    return total, math.sqrt(squared_distance / total)


@subroutine
def _innovation(z: Bearing, offset: complex, bias: float) -> float:
    return (z.angle - cmath.phase(offset) - bias + math.pi) % math.tau - math.pi


@subroutine
def _odds(z: Bearing, y: float, S: float) -> float:
    return angle_span(z.sensor) * student(y, min(S, FLAT_VARIANCE))


@subroutine
def _curvature_variance(offset: complex, P: Array) -> float:
    """½ tr((∇²h P)²): what linearising loses."""
    inverse_square = 1 / (offset * offset)
    hxx, hxy = -inverse_square.imag, -inverse_square.real  # And hyy = -hxx.
    a, b = hxx * P[0, 0] + hxy * P[0, 1], hxx * P[0, 1] + hxy * P[1, 1]
    c, d = hxy * P[0, 0] - hxx * P[0, 1], hxy * P[0, 1] - hxx * P[1, 1]
    return 0.5 * (a * a + d * d) + b * c


@subroutine
def _move_source(x: Array, P: Array, offset: complex, step: complex) -> None:
    """Take the step in log-polar coordinates about the robot, and turn the covariance along.

    A straight step would leave the ellipse askew to the ray, and the next bearing from the same
    spot would then seem to give a range.
    """
    turn = cmath.exp(step / offset)
    moved = offset * (turn - 1)
    x[0] += moved.real
    x[1] += moved.imag
    for i in range(len(x)):
        column = turn * complex(P[0, i], P[1, i])
        P[0, i], P[1, i] = column.real, column.imag
    for i in range(len(x)):
        row = turn * complex(P[i, 0], P[i, 1])
        P[i, 0], P[i, 1] = row.real, row.imag
    P[1, 0] = P[0, 1]
