"""Two drives that come before any strategy's: out of a forbidden zone, and home."""

import math

import numpy as np

from mmwave_nav.geometry import Array
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.planning.decision import Decision, Failure, Outcome
from mmwave_nav.planning.strategy import Ending, Goal

AT_HOME_M = 0.15
NEAR_HOME_M = 1.0
"""If the robot no longer fits at its home, this near will do."""


def way_out(terrain: Terrain, position: Array) -> Goal | Decision | None:
    """None unless the robot is in a zone. That zone is opened until it has left; no other is."""
    if not (terrain.zones and terrain.fence):
        return None
    if terrain.fence.holds(position):
        terrain.open_zones_at(position)
    elif terrain.zones.clearance_at(position) >= terrain.radius:
        terrain.open_zones_at(None)
    if terrain.fence is terrain.zones:
        return None
    is_allowed = terrain.zones.clearance >= terrain.body.comfortable
    goal = terrain.nearest_among(position, is_allowed)
    if goal is None and (boundary := terrain.mission.boundary) is not None and not is_allowed.any():
        goal = boundary[np.hypot(*(boundary - position).T).argmin()]  # It lies beyond the map.
    if goal is None:
        return Decision.staying(Failure.NO_WAY_OUT)
    return Goal(goal, "leaving a forbidden zone")


def way_home(terrain: Terrain, position: Array, home: Array) -> Goal | Ending:
    gap = math.dist(position, home)
    if AT_HOME_M < gap < NEAR_HOME_M and (route := terrain.route(position, home)).complete:
        gap = route.length
    return Ending(Outcome.FOUND, "at home") if gap <= AT_HOME_M else Goal(home, "returning home")
