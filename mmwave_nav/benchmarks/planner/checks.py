"""Judges a path by the paper's own formulas. None of this is shared with a solver."""

import numpy as np

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.planning.belief_space.information import SOFTENING
from mmwave_nav.planning.belief_space.task import Task

_CELL_OUTLINE = np.mgrid[0:1:3j, 0:1:3j].reshape(2, -1).T


def swept_clearance(path: Array, circles: Array) -> float:
    """The least distance from any point of a polyline to the edge of any circle."""
    centres, points = circles[:, 0] + 1j * circles[:, 1], path[:, 0] + 1j * path[:, 1]
    least = np.inf
    for start, step in zip(points, np.diff(points, append=points[-1]), strict=True):
        seen = (centres - start) * np.exp(-1j * np.angle(step))  # The step now lies along +x.
        distances = np.abs(seen - seen.real.clip(0.0, abs(step))) - circles[:, 2]
        least = distances.min(initial=least)
    return float(least)


def touches(path: Array, circles: Array, radius: float) -> bool:
    """Whether a robot on `path` meets a circle, beyond what its two given ends already do."""
    ends = (swept_clearance(path[[end]], circles) for end in (0, -1))
    return swept_clearance(path, circles) < min(radius, *ends) - 1e-9


def occupied_outlines(grid: Grid, path: Array, within: float) -> Array:
    """Corners and mid-edges of the occupied cells around `path`, as circles of no size."""
    cells, padding = grid.to_cells(path), within / grid.resolution + 1
    low = np.maximum(cells.min(axis=0) - padding, 0).astype(int)
    high = np.maximum(cells.max(axis=0) + padding + 1, 0).astype(int)
    occupied = np.argwhere(grid.occupied[low[0] : high[0], low[1] : high[1]]) + low
    points = grid.to_points((occupied[:, None] + _CELL_OUTLINE).reshape(-1, 2))
    return np.column_stack([points, np.zeros(len(points))])


def paper_cost(task: Task, path: Array) -> float:
    """The paper's objective, with the covariance carried by the Kalman update itself."""
    source = task.source or Estimate(path[0], np.eye(2))  # With no source, T is zero.
    weights, T, P = task.parameters.trajectory, task.covariance_weight, source.covariance
    cost = 0.0
    for dt, step, point in zip(task.guess.durations, np.diff(path, axis=0), path[1:], strict=True):
        cost += weights.control_weight * step @ step / dt + dt * T * np.trace(P)
        dx, dy = source.position - point
        H = np.array([-dy, dx]) / (dx**2 + dy**2 + SOFTENING)
        P = P - np.outer(P @ H, H @ P) / (H @ P @ H + task.parameters.receiver.aoa_sigma**2 / dt)
    miss = path[-1] - task.trust_regions[-1, :2]
    return float(cost + weights.goal_weight * miss @ miss + T * np.trace(P))
