"""The order of visits that is shortest in expectation."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mmwave_nav.estimation.belief import Posterior
from mmwave_nav.geometry import Array
from mmwave_nav.mapping.lattice import Lattice
from mmwave_nav.mapping.reach import Reach, reach_from
from mmwave_nav.planning.search import goals
from mmwave_nav.planning.strategy import Situation

LOOK_AHEAD = 8
"""The order is exact for this many of the nearest. The work doubles with each."""
OUT_OF_REACH_M = 20.0
"""What setting off is thought to waste, if no route leads to the transmitter after all."""


class Prospect(NamedTuple):
    """Expected metres, if the robot goes to one transmitter first."""

    there: float
    in_all: float


def prospects(
    posteriors: Mapping[str, Posterior], visits: float, situation: Situation, lattice: Lattice
) -> dict[str, Prospect]:
    """For each of the nearest, on a tour of at most so many `visits`. Empty if no route starts."""
    position, walls = situation.pose.position, situation.walls
    lattice.update(position)
    reach = reach_from(lattice, position, walls)
    if not len(reach.cells):
        return {}
    chances = np.array(
        [goals.within_reach(posterior, lattice, reach) + 1e-30 for posterior in posteriors.values()]
    )
    in_reach = chances.sum(axis=1)
    chances /= in_reach[:, None]
    from_robot = _metres(reach, reach)
    there = chances @ from_robot
    first = there + OUT_OF_REACH_M * (1 - in_reach)

    nearest = np.argsort(first)[:LOOK_AHEAD]
    legs = np.zeros((len(nearest), len(nearest)))
    for row, index in enumerate(nearest if min(visits, len(nearest)) > 1 else ()):
        centre = _centre(chances[index], lattice.sites[reach.cells])
        onward = _metres(reach_from(lattice, lattice.sites[reach.cells[centre]], walls), reach)
        legs[row] = chances[nearest] @ np.minimum(onward, from_robot[centre] + from_robot)
    # Each leg leaves out the doubt about its start, so the longer direction is the truer one.
    in_all = first[nearest] + shortest_tours(np.maximum(legs, legs.T), visits)
    names = list(posteriors)
    return {
        names[index]: Prospect(float(there[index]), float(total))
        for index, total in zip(nearest, in_all, strict=True)
    }


def shortest_tours(legs: Array, visits: float) -> Array:
    """From each place, the shortest way through so many, itself included, by Held and Karp."""
    places = np.arange(len(legs))
    visited = np.arange(2 ** len(legs))[:, None]
    after = visited | 1 << places
    left = np.zeros(after.shape)  # By the set of places visited, and the last of them.
    for _ in range(int(min(visits, len(legs))) - 1):
        onward = np.where(after == visited, np.inf, left[after, places])
        left = (legs + onward[:, None, :]).min(axis=2)
    return left[1 << places, places]


def _metres(reach: Reach, of: Reach) -> Array:
    return (reach.length[of.cells] + reach.doubt[of.cells]).astype(float)


def _centre(chances: Array, sites: Array) -> int:
    """A likely site near the mean, which may itself lie in a wall."""
    offsets = sites - chances @ sites
    return int(np.argmax(chances / (1 + (offsets**2).sum(axis=1))))
