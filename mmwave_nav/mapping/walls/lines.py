"""Lines through points, by total least squares, which holds a wall of any direction."""

import math

import numpy as np

from mmwave_nav.geometry import Array
from mmwave_nav.jit import kernel, subroutine
from mmwave_nav.mapping.walls.faces import Indices

MOMENTS = 6
"""A set of points is summed up as (n, Σx, Σy, Σx², Σxy, Σy²)."""


@subroutine
def add_point(moments: Array, x: float, y: float) -> None:
    for k, term in enumerate((1.0, x, y, x * x, x * y, y * y)):
        moments[k] += term


@subroutine
def fit_line(moments: Array) -> tuple[float, float, float, float, float]:
    """The centroid (x, y), the unit direction (x, y), and the RMS distance from that line."""
    n = moments[0]
    x, y = moments[1] / n, moments[2] / n
    xx, xy, yy = moments[3] / n - x * x, moments[4] / n - x * y, moments[5] / n - y * y
    angle = 0.5 * math.atan2(2 * xy, xx - yy)
    across = 0.5 * (xx + yy - math.hypot(2 * xy, xx - yy))
    return x, y, math.cos(angle), math.sin(angle), math.sqrt(max(across, 0.0))


@kernel
def fit_segments(points: Array, labels: Indices, count: int) -> tuple[Array, Array]:
    """For each of `count` clusters, the two ends of its line and the RMS distance from it."""
    moments = np.zeros((count, MOMENTS))
    for i in range(len(points)):
        add_point(moments[labels[i]], points[i, 0], points[i, 1])
    lines = [fit_line(moments[label]) for label in range(count)]
    extents = np.zeros((count, 2))
    for i in range(len(points)):
        label = labels[i]
        x, y, dx, dy, _ = lines[label]
        along = (points[i, 0] - x) * dx + (points[i, 1] - y) * dy
        extents[label, 0] = min(extents[label, 0], along)
        extents[label, 1] = max(extents[label, 1], along)
    segments, spreads = np.empty((count, 2, 2)), np.empty(count)
    for label in range(count):
        x, y, dx, dy, spreads[label] = lines[label]
        for end in range(2):
            segments[label, end, 0] = x + extents[label, end] * dx
            segments[label, end, 1] = y + extents[label, end] * dy
    return segments, spreads
