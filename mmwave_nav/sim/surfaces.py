"""A building's walls as a wave meets them: flat facets, and the corners between them.

A map's walls are staircases of cells, off which nothing would reflect straight. So their outline
is simplified to a polygon, whose sides give the normals.
"""

import math

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array, direction, wrap_angle
from mmwave_nav.jit import kernel
from mmwave_nav.sim.world import World

FLATNESS = 1.2
"""A facet strays from the outline by at most this many cells."""
CORNER_TURN = math.radians(20)
"""An outline that turns by more, around solid cells, diffracts."""
STAND_OFF = 1.0
"""A corner is moved this many cells into the open, from where both its sides are in sight."""


class Surfaces:
    """Positions are fractional cells, as (column, row) so that angles mean what they usually do."""

    def __init__(self, world: World) -> None:
        from contourpy import contour_generator

        self.world = world
        self.normals = np.zeros(world.solid.shape, np.float32)
        """For each free cell that touches a wall, the angle of the normal out of that wall."""
        floor = contour_generator(z=~world.solid, line_type="Separate")
        corners = [self._add_outline(np.asarray(line) + 0.5) for line in floor.lines(0.5)]
        self.corners: Array = np.vstack([np.empty((0, 2)), *corners])

    def _add_outline(self, outline: Array) -> Array:
        """Note the normals along a closed outline that has floor on its left; give its corners."""
        extreme = np.argmax(outline[:-1] @ [1.0, 0.4])  # Surely a vertex, so start there.
        outline = np.vstack([outline[extreme:-1], outline[: extreme + 1]])
        vertices = np.flatnonzero(simplify(outline))
        sides = np.diff(outline[vertices], axis=0)
        normals = np.arctan2(sides[:, 1], sides[:, 0]) + math.pi / 2
        # Each point of the outline lies between two cells. Writing to the solid one is harmless.
        for shift in (-0.25, 0.25):
            columns, rows = (outline[:-1] + shift).astype(int).T
            self.normals[rows, columns] = np.repeat(normals, np.diff(vertices))
        turns = wrap_angle(normals - np.roll(normals, 1))
        corners = outline[vertices[:-1]] + STAND_OFF * direction(normals - turns / 2)
        corners = corners[turns < -CORNER_TURN]
        columns, rows = np.minimum(corners.astype(int), np.array(self.normals.shape[::-1]) - 1).T
        return corners[~self.world.solid[rows, columns]]


@kernel
def simplify(outline: Array) -> NDArray[np.bool_]:
    """Which points the algorithm of Douglas and Peucker keeps."""
    kept = np.zeros(len(outline), np.bool_)
    kept[0] = kept[-1] = True
    first = 0
    while first < len(outline) - 1:
        last = first + 1
        while not kept[last]:
            last += 1
        dx, dy = outline[last, 0] - outline[first, 0], outline[last, 1] - outline[first, 1]
        squared = dx * dx + dy * dy
        farthest, worst = first, FLATNESS if squared else 0.0
        for index in range(first + 1, last):
            x, y = outline[index, 0] - outline[first, 0], outline[index, 1] - outline[first, 1]
            share = min(max((x * dx + y * dy) / squared, 0.0), 1.0) if squared else 0.0
            distance = math.hypot(x - share * dx, y - share * dy)
            if distance > worst:
                farthest, worst = index, distance
        kept[farthest] = True
        if farthest == first:
            first = last
    return kept
