"""The part of the plane that a display of a recording should show."""

import numpy as np

from mmwave_nav.geometry import Array
from mmwave_nav.visualization.rasters import UNSEEN, Levels, Placement, assemble
from mmwave_nav.visualization.replay.recorder import Recorder

MARGIN = 0.6
SURROUNDINGS = 8.0
"""Metres of the building that are shown beyond where the search took place."""
UNMAPPED_MARGIN = 2.0


def extent(recorder: Recorder) -> Array:
    """The lower left and upper right corner."""
    points = [frame.pose.position for frame in recorder.frames] + recorder.transmitters
    if recorder.transmitter is not None:
        points.append(np.asarray(recorder.transmitter, dtype=float))
    maps = [assemble([recorder.truth] if recorder.truth else []), assemble(recorder.map.samples)]
    building = [point for image in maps if image for point in _border(*image)]
    last = recorder.frames[-1].estimate if recorder.frames else None
    if last is not None and np.isfinite(last).all():
        points.append(last[:2])
    search = _box(points or building or [np.zeros(2)])
    if not building:
        return _grown(search, UNMAPPED_MARGIN)
    nearby = np.clip(_box(building), *_grown(search, SURROUNDINGS))
    return _grown(_box([*search, *nearby]), MARGIN)


def _border(placement: Placement, levels: Levels) -> Array:
    """The first and last seen cell of each row."""
    seen = levels != UNSEEN
    rows = np.flatnonzero(seen.any(axis=1))
    first, last = seen.argmax(axis=1), placement.columns - seen[:, ::-1].argmax(axis=1)
    return placement.to_points(np.tile(rows + 0.5, 2), np.concatenate([first[rows], last[rows]]))


def _box(points: list[Array]) -> Array:
    return np.array([np.min(points, axis=0), np.max(points, axis=0)])


def _grown(box: Array, margin: float) -> Array:
    return box + np.array([[-margin], [margin]])
