"""A path in time: a first guess from a route or from the last plan, and the trust regions on it."""

from dataclasses import dataclass

import numpy as np

from mmwave_nav.geometry import Array, arc_lengths, points_along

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
    def along(cls, route: Array, step: float) -> "Schedule":
        """Steps of at most `step`. They keep every vertex, or one could cut through a corner."""
        ends = arc_lengths(route)
        pieces = np.ceil((ends[1:] - ends[:-1]) / step - 1e-9)
        vertices = np.concatenate([[0], np.cumsum(pieces)])
        distances = np.interp(np.arange(vertices[-1] + 1), vertices, ends)
        durations = np.maximum((distances[1:] - distances[:-1]) / step, SHORTEST_STEP)
        return cls(points_along(route, distances), durations)

    def first(self, steps: int) -> "Schedule":
        return Schedule(self.points[: steps + 1], self.durations[:steps])

    def nudged(self) -> "Schedule":
        """A hair to the left. Heading straight for the source is a saddle with no way down."""
        points = self.points.copy()
        points[1:-1] += NUDGE * (points[2:] - points[:-2])[:, ::-1] * (-1.0, 1.0)
        return Schedule(points, self.durations)

    def resumed(self, route: "Schedule", step: float) -> "Schedule":
        """What is left of this plan for a robot at the start of `route`, then the rest of that."""
        position = route.points[0]
        steps, left = self.points[1:] - self.points[:-1], self.points[1:] - position
        shares = ((left * steps).sum(axis=1) / ((steps**2).sum(axis=1) + 1e-18)).clip(0.0, 1.0)
        under_way = int(np.argmin(np.hypot(*(left - shares[:, None] * steps).T)))
        joint = int(np.argmin(np.hypot(*(route.points - self.points[-1]).T)))
        points = np.concatenate([[position], self.points[under_way + 1 : -1], route.points[joint:]])
        durations = np.concatenate([self.durations[under_way:], route.durations[joint:]])
        for new in (0, len(steps) - under_way - 1):
            durations[new] = max(np.hypot(*(points[new + 1] - points[new])) / step, SHORTEST_STEP)
        return Schedule(points, durations)


def trust_regions_along(route: Array, progress: Array, longest: float) -> Array:
    """Discs on `route`, spaced as `progress` is. That starts after zero and ends with the route."""
    length = arc_lengths(route)[-1]
    distances = progress * (length / progress[-1])
    radii = TRUST_SLOPE * np.minimum(distances, length - distances)
    return np.column_stack(
        [points_along(route, distances), radii.clip(SMALLEST_TRUST_RADIUS, longest)]
    )
