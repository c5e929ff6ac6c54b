"""Walls in a map's free space with few boxes.

A straight face along the grid gets one exact box, as long and thick as its wall. What is left,
slanted or ragged, is followed by thin boxes at any angle, which stay within a cell of it.
Inside this module a box is a row and column, a length, a width and an angle, in cells.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from contourpy import contour_generator
from numpy.typing import NDArray
from scipy import ndimage

from mmwave_nav.geometry import Array, wrap_angle
from mmwave_nav.grid import Grid
from mmwave_nav.occupancy import Mask
from mmwave_nav.sim.world import World

NARROWEST_GAP = 0.2
"""Metres. Free space that is narrower is filled in: no robot drives there."""
DEPTH = 0.6
"""Metres behind a face that a box may fill."""
SHORTEST_FACE = 10
"""Cells. A shorter face may be one stair of a slanted wall."""
TOLERANCE = 1.0
"""Cells."""

Box = tuple[float, float, float, float, float]
Indices = NDArray[np.intp]


def wall_boxes(grid: Grid) -> Array:
    """(N, 5): x, y, length, width and yaw. Unknown space and the map's border are walled off."""
    world = World(grid)
    # SLAM leaves slivers of free cells in and behind walls. They would take most of the boxes.
    floor = ndimage.grey_opening(~world.solid, size=math.ceil(NARROWEST_GAP / grid.resolution))
    shallow = ndimage.maximum_filter(floor, size=2 * math.ceil(DEPTH / grid.resolution) + 1)
    covered = np.zeros_like(floor)
    boxes = list(_straight_boxes(~floor, np.pad(grid.occupied, 1) & shallow, covered))
    for chain in _uncovered_chains(~floor, covered):
        boxes.extend(_slanted_boxes(chain, covered))
    table = np.reshape(boxes, (-1, 5))
    yaws = wrap_angle(table[:, 4] + grid.origin.yaw)
    centres = world.grid.to_points(table[:, :2])
    return np.column_stack([centres, table[:, 2:4] * grid.resolution, yaws])


def _straight_boxes(solid: Mask, occupied: Mask, covered: Mask) -> Iterator[Box]:
    faces = [(False, *face) for face in _faces(solid)] + [(True, *f) for f in _faces(solid.T)]
    for upright, row, start, end in sorted(faces, key=lambda face: face[2] - face[3]):
        wall, done = (occupied.T, covered.T) if upright else (occupied, covered)
        if done[row, start:end].all():
            continue
        while start > 0 and wall[row, start - 1]:
            start -= 1
        while end < wall.shape[1] and wall[row, end]:
            end += 1
        low, high = row, row + 1
        while low > 0 and wall[low - 1, start:end].all():
            low -= 1
        while high < len(wall) and wall[high, start:end].all():
            high += 1
        done[low:high, start:end] = True
        across, along, size = (low + high) / 2, (start + end) / 2, (end - start, high - low)
        yield (along, across, *size, math.pi / 2) if upright else (across, along, *size, 0.0)


def _faces(solid: Mask) -> Iterator[tuple[int, int, int]]:
    """The row, start and end of each long run of solid cells that is free above, or below."""
    for shift in (1, -1):
        exposed = solid & ~np.roll(solid, shift, axis=0)
        rows, columns = np.nonzero(np.diff(exposed, axis=1, prepend=False, append=False))
        for row, start, end in zip(rows[::2], columns[::2], columns[1::2], strict=True):
            if end - start >= SHORTEST_FACE:
                yield int(row), int(start), int(end)


def _uncovered_chains(solid: Mask, covered: Mask) -> Iterator[Indices]:
    """Stretches of solid cells, in order along the edge of free space, that have no box yet."""
    for line in contour_generator(z=solid, line_type="Separate").lines(0.9):
        # At this level, the solid cell is nearest.
        cells = np.rint(np.asarray(line)).astype(np.intp)[:, ::-1]
        breaks = np.flatnonzero(np.diff(covered[tuple(cells.T)])) + 1
        yield from np.split(cells, breaks)


def _slanted_boxes(chain: Indices, covered: Mask) -> Iterator[Box]:
    for first, last in itertools.pairwise(_corners(chain)):
        cells = tuple(chain[first : last + 1].T)
        if not covered[cells].all():  # The far side of a thin wall is the same cells.
            covered[cells] = True
            row, column = (chain[first] + chain[last] + 1) / 2
            rise, run = chain[last] - chain[first]
            yield row, column, math.hypot(rise, run) + 1, 1.0, math.atan2(rise, run)


def _corners(chain: Indices) -> list[int]:
    """The indices that the method of Douglas and Peucker keeps."""
    corners, pending = [0], [len(chain) - 1]
    while pending:
        offsets = chain[corners[-1] : pending[-1] + 1] - chain[corners[-1]]
        chord = offsets[-1]
        along = np.clip(offsets @ chord / max(chord @ chord, 1), 0, 1)
        misses = np.hypot(*(offsets - along[:, None] * chord).T)
        if misses.max() > TOLERANCE:
            pending.append(corners[-1] + int(misses.argmax()))
        else:
            corners.append(pending.pop())
    return corners
