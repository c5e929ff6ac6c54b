"""Which filter a bearing calls for, given its link state and the walls along it."""

from typing import NamedTuple

import numpy as np

from mmwave_nav.estimation.belief import Propagation
from mmwave_nav.estimation.ekf_bank.ekf import Bearing
from mmwave_nav.estimation.ekf_bank.filters import (
    KnownWallsFilter,
    LineOfSightFilter,
    SourceFilter,
    UnknownWallFilter,
)
from mmwave_nav.estimation.ekf_bank.mirrors import first_hit, reflection_matrix
from mmwave_nav.geometry import Array, direction
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.parameters.estimation import BankParameters
from mmwave_nav.radio.observation import LinkState

LINK_STATE = {
    Propagation.LOS: LinkState.LOS,
    Propagation.KNOWN_WALL: LinkState.FIRST_ORDER,
    Propagation.UNKNOWN_WALL: LinkState.FIRST_ORDER,
    Propagation.WALL_PAIR: LinkState.HIGHER_ORDER,
}


class Way(NamedTuple):
    """How a wave comes. The bank holds at most one filter for each way."""

    propagation: Propagation
    wall_ids: tuple[int, ...] = ()
    """From the transmitter on."""


class Proposal(NamedTuple):
    way: Way
    mirrors: Array = np.empty((0, 2, 2))
    unfolded_length: float = 0.0
    """Of the ray from the robot back to the first of the mirrors."""

    def new_filter(self, z: Bearing, settings: BankParameters) -> SourceFilter:
        if self.way.propagation is Propagation.LOS:
            return LineOfSightFilter(z, settings)
        if self.way.propagation is Propagation.UNKNOWN_WALL:
            return UnknownWallFilter(z, settings)
        return KnownWallsFilter(z, self.mirrors, self.unfolded_length, settings)


def propose(z: Bearing, state: LinkState, walls: Walls, farthest: float) -> Proposal | None:
    """A wall counts if the ray meets it within `farthest` metres."""
    if state is LinkState.LOS:
        return Proposal(Way(Propagation.LOS))
    if state is LinkState.FIRST_ORDER:
        known = follow_back(z, walls, 1, farthest)
        return known or Proposal(Way(Propagation.UNKNOWN_WALL))
    if state is LinkState.HIGHER_ORDER:
        return follow_back(z, walls, 2, farthest)
    return None


def follow_back(z: Bearing, walls: Walls, bounces: int, farthest: float) -> Proposal | None:
    """Bounce the bearing off the mapped walls. None if it leaves them too soon."""
    rows: list[int] = []
    origin, ray, length = np.array([z.x, z.y]), direction(z.angle), 0.0
    for _ in range(bounces):
        row, distance = first_hit(walls.segments, origin, ray, rows[0] if rows else -1)
        if length + distance > farthest:
            return None
        rows.insert(0, row)
        origin, length = origin + distance * ray, length + distance
        ray = reflection_matrix(walls.segments[row, 1] - walls.segments[row, 0]) @ ray
    kind = Propagation.KNOWN_WALL if bounces == 1 else Propagation.WALL_PAIR
    return Proposal(Way(kind, tuple(walls.ids[rows].tolist())), walls.segments[rows], length)
