"""A map's walls as flat faces, each of one material."""

import itertools
from collections.abc import Mapping

import numpy as np
from contourpy import contour_generator
from numpy.typing import NDArray

from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.occupancy import OCCUPIED_FROM
from mmwave_nav.sim.surfaces import simplify
from mmwave_nav.sim.world import World

STRAIGHT_CELLS = 10
"""A run of so many cells along the grid is a face of its own. A shorter one may be a stair of a
slanted wall."""


def wall_faces(world: World, material: str, exceptions: Mapping[str, Grid]) -> dict[str, Array]:
    """By material, (N, 2, 2): the two ends of each face between the floor and a wall.

    Walls are of `material`, but where a map in `exceptions` is occupied.
    """
    names = [material, *exceptions]
    faces: dict[str, list[Array]] = {}
    for line in contour_generator(z=world.solid, line_type="Separate").lines(0.5):
        corners, wall_cells = _cell_edges(np.asarray(line)[:-1, ::-1] + 0.5, world)
        kinds = np.zeros(len(corners), np.intp)
        for kind, marks in enumerate(exceptions.values(), start=1):
            kinds[marks.values_at(world.grid.to_points(wall_cells + 0.5)) >= OCCUPIED_FROM] = kind
        for first, ends in _flattened(corners, kinds):
            faces.setdefault(names[kinds[first]], []).append(world.grid.to_points(ends))
    return {name: np.array(own) for name, own in faces.items()}


def _cell_edges(middles: Array, world: World) -> tuple[Array, NDArray[np.intp]]:
    """From the middles of the cell edges around a wall: each edge's start, and its wall cell."""
    across = np.where(middles % 1 == 0, 0.5, 0.0)
    before, after = (middles - across).astype(np.intp), (middles + across).astype(np.intp)
    wall_cells = np.where(world.solid[tuple(before.T)][:, None], before, after)
    along = across[:, ::-1]
    towards_previous = np.sign(np.roll(middles, 1, axis=0) - middles)
    return middles + along * towards_previous, wall_cells


def _flattened(corners: Array, kinds: NDArray[np.intp]) -> list[tuple[int, Array]]:
    """The first edge and the two ends of each face of a closed outline."""
    count = len(corners)
    steps = np.roll(corners, -1, axis=0) - corners
    turns = np.flatnonzero((steps != np.roll(steps, 1, axis=0)).any(axis=1))
    is_long = np.diff(turns, append=turns[0] + count) >= STRAIGHT_CELLS
    fixed = np.union1d(
        turns[is_long | np.roll(is_long, 1)], np.flatnonzero(kinds != np.roll(kinds, 1))
    )
    if len(fixed) < 2:  # A pillar: too small to simplify.
        fixed = turns
    faces = []
    for start, end in zip(fixed, np.append(fixed[1:], fixed[0] + count), strict=True):
        stretch = np.arange(start, end + 1) % count
        kept = stretch[simplify(corners[stretch])]
        faces += [(int(a), corners[[a, b]]) for a, b in itertools.pairwise(kept)]
    return faces
