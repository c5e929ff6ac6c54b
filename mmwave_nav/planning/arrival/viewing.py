"""Where to listen from next: near enough to the source, never on it, and from a new side."""

import math

import numpy as np

from mmwave_nav.geometry import Array, direction, wrap_angle
from mmwave_nav.mapping.lattice import Lattice
from mmwave_nav.mapping.reach import Reach
from mmwave_nav.occupancy import FREE
from mmwave_nav.planning.arrival.explanations import Weighing
from mmwave_nav.planning.arrival.outline import nearest_gaps
from mmwave_nav.planning.arrival.viewpoints import Viewpoints


class Viewing:
    """Each spot on a few rings round the estimate has a cost in metres, and the cheapest wins."""

    RINGS = np.array([0.0, 0.25, 0.5, 0.8, 1.4])
    """From the closest that the robot may come (0) to the arrival radius (1)."""
    SPOKES = direction(np.arange(36) * math.tau / 36)
    GAP_M, LEAST_GAP_M, ROOM_FOR_ERROR_M = 0.17, 0.09, 0.35
    """Between the robot's edge and the estimate; less where the arrival radius leaves no room."""
    TOUCH_M = 0.05
    """Inside that."""
    LEAST_DOUBT = 0.004
    """That the transmitter is beyond the arrival radius. Less gains nothing."""
    LEAST_MOVE_M = 0.2
    NEW_SIDE = math.radians(45)
    NEW_SIDE_M, NEAR_ENOUGH_M, RUNNING_OVER_M = 1.5, 1.5, 10.0
    """What a view from a new side is worth, and one from within the arrival radius; and what it
    costs to pass too close."""
    RECENT = 12
    """Viewpoints. A side that was heard from before these is new again."""

    @classmethod
    def next_viewpoint(
        cls,
        weighing: Weighing,
        position: Array,
        tried: Array,
        radius: float,
        lattice: Lattice,
        reach: Reach,
        standoff_m: float = 0.0,
    ) -> Array | None:
        """None if the robot fits nowhere near. A zone's `standoff_m` moves the rings out."""
        terrain, centre = lattice.terrain, weighing.centre_on_this_side
        gap_m = np.clip(radius - cls.ROOM_FOR_ERROR_M - terrain.radius, cls.LEAST_GAP_M, cls.GAP_M)
        closest = terrain.radius + gap_m
        innermost, radius = max(closest, standoff_m), radius + standoff_m
        rings = innermost + cls.RINGS * (radius - innermost)
        spots = (centre + rings[:, None, None] * cls.SPOKES).reshape(-1, 2)
        ways = _ways_to(spots, position, lattice, reach)
        is_possible = (ways > cls.LEAST_MOVE_M) & (
            ways < 1.5 * math.dist(centre, position) + 3 * radius
        )
        # A spot brings its own errors again, so a second visit tells nothing.
        is_new = nearest_gaps(spots, tried) > Viewpoints.SPOT_M
        is_possible &= is_new | ~(is_possible & is_new).any()
        spots, ways = spots[is_possible], ways[is_possible]
        if not len(spots):
            return None
        costs = ways - cls.NEW_SIDE_M * radius * cls._novelty(spots, weighing)
        too_far = np.maximum(1 - weighing.within(radius, spots), cls.LEAST_DOUBT)
        costs -= cls.NEAR_ENOUGH_M * np.log(too_far) / math.log(cls.LEAST_DOUBT)
        passed = _passed(weighing, position, spots, closest - cls.TOUCH_M)
        # A way round an obstacle may lead anywhere near.
        is_bent = ~terrain.can_step(position, spots)
        passed = np.maximum(passed, is_bent * weighing.within(2 * closest, position) / 2)
        costs += cls.RUNNING_OVER_M * radius**2 * passed
        return np.asarray(spots[costs.argmin()])

    @classmethod
    def _novelty(cls, spots: Array, weighing: Weighing) -> Array:
        """From 0 to 1, by the angle round the estimate to the nearest recent viewpoint."""
        new, old = (
            np.angle((each - weighing.centre_on_this_side) @ (1, 1j))
            for each in (spots, weighing.viewpoints[: cls.RECENT])
        )
        apart = np.abs(wrap_angle(new[:, None] - old)).min(axis=1, initial=cls.NEW_SIDE)
        return np.asarray(apart / cls.NEW_SIDE)


def _ways_to(spots: Array, position: Array, lattice: Lattice, reach: Reach) -> Array:
    """Metres; infinite where the robot does not fit on mapped floor."""
    terrain = lattice.terrain
    routed = reach.length[lattice.cells_at(spots)]
    ways = np.where(
        terrain.can_step(position, spots), np.hypot(*(spots - position).T), routed + 0.3
    )
    fits = np.array([terrain.clearance_at(spot) >= terrain.body.needed for spot in spots])
    return np.where(fits & (terrain.ringed.values_at(spots) == FREE), ways, np.inf)


def _passed(weighing: Weighing, start: Array, ends: Array, within: float) -> Array:
    """The probability that the straight way to each end comes `within` the source, and nearer to it
    than it starts."""
    points, legs = (weighing.points - start) @ (1, 1j), ((ends - start) @ (1, 1j))[:, None]
    gaps = np.abs(points - legs * (points / legs).real.clip(0, 1))
    is_passed = gaps < np.minimum(within, np.abs(points) - 1e-3)
    return np.asarray(is_passed @ sum(weighing.probability.values()))
