"""What the map and one sweep say about each candidate cell: the inputs of the fitted model.

The scales only bring each feature to about unit size. Changing any of them needs a new model.
"""

import math

import numpy as np

from mmwave_nav.estimation.legacy.listening import BINS, CURVES, SUMMARIES, Hearing
from mmwave_nav.jit import kernel
from mmwave_nav.mapping.lattice import Graph
from mmwave_nav.mapping.reach import Floats, Reach, bin_of
from mmwave_nav.mapping.routes import Indices
from mmwave_nav.occupancy import FREE

PLACE_FEATURES = 14
"""The first features describe the cell alone. The rest compare it with the sweep."""
FEATURES = PLACE_FEATURES + 2 * CURVES + SUMMARIES + 1
NEVER_NEAR = 8.0
"""Metres. Having passed a cell at this distance is the same as never having passed it."""
_FAR = 25.0
_NO_ROUTE_DETOUR = 10.0


@kernel
def describe(
    cells: Indices,
    x: float,
    y: float,
    graph: Graph,
    reach: Reach,
    hearing: Hearing,
    passes: Floats,
) -> Floats:
    """One row for each cell.

    `passes` holds, by cell, the shortest that the route to it has ever been and the signal's
    level at that time. It is brought up to date here.
    """
    sites = graph.sites.reshape(-1, 2)
    states, clearance = graph.states.ravel(), graph.clearance.ravel()
    _, lengths, unknown, doubt, headings, _, _, _, ranges = reach
    curves, summary, level_db, peak_db, novelty = hearing
    strongest = np.argmax(curves[:, 0]) * math.tau / BINS
    room_along_signal = min(ranges[bin_of(strongest, len(ranges))], 4.0) / 2 - 1
    features = np.empty((len(cells), FEATURES), np.float32)
    for i, cell in enumerate(cells):
        east, north = sites[cell, 0] - x, sites[cell, 1] - y
        distance, bearing = math.sqrt(east**2 + north**2), math.atan2(north, east)
        has_route = math.isfinite(lengths[cell])
        length = lengths[cell] if has_route else distance + _NO_ROUTE_DETOUR
        heading = headings[cell] if has_route else bearing
        # A later pass at about the same distance replaces the older one: the source may have moved.
        if length < min(passes[cell, 0] + 0.25, NEVER_NEAR):
            passes[cell, 0] = min(passes[cell, 0], length)
            passes[cell, 1] += novelty * (level_db - passes[cell, 1])
        nearness = 1 - passes[cell, 0] / NEVER_NEAR

        features[i, 0] = math.log(min(distance, _FAR) + 0.2) - 1
        features[i, 1] = 2 / (1 + 8 * distance**2)
        features[i, 2] = min(length, _FAR) / 6 - 1
        features[i, 3] = math.sqrt(min(max(length - distance, 0.0), _NO_ROUTE_DETOUR)) - 1
        features[i, 4] = distance < ranges[bin_of(bearing, len(ranges))]
        features[i, 5] = not has_route
        features[i, 6] = math.sqrt(unknown[cell]) - 0.5
        features[i, 7] = min(doubt[cell], 8.0) / 3
        features[i, 8] = 1 - math.cos(heading - bearing)
        features[i, 9] = states[cell] == FREE
        features[i, 10] = min(clearance[cell], 0.45) * 5 - 2
        features[i, 11] = 2 * nearness
        features[i, 12] = 2 / (1 + 4 * passes[cell, 0] ** 2)
        features[i, 13] = nearness * (peak_db - passes[cell, 1]) / 15
        straight = bin_of(bearing, BINS)
        along_route = bin_of(heading, BINS)
        for k in range(CURVES):
            features[i, PLACE_FEATURES + k] = curves[straight, k]
            features[i, PLACE_FEATURES + CURVES + k] = curves[along_route, k]
        for k in range(SUMMARIES):
            features[i, PLACE_FEATURES + 2 * CURVES + k] = summary[k]
        features[i, FEATURES - 1] = room_along_signal
    return features
