"""Simple polygons: (N, 2) corners in either sense, with the last edge implied."""

import numpy as np
from numpy.typing import ArrayLike

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array
from mmwave_nav.occupancy import Mask

LEAST_AREA_M2 = 1e-4


def checked(corners: ArrayLike) -> Array:
    """A read-only copy without repeated corners. An error's text lacks its subject."""
    try:
        polygon = np.array(corners)
    except (TypeError, ValueError):
        polygon = np.array(None)
    if polygon.dtype.kind not in "iuf" or polygon.shape[1:] != (2,):
        raise InputError("must be a list of corners, each of two numbers, x and y")
    if len(polygon) > limits.POLYGON_CORNERS:
        raise InputError(f"has {len(polygon):,} corners; the limit is {limits.POLYGON_CORNERS:,}")
    polygon = polygon.astype(float)
    if not (np.abs(polygon) < limits.FARTHEST_CORNER_M).all():
        raise InputError(f"has a corner that is not finite, or past {limits.FARTHEST_CORNER_M:g} m")
    polygon = polygon[(polygon != np.roll(polygon, -1, axis=0)).any(axis=1)]
    if len(polygon) < 3:
        raise InputError("needs at least three different corners")
    if crossing := _crossing(polygon):
        first, second = ("({:g}, {:g})".format(*polygon[index]) for index in crossing)
        raise InputError(
            f"crosses itself, in the edges from {first} and from {second}; list the corners in "
            "the order in which they follow each other"
        )
    if area(polygon) < LEAST_AREA_M2:
        raise InputError("has no area")
    polygon.flags.writeable = False
    return polygon


def edges(polygon: Array) -> Array:
    """(N, 2, 2): the start and the end of each."""
    return np.stack([polygon, np.roll(polygon, -1, axis=0)], axis=1)


def area(polygon: Array) -> float:
    starts, ends = edges(polygon - polygon[0]).swapaxes(0, 1)
    return abs(float(_cross(starts, ends).sum())) / 2


def contains(polygon: Array, points: Array) -> Mask:
    """By the parity of the edges that lie to each point's left."""
    x, y = points.T
    is_inside = np.zeros(len(points), bool)
    for (x0, y0), (x1, y1) in edges(polygon):
        if y0 != y1:
            is_inside ^= ((y0 <= y) != (y1 <= y)) & (x > x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return is_inside


def distances(polygon: Array, points: Array) -> Array:
    """From each point; 0 inside."""
    places, nearest = points @ (1, 1j), np.full(len(points), np.inf)
    for start, end in edges(polygon) @ (1, 1j):
        shares = ((places - start) / (end - start)).real.clip(0, 1)
        nearest = np.minimum(nearest, np.abs(places - start - shares * (end - start)))
    return np.where(contains(polygon, points), 0.0, nearest)


def _crossing(polygon: Array) -> tuple[int, int] | None:
    """Two edges that cross. Those that only touch, as on the way to a hole, do not."""
    starts, ends = edges(polygon).swapaxes(0, 1)
    legs = (ends - starts)[:, None]
    sides = _cross(legs, starts - starts[:, None]) * _cross(legs, ends - starts[:, None])
    straddles = sides < -1e-12
    pairs = np.argwhere(straddles & straddles.T)
    return (int(pairs[0, 0]), int(pairs[0, 1])) if len(pairs) else None


def _cross(a: Array, b: Array) -> Array:
    return np.asarray(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0])
