"""The bump layer: where the robot has pushed in vain, against glass, a step or a low box.

A bump is a guess. Bumps that lie side by side are taken for one surface, which is assumed to go on
for as far again as it has been felt. So a long partition is passed after a few touches. The guess
is made smaller where another touch is cheaper than the way round, and it lapses with time.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from mmwave_nav.geometry import Array, Pose, direction
from mmwave_nav.mapping.clearance import BERTH, Disc

DEPTH_M = 0.15
"""The radius that is assumed for a thing that has been touched once."""


@dataclass(eq=False)
class Surface:
    gap: float
    """From the robot's centre to that of a disc which it touches."""
    contacts: list[Pose] = field(default_factory=list)
    """Where the robot stood, each with the direction in which it pushed."""
    discs: list[Disc] = field(default_factory=list)
    """The guess in force."""
    age: float = 0.0
    """Seconds since the last contact."""

    LIFE_S = 120.0
    """For each contact."""
    TOUCH_M = 6.0
    """The drive that a contact is worth, for its time and its risk."""
    EXTENTS_M = (2.0, 1.0, 0.5, 0.0)
    """How far it may be assumed to go on from each contact."""
    APART_M = 0.15
    """Nearer contacts tell nothing of its direction."""
    SAME_SIDE = 2 * math.pi / 3
    """Radians between two pushes against the same face."""

    @property
    def has_lapsed(self) -> bool:
        return self.age > self.LIFE_S * len(self.contacts)

    @property
    def worthwhile_detour_m(self) -> float:
        """As in ski rental: go on trying until the tries have cost as much as the way round."""
        return self.TOUCH_M * len(self.contacts)

    @property
    def beyond(self) -> Array:
        """Where the robot would stand if it had got through at the last contact."""
        last = self.contacts[-1]
        return last.position + (2 * self.gap + DEPTH_M) * direction(last.yaw)

    def explains(self, contact: Pose) -> bool:
        points = [*(each.position for each in self.contacts), *(it.centre for it in self.discs)]
        is_near = min(math.dist(contact[:2], point) for point in points) < self.gap + 2 * BERTH
        turns = (abs(math.remainder(contact.yaw - each.yaw, math.tau)) for each in self.contacts)
        return is_near and min(turns) < self.SAME_SIDE

    def guesses(self) -> Iterator[list[Disc]]:
        """From the largest to the smallest. A single contact may have been of nothing at all."""
        places = np.array([each.position for each in self.contacts])
        distances = np.linalg.norm(places[:, None] - places, axis=-1)
        felt_m = float(distances.max())
        distances[distances < self.APART_M] = math.inf
        neighbours = [self.contacts[index] for index in distances.argmin(axis=1)]
        touched = [each.position + self.gap * direction(each.yaw) for each in self.contacts]
        for extent in sorted({min(felt_m, most) for most in self.EXTENTS_M}, reverse=True):
            pairs = zip(self.contacts, neighbours, strict=True)
            inferred = (centre for pair in pairs for centre in self._face(*pair, extent))
            yield [Disc(x, y, DEPTH_M) for x, y in (*touched, *inferred)]
        if len(self.contacts) == 1:
            yield []

    def _face(self, contact: Pose, neighbour: Pose, extent: float) -> Array:
        """The robot's centre was equally far from the surface at both, so it runs parallel."""
        chord = contact.position - neighbour.position
        if not extent or np.hypot(*chord) < self.APART_M:
            return np.empty((0, 2))
        along = chord / np.hypot(*chord)
        normal = np.array([-along[1], along[0]])
        normal *= math.copysign(1, normal @ (direction(contact.yaw) + direction(neighbour.yaw)))
        steps = np.linspace(-extent, extent, 1 + math.ceil(extent / DEPTH_M))
        return np.asarray(contact.position + self.gap * normal + steps[:, None] * along)


class BumpLayer:
    def __init__(self, radius: float) -> None:
        self._gap = radius + DEPTH_M
        self._surfaces: list[Surface] = []
        """One that has lapsed stays here, so that a single touch brings all of it back."""

    @property
    def discs(self) -> list[Disc]:
        return [disc for each in self._surfaces if not each.has_lapsed for disc in each.discs]

    def add(self, contact: Pose) -> Surface:
        """Gives the surface that it belongs to, whose guess is then to be made anew."""
        surface = next((each for each in self._surfaces if each.explains(contact)), None)
        if surface is None:
            surface = Surface(self._gap)
            self._surfaces.append(surface)
        surface.contacts.append(contact)
        surface.discs = []
        surface.age = 0.0
        return surface

    def age(self, seconds: float) -> None:
        for surface in self._surfaces:
            surface.age += seconds

    def clear(self) -> None:
        self._surfaces = []
