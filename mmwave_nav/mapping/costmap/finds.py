"""The find layer: a disc around each transmitter that the search has finished with."""

import math
from collections.abc import Mapping

from mmwave_nav.geometry import Array
from mmwave_nav.mapping.clearance import Disc
from mmwave_nav.mapping.terrain import Terrain


class FindLayer:
    """Keeps routes off the transmitters that have been found, without shutting the robot in."""

    KEEP_OUT_M = 0.15
    """Between a find and the robot's edge."""
    SQUEEZE_M = 0.05
    """The same once a search has been held up, since a find may fill a doorway."""
    NOOK_M = 1.5
    """Within this the robot is still leaving a find. If it can get no farther, it is shut in."""

    def __init__(self) -> None:
        self._radius = self.KEEP_OUT_M
        self._discs: dict[str, Disc] = {}

    @property
    def discs(self) -> list[Disc]:
        return list(self._discs.values())

    def update(self, places: Mapping[str, Array], position: Array, terrain: Terrain) -> None:
        """A disc has its whole radius once the robot has left it."""
        for name, place in places.items():
            if math.dist(place, position) > self.NOOK_M:
                self._discs[name] = Disc(place[0], place[1], self._radius)
            elif name not in self._discs or (self._discs[name].centre != place).any():
                self._discs[name] = self._fitted(place, position, terrain)

    def squeeze(self) -> None:
        self._radius = self.SQUEEZE_M
        for name, disc in self._discs.items():
            self._discs[name] = disc._replace(radius=min(disc.radius, self._radius))

    def _fitted(self, place: Array, position: Array, terrain: Terrain) -> Disc:
        """The robot must be outside it: from within, a route may be as tight at the walls too."""
        room = math.dist(place, position) - terrain.body.needed - terrain.grid.resolution
        if room >= 0:
            disc = Disc(place[0], place[1], min(self._radius, room))
            if terrain.can_get_away(position, self.NOOK_M, [*self.discs, disc]):
                return disc
        return Disc(place[0], place[1], 0.0, is_solid=False)
