"""The distance from each cell to the nearest obstacle, kept up to date box by box."""

import math

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.jit import kernel
from mmwave_nav.mapping.changes import Box
from mmwave_nav.occupancy import OCCUPIED, Cells

Clearance = NDArray[np.float32]
"""Metres between a cell's centre and the nearest occupied cell's centre, up to some ceiling."""


def grown(box: Box, cells: int, shape: tuple[int, ...]) -> Box:
    rows, columns = (
        slice(max(side.start - cells, 0), min(side.stop + cells, size))
        for side, size in zip(box, shape, strict=True)
    )
    return rows, columns


def refresh_clearance(
    clearance: Clearance, cells: Cells, changed: Box, resolution: float, ceiling: float
) -> Box:
    """Redo all that the cells in `changed` can affect, and return the box of that."""
    reach = math.ceil(ceiling / resolution)
    offsets = np.arange(-reach, reach + 1) * resolution
    cone = np.hypot(offsets[:, None], offsets).astype(np.float32)
    affected = grown(changed, reach, cells.shape)
    rows, columns = grown(affected, reach, cells.shape)
    clearance[affected] = ceiling
    _stamp(clearance, cells, cone, rows.start, rows.stop, columns.start, columns.stop)
    return affected


@kernel
def _stamp(
    clearance: Clearance, cells: Cells, cone: Clearance, top: int, end: int, left: int, right: int
) -> None:
    height, width = cells.shape
    reach = len(cone) // 2
    for row in range(top, end):
        for column in range(left, right):
            if cells[row, column] != OCCUPIED:
                continue
            clearance[row, column] = 0.0
            if (
                cells[max(row - 1, 0), column] == OCCUPIED
                and cells[min(row + 1, height - 1), column] == OCCUPIED
                and cells[row, max(column - 1, 0)] == OCCUPIED
                and cells[row, min(column + 1, width - 1)] == OCCUPIED
            ):
                continue  # The inside of an obstacle is never the nearest part of it.
            first, last = max(column - reach, 0), min(column + reach + 1, width)
            for other in range(max(row - reach, 0), min(row + reach + 1, height)):
                target = clearance[other, first:last]
                source = cone[other - row + reach, first - column + reach :]
                for i in range(last - first):
                    target[i] = min(target[i], source[i])


@kernel
def keep_out(
    clearance: Clearance,
    disc: tuple[float, float, float],
    resolution: float,
    floor: float,
    ceiling: float,
) -> None:
    """Lower the clearance to the distance from a disc: its row, column, and radius in metres."""
    y, x, radius = disc
    reach = (radius + ceiling) / resolution
    for row in range(max(int(y - reach), 0), min(int(y + reach) + 1, clearance.shape[0])):
        for column in range(max(int(x - reach), 0), min(int(x + reach) + 1, clearance.shape[1])):
            gap = math.hypot(row + 0.5 - y, column + 0.5 - x) * resolution - radius
            clearance[row, column] = min(clearance[row, column], max(gap, floor))
