"""The cells of a grid that a mission forbids. A cell counts if any part of it does."""

import math
from collections.abc import Iterator

import numpy as np

from mmwave_nav import polygon
from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.changes import around
from mmwave_nav.mission import Mission
from mmwave_nav.occupancy import OCCUPIED, Mask

BAND_ROWS = 256
"""A mask is sampled in bands, so that a large map needs little memory."""
BESIDE_CELLS = 2


def forbidden_cells(mission: Mission, grid: Grid, except_at: Array | None = None) -> Mask:
    """Each zone that holds the point `except_at` is left out, but not one that merely joins it."""
    forbidden = np.zeros(grid.cells.shape, bool)
    for zone in _zones(mission, grid):
        forbidden |= zone if except_at is None else _without_part_at(zone, grid, except_at)
    return forbidden


def _zones(mission: Mission, grid: Grid) -> Iterator[Mask]:
    for corners in mission.keep_out:
        yield _with_outline(_inside(corners, grid), corners, grid)
    if mission.boundary is not None:
        yield _with_outline(~_inside(mission.boundary, grid), mission.boundary, grid)
    if mission.keep_out_mask:
        yield _masked(mission.keep_out_mask, grid)


def _inside(corners: Array, grid: Grid) -> Mask:
    """Each edge flips the cells to its right, in the rows whose centres it passes."""
    height, width = grid.cells.shape
    flips = np.zeros((height, width + 1), bool)
    for (y0, x0), (y1, x1) in polygon.edges(grid.to_cells(corners) - 0.5):
        rows = np.arange(max(math.ceil(min(y0, y1)), 0), min(math.ceil(max(y0, y1)), height))
        if len(rows):
            columns = np.ceil(x0 + (rows - y0) * (x1 - x0) / (y1 - y0)).clip(0, width)
            flips[rows, columns.astype(np.intp)] ^= True
    return np.logical_xor.accumulate(flips[:, :width], axis=1)


def _with_outline(cells: Mask, corners: Array, grid: Grid) -> Mask:
    """So that a zone thinner than a cell is a barrier too."""
    middle, reach = np.divide(cells.shape, 2), math.hypot(*cells.shape) / 2
    for start, end in polygon.edges(grid.to_cells(corners)):
        length = math.dist(start, end)
        along = (end - start) / length
        nearest = (middle - start) @ along  # An edge may run on far past the grid.
        steps = np.arange(max(nearest - reach, 0), min(nearest + reach, length), 0.25)
        _set(cells, start + steps[:, None] * along)
    return cells


def _masked(mask: Grid, grid: Grid) -> Mask:
    """Sampled both ways, so that neither a finer nor a coarser mask leaves a gap."""
    cells = np.zeros(grid.cells.shape, bool)
    for top in range(0, len(cells), BAND_ROWS):
        band = cells[top : top + BAND_ROWS]
        centres = np.moveaxis(np.indices(band.shape), 0, -1) + np.array([top + 0.5, 0.5])
        band[:] = mask.values_at(grid.to_points(centres)) == OCCUPIED
    for top in range(0, len(mask.cells), BAND_ROWS):
        lethal = np.argwhere(mask.cells[top : top + BAND_ROWS] == OCCUPIED)
        _set(cells, grid.to_cells(mask.to_points(lethal + np.array([top + 0.5, 0.5]))))
    return cells


def _set(cells: Mask, places: Array) -> None:
    rows, columns = places[((places >= 0) & (places < cells.shape)).all(axis=1)].astype(np.intp).T
    cells[rows, columns] = True


def _without_part_at(zone: Mask, grid: Grid, point: Array) -> Mask:
    box = around(grid, point, BESIDE_CELLS * grid.resolution)
    if not zone[box].any():
        return zone
    from scipy import ndimage  # Slow to import, and seldom needed.

    parts, _ = ndimage.label(zone, np.ones((3, 3)))
    return np.asarray(zone & ~np.isin(parts, parts[box]))
