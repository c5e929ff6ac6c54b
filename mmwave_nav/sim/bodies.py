"""Round things in the building that are not on its map: people who walk, and boxes."""

import math

import numpy as np

from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array, direction
from mmwave_nav.parameters.sim import SimParameters
from mmwave_nav.sim.world import World

RADIUS = 0.2
"""Of a person or a box, in metres, as are the next three."""
OPEN_FLOOR = 0.6
"""They are put down this far from the walls, so that none stands in a door."""
KEPT_FREE = 1.2
"""And this far from the start and from the transmitter."""
PERSONAL_SPACE = 0.7
"""People come no nearer to the robot's edge than this."""
WALKING_SPEED = 0.5
"""Metres a second."""
STRIDE = 0.1
"""Metres that a person moves at once, so that none steps through a wall."""
SHADOW_DB, SHADOW_RANGE = 20.0, 3.0
"""A person within this many metres of the antenna takes so much off a path."""


class Bodies:
    """Each kind is an (N, 2) array of centres."""

    def __init__(self, world: World, sim: SimParameters, kept_free: list[Array]) -> None:
        self._world, self._rng = world, np.random.default_rng([sim.seed, 1])
        counts = np.cumsum([sim.people, sim.unmapped_boxes, sim.unseen_boxes])
        places = np.empty((0, 2))
        if counts[-1]:
            self._clearance = world.clearance()
            places = world.grid.to_points(np.argwhere(self._clearance > OPEN_FLOOR) + 0.5)
            for point in kept_free:
                places = places[np.hypot(*(places - point).T) > KEPT_FREE]
            if not len(places):
                raise InputError("the map has no open floor for people or boxes")
            places = self._rng.choice(places, counts[-1])
        self.people, self.unmapped, self.unseen = np.split(places, counts[:-1])
        self._courses = self._rng.uniform(-math.pi, math.pi, sim.people)

    @property
    def visible(self) -> Array:
        return np.vstack([self.people, self.unmapped])

    def walk(self, seconds: float, robot: Array, robot_radius: float) -> None:
        """People go straight on, and turn at random before a wall or the robot."""
        strides = math.ceil(WALKING_SPEED * seconds / STRIDE) if len(self.people) else 0
        for _ in range(strides):
            ahead = self.people + WALKING_SPEED * seconds / strides * direction(self._courses)
            rows, columns = self._world.grid.to_cells(ahead).astype(int).T
            gap, was = (np.hypot(*(points - robot).T) for points in (ahead, self.people))
            goes = self._clearance[rows, columns] > RADIUS + STRIDE
            goes &= (gap > robot_radius + PERSONAL_SPACE) | (gap > was)
            self.people[goes] = ahead[goes]
            self._courses[~goes] = self._rng.uniform(-math.pi, math.pi, np.count_nonzero(~goes))

    def shadows_db(self, antenna: Array, bearings: Array, transmitter: Array) -> Array:
        """The loss on the path that arrives along each bearing."""
        reach = min(SHADOW_RANGE, math.dist(antenna, transmitter))
        return np.where(ranges_to(self.people, antenna, bearings) < reach, SHADOW_DB, 0.0)


def ranges_to(centres: Array, origin: Array, bearings: Array, radius: float = RADIUS) -> Array:
    """The distance along each bearing to the first of these discs; infinite if there is none."""
    offsets = centres - origin
    along = direction(bearings) @ offsets.T
    depths = radius**2 - (offsets**2).sum(axis=1) + along**2
    entries = np.maximum(along - np.sqrt(np.abs(depths)), 0)
    return np.where((depths > 0) & (along > 0), entries, np.inf).min(axis=1, initial=np.inf)
