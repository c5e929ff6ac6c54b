"""Poses and angles in the plane."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


def wrap_angle(angle: Any) -> Any:
    """The same angle, or array of angles, in [-π, π)."""
    return (angle + math.pi) % math.tau - math.pi


def fold_forward(off_axis: Any) -> Any:
    """The angle as a linear array reports it: one from behind as its mirror image in front."""
    return np.arcsin(np.sin(off_axis))


def span(angles: Array) -> float:
    """The width of the narrowest arc that holds all these angles."""
    ordered = np.sort(angles % math.tau)
    return float(math.tau - np.diff(ordered, append=ordered[0] + math.tau).max())


def direction(angle: ArrayLike) -> Array:
    """Unit vectors, in a last axis of two."""
    vectors = np.empty((*np.shape(angle), 2))
    vectors[..., 0], vectors[..., 1] = np.cos(angle), np.sin(angle)
    return vectors


def bearing(origin: Array, target: Array) -> float:
    """The angle at which `target` is seen from `origin`."""
    return math.atan2(target[1] - origin[1], target[0] - origin[0])


def rotation(angle: float) -> Array:
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([[cos, -sin], [sin, cos]])


def arc_lengths(path: Array) -> Array:
    """The distance along a polyline to each of its points."""
    legs, lengths = np.subtract(path[1:], path[:-1]), np.zeros(max(len(path), 1))
    np.hypot(legs[:, 0], legs[:, 1]).cumsum(out=lengths[1:])
    return lengths


def points_along(path: Array, distances: ArrayLike) -> Array:
    """The points at these distances along a polyline, held at its ends."""
    lengths = arc_lengths(path)
    at = np.asarray(distances, dtype=float)
    return np.stack([np.interp(at, lengths, path[:, axis]) for axis in (0, 1)], axis=-1)


class Pose(NamedTuple):
    """A position in metres and a heading in radians, anticlockwise from +x."""

    x: float
    y: float
    yaw: float = 0.0

    @property
    def position(self) -> Array:
        return np.array([self.x, self.y], dtype=float)

    @property
    def is_finite(self) -> bool:
        return all(map(math.isfinite, self))

    def to_parent(self, points: ArrayLike) -> Array:
        """Points given in this pose's own frame, in the frame that the pose is given in."""
        return np.asarray(points, dtype=float) @ rotation(self.yaw).T + self.position

    def to_local(self, points: ArrayLike) -> Array:
        """The inverse of `to_parent`."""
        return (np.asarray(points, dtype=float) - self.position) @ rotation(self.yaw)

    def compose(self, local: "Pose") -> "Pose":
        """A pose given in this pose's own frame, in the frame that this pose is given in."""
        x, y = self.to_parent(local.position)
        return Pose(float(x), float(y), wrap_angle(self.yaw + local.yaw))
