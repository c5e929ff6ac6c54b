"""Keeps routes off the transmitters that have been found, without shutting the robot in."""

import math
from collections.abc import Sequence

from mmwave_nav.geometry import Array
from mmwave_nav.mapping.lattice import Lattice
from mmwave_nav.mapping.reach import reach_from

NOOK_M = 1.5
"""Within these metres the robot is still leaving a find. With no longer route, it is shut in."""


def keep_off(places: Sequence[Array], radius: float, lattice: Lattice, position: Array) -> None:
    """Block a disc at each place. It has its whole radius once the robot has left."""
    terrain = lattice.terrain
    needed = terrain.body.needed
    for place in sorted(places, key=lambda place: math.dist(place, position)):
        distance = math.dist(place, position)
        radii = terrain.blocked[(terrain.blocked[:, :2] == place).all(axis=1), 2]
        if distance > NOOK_M and radius not in radii:
            terrain.block(place, radius)
        elif not len(radii):
            # From inside a disc, a route may be as tight everywhere: at the walls too.
            terrain.block(place, min(radius, distance - needed - terrain.grid.resolution))
            if _is_shut_in(lattice, position):
                terrain.reopen()
                terrain.block(place, -needed)  # It bars nothing, but routes keep their berth.


def _is_shut_in(lattice: Lattice, position: Array) -> bool:
    lattice.update(position)
    reach = reach_from(lattice, position)
    return not (reach.length[reach.cells] > NOOK_M).any()
