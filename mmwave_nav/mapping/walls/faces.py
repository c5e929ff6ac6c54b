"""Faces: the edges between an occupied cell and a free one, where a wave can reflect.

A face is one integer, `(row * width + column) * 4 + side`. A sorted array of them is small,
and doubles as a spatial index.
"""

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array
from mmwave_nav.jit import kernel, subroutine
from mmwave_nav.occupancy import FREE, OCCUPIED_FROM, Cells

Indices = NDArray[np.int64]

SIDES = np.array([[-1, 0], [0, -1], [0, 1], [1, 0]])
"""For each side, the step in (row, column) from the occupied cell to the free one."""
REACH = 3
"""Faces within this many cells are neighbours, which bridges the gaps between lidar beams."""
MOST_NEIGHBOURS = len(SIDES) * (2 * REACH + 1) ** 2


@kernel
def find_faces(cells: Cells, first_row: int, end_row: int) -> Indices:
    """The faces of the occupied cells in these rows, sorted."""
    height, width = cells.shape
    faces = []
    for row in range(first_row, end_row):
        for column in range(width):
            if cells[row, column] < OCCUPIED_FROM:
                continue
            for side in range(4):
                r, c = row + SIDES[side, 0], column + SIDES[side, 1]
                if 0 <= r < height and 0 <= c < width and FREE <= cells[r, c] < OCCUPIED_FROM:
                    faces.append((row * width + column) * 4 + side)
    return np.array(faces, dtype=np.int64)


def midpoints_and_normals(faces: Indices, width: int) -> tuple[Array, Array]:
    """Where each face is, in fractional (row, column), and its direction into free space."""
    normals = SIDES[faces % 4].astype(float)
    return np.column_stack(np.divmod(faces // 4, width)) + 0.5 + 0.5 * normals, normals


@subroutine
def find_neighbours(faces: Indices, face: int, width: int, found: Indices) -> int:
    """Write to `found` where in `faces` the neighbours of `face` are, and return their count."""
    row, column = divmod(face // 4, width)
    count = 0
    for r in range(row - REACH, row + REACH + 1):
        first = (r * width + max(column - REACH, 0)) * 4
        end = (r * width + min(column + REACH + 1, width)) * 4
        low, high = 0, len(faces)
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if faces[middle] < first else (low, middle)
        while low < len(faces) and faces[low] < end:
            found[count] = low
            count += 1
            low += 1
    return count


@kernel
def next_to(faces: Indices, others: Indices, width: int) -> NDArray[np.bool_]:
    """Which of `faces` have one of `others` for a neighbour."""
    near = np.zeros(len(faces), np.bool_)
    found = np.empty(MOST_NEIGHBOURS, np.int64)
    for other in others:
        for k in range(find_neighbours(faces, other, width, found)):
            near[found[k]] = True
    return near
