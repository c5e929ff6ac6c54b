"""Square blocks that tile the plane around the robot, and grow with their distance from it.

A bearing tells far places apart less well than near ones. So five nested squares of 32 by 32
blocks, of 0.25 m to 4 m, reach 64 m each way, and the work is the same on every map. Blocks are
aligned with the map's frame, so that most stay as they are while the robot drives.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array
from mmwave_nav.jit import kernel, subroutine
from mmwave_nav.mapping.lattice import SPACING
from mmwave_nav.mapping.routes import Indices

LEVELS, SIDE = 5, 32


class Blocks(NamedTuple):
    centres: Array
    sizes: Array
    corners: NDArray[np.int64]
    """By level: the x and y at which its square begins, counted in its blocks."""
    slots: Indices
    """By level, x and y: the index of the block, unless a finer level covers it."""

    @classmethod
    def around(cls, position: Array) -> "Blocks":
        return cls(*_tile(float(position[0]), float(position[1])))


@kernel
def _tile(x: float, y: float) -> tuple[Array, Array, NDArray[np.int64], Indices]:
    total = SIDE**2 + (LEVELS - 1) * (SIDE**2 - (SIDE // 2) ** 2)
    centres, sizes = np.empty((total, 2)), np.empty(total)
    corners = np.empty((LEVELS, 2), np.int64)
    slots = np.empty((LEVELS, SIDE, SIDE), np.int32)
    count = 0
    for level in range(LEVELS):
        size = SPACING * 2**level
        # An even corner makes the square's edges those of the next level's blocks.
        corners[level, 0] = 2 * math.floor(x / (2 * size) + 0.5) - SIDE // 2
        corners[level, 1] = 2 * math.floor(y / (2 * size) + 0.5) - SIDE // 2
        for i in range(SIDE):
            for j in range(SIDE):
                east, north = corners[level, 0] + i, corners[level, 1] + j
                if level > 0 and _is_within(corners, level - 1, 2 * east, 2 * north):
                    continue
                slots[level, i, j], sizes[count] = count, size
                centres[count, 0], centres[count, 1] = (east + 0.5) * size, (north + 0.5) * size
                count += 1
    return centres, sizes, corners, slots


@subroutine
def _is_within(corners: NDArray[np.int64], level: int, east: int, north: int) -> bool:
    return 0 <= east - corners[level, 0] < SIDE and 0 <= north - corners[level, 1] < SIDE


@kernel
def blocks_at(blocks: Blocks, points: Array) -> Indices:
    """The block that holds each point; the nearest, for a point beyond them all."""
    _, _, corners, slots = blocks
    found = np.empty(len(points), np.int32)
    for k in range(len(points)):
        east, north = math.floor(points[k, 0] / SPACING), math.floor(points[k, 1] / SPACING)
        level = 0
        while level < LEVELS - 1 and not _is_within(corners, level, east, north):
            east, north, level = east >> 1, north >> 1, level + 1
        i = min(max(east - corners[level, 0], 0), SIDE - 1)
        j = min(max(north - corners[level, 1], 0), SIDE - 1)
        found[k] = slots[level, i, j]
    return found


def inheritance(old: Blocks, new: Blocks, density: Array) -> tuple[Indices, Array]:
    """For each new block, the old one that it takes over from, and the factor on its `density`.

    A block that is split passes on what it knew. Of blocks that merge, the likeliest does, and the
    factor keeps their probability.
    """
    heirs = blocks_at(new, old.centres)
    return _merged(blocks_at(old, new.centres), heirs, density, old.sizes, new.sizes)


@kernel
def _merged(
    donors: Indices, heirs: Indices, density: Array, old_sizes: Array, new_sizes: Array
) -> tuple[Indices, Array]:
    mass, area = np.zeros(len(donors)), np.zeros(len(donors))
    for part, heir in enumerate(heirs):
        if old_sizes[part] < new_sizes[heir]:
            mass[heir] += density[part] * old_sizes[part] ** 2
            area[heir] += old_sizes[part] ** 2
            if density[part] > density[donors[heir]]:
                donors[heir] = part
    for heir in range(len(donors)):
        mass[heir] = mass[heir] / (area[heir] * density[donors[heir]]) if area[heir] else 1.0
    return donors, mass
