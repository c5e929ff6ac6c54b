"""Straight lines through a grid. Positions are fractional (row, column), as `Grid.to_cells`."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array
from mmwave_nav.jit import kernel, subroutine

Field = NDArray[Any]
"""A value for each cell. Beyond its border the nearest cell's value goes on."""


@kernel
def value_at(field: Field, row: float, column: float) -> float:
    row = min(max(row, 0.0), field.shape[0] - 1.0)
    column = min(max(column, 0.0), field.shape[1] - 1.0)
    return field[int(row), int(column)]


@subroutine
def trace(
    field: Field, floor: float, row: float, column: float, to_row: float, to_column: float
) -> float:
    """Walk every cell that a segment touches, up to the first whose value is under `floor`.

    Returns the share of the segment that lies before that cell.
    """
    rise, run = to_row - row, to_column - column
    row_pitch, column_pitch = 1.0 / max(abs(rise), 1e-12), 1.0 / max(abs(run), 1e-12)
    next_row = row_pitch * (1.0 - row % 1.0 if rise >= 0 else row % 1.0)
    next_column = column_pitch * (1.0 - column % 1.0 if run >= 0 else column % 1.0)
    i, j, share = math.floor(row), math.floor(column), 0.0
    last_row, last_column = field.shape[0] - 1, field.shape[1] - 1
    while share < 1.0:
        if field[min(max(i, 0), last_row), min(max(j, 0), last_column)] < floor:
            return share
        if next_row < next_column:
            share = next_row
            next_row += row_pitch
            i += 1 if rise >= 0 else -1
        else:
            share = next_column
            next_column += column_pitch
            j += 1 if run >= 0 else -1
    return 1.0


@kernel
def trace_all(field: Field, floor: float, starts: Array, ends: Array) -> Array:
    """The share of each segment that `trace` gets through."""
    shares = np.empty(len(starts))
    for i in range(len(starts)):
        shares[i] = trace(field, floor, starts[i, 0], starts[i, 1], ends[i, 0], ends[i, 1])
    return shares
