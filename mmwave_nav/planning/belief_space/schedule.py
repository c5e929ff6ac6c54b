"""A path in time: a first guess from a route or from the last plan, and the trust regions on it.

Points are worked on as complex numbers, which halves the calls into NumPy.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array, arc_lengths

SHORTEST_STEP = 0.1
"""In sweeps. A shorter step is given this long, so that its velocity still matters."""
TRUST_SLOPE = 0.7
"""How a trust region widens with the distance from either end. Below one, every plan starts with
progress along its route, so a robot that keeps replanning cannot loiter."""
SMALLEST_TRUST_RADIUS = 0.001
"""In metres, and within `task.SPARE`, so that the last point can be moved onto the goal."""
NUDGE = 2e-4


@dataclass(frozen=True, eq=False)
class Schedule:
    points: Array
    """(N + 1, 2)"""
    durations: Array
    """(N,), in sweeps."""

    @classmethod
    def along(cls, route: Array, ends: Array, step: float) -> "Schedule":
        """Steps of at most `step`. They keep every vertex, or one could cut through a corner.

        `ends` is the route's `arc_lengths`.
        """
        vertices = np.zeros(len(ends))
        np.add.accumulate(np.ceil((ends[1:] - ends[:-1]) / step - 1e-9), out=vertices[1:])
        distances = np.interp(np.arange(vertices[-1] + 1), vertices, ends)
        durations = np.maximum((distances[1:] - distances[:-1]) / step, SHORTEST_STEP)
        return cls(_as_points(np.interp(distances, ends, as_complex(route))), durations)

    def first(self, steps: int) -> "Schedule":
        return Schedule(self.points[: steps + 1], self.durations[:steps])

    def nudged(self) -> "Schedule":
        """A hair to the left. Heading straight for the source is a saddle with no way down."""
        points = as_complex(self.points).copy()
        points[1:-1] += NUDGE * 1j * (points[2:] - points[:-2])
        return Schedule(_as_points(points), self.durations)

    def resumed(self, route: "Schedule", step: float) -> "Schedule":
        """What is left of this plan for a robot at the start of `route`, then the rest of that."""
        own, onward = as_complex(self.points), as_complex(route.points)
        steps, left = own[1:] - own[:-1] + 1e-18, own[1:] - onward[0]
        shares = np.minimum(np.maximum((left / steps).real, 0.0), 1.0)
        under_way = int(abs(left - shares * steps).argmin())
        joint = int(abs(onward - own[-1]).argmin())
        points = np.concatenate([onward[:1], own[under_way + 1 : -1], onward[joint:]])
        durations = np.concatenate([self.durations[under_way:], route.durations[joint:]])
        for new in (0, len(steps) - under_way - 1):
            durations[new] = max(abs(points[new + 1] - points[new]) / step, SHORTEST_STEP)
        return Schedule(_as_points(points), durations)


def trust_regions_along(route: Array, longest: float, progress: Array | None = None) -> Array:
    """Discs on `route`: at its points, or spaced as `progress` is, which starts after zero and
    ends with the route."""
    lengths = arc_lengths(route)
    if progress is None:
        distances, centres = lengths[1:], route[1:]
    else:
        distances = progress * (lengths[-1] / progress[-1])
        centres = _as_points(np.interp(distances, lengths, as_complex(route)))
    regions = np.empty((len(centres), 3))
    radii = TRUST_SLOPE * np.minimum(distances, lengths[-1] - distances)
    regions[:, :2] = centres
    regions[:, 2] = np.minimum(np.maximum(radii, SMALLEST_TRUST_RADIUS), longest)
    return regions


def as_complex(points: Array) -> NDArray[np.complex128]:
    return np.ascontiguousarray(points, float).view(complex)[:, 0]


def _as_points(numbers: NDArray[np.complex128]) -> Array:
    return numbers.view(float).reshape(-1, 2)
