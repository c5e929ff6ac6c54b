"""Closes in on an estimate along a tangent, and circles it: only parallax gives a range."""

import math

import numpy as np

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.geometry import Array, bearing, direction, wrap_angle
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.search.arrival import arrival_radius, near_enough

STAND_OFF_SHARE = 0.5
"""The circle's radius over the arrival radius. The rest is left for the estimate's error."""
WIDENING = 0.4
"""That share grows by this for each metre of the estimate's σ: it may be nearer than it seems."""
LEAST_GAP = 0.12
"""Metres between the robot's edge and the estimate, however tight the spot."""
STEP = 0.3
"""Metres along the circle to the next goal."""
PUSH_OUT = 5.0
"""Metres by which the goal moves outwards, for each that the robot is inside the circle."""
AFAR = 1.3
"""Radii of the circle beyond which the robot is still closing in."""
FULL_VIEW, INSIDE = math.pi / 2, 0.85
"""After so many radians round the estimate, the circle shrinks to this share of the distance that
the arrival test asks for: in a corner, more circling does not sharpen the estimate."""
TANGENT_SHARE = 0.8
"""From afar, the goal lies this far round towards the point where a tangent meets the circle."""


class Circling:
    def __init__(self, centre: Array, came_from: Array, position: Array) -> None:
        """Goes on in the sense in which the robot has been passing `centre`."""
        passed = wrap_angle(bearing(centre, position) - bearing(centre, came_from))
        self._sense = math.copysign(1.0, passed)
        self._last, self._swept = position, 0.0

    def next_goal(
        self, estimate: Estimate, position: Array, terrain: Terrain, parameters: Parameters
    ) -> Array | None:
        """It turns back at an obstacle. None if the robot fits nowhere on this side."""
        least, most = terrain.radius + LEAST_GAP, arrival_radius(parameters)
        centre, doubt = estimate.position, min(estimate.sigma, most)
        usual = max((STAND_OFF_SHARE + WIDENING * doubt) * most, least)
        self._swept += abs(wrap_angle(bearing(centre, position) - bearing(centre, self._last)))
        self._last, enough = position, near_enough(estimate, parameters)
        if self._swept > FULL_VIEW and enough > least:
            usual = min(usual, max(INSIDE * enough, least))
        distance = max(math.dist(centre, position), 1e-9)
        lead = max(TANGENT_SHARE * math.acos(min(usual / distance, 1.0)), STEP / usual)
        # A base that always heads for a point ahead on a circle spirals inside it.
        wider = usual + min(PUSH_OUT * max(usual - distance, 0.0), STEP)
        radii = np.array([wider, usual, (usual + least) / 2, (usual + most) / 2, least])
        turns = self._sense * lead * np.array([1.0, 0.6, -1.0, -0.6, 0.3, -0.3, 0.0])
        spokes = direction(bearing(centre, position) + turns)
        points = (centre + spokes[:, None] * radii[:, None]).reshape(-1, 2)

        fits = terrain.can_step(position, points)
        fits &= np.hypot(*(points - position).T) > STEP / 2
        if not fits.any():
            return None
        choice, other_side = int(fits.argmax()), 2 * len(radii)
        if distance > AFAR * usual and choice > 0 and fits[other_side]:
            choice = other_side  # Better than squeezing past on this one.
        self._sense = math.copysign(1.0, turns[choice // len(radii)])
        return points[choice]
