"""What the correction sees of each block and measurement. Each feature is of about unit size.

None depends on the radio's gain, but for how far the level is over the noise. A model's weights go
by this order, so a new feature goes at the end, and none may change its meaning.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.estimation.belief_grid.likelihood import ECHO, ROUND, SIGHT, THROUGH, Explanations
from mmwave_nav.estimation.belief_grid.ways import Ways
from mmwave_nav.estimation.sensor.measurement import ANGLE, LEVEL, RANGE, Measurement
from mmwave_nav.jit import allocating_subroutine, kernel, subroutine
from mmwave_nav.mapping.reach import Floats

NAMES = (
    # Of the measurement alone.
    "is_heard",
    "has_level",
    "is_one_path",
    "level_over_floor",
    "level_under_peak",
    "level_rise",
    "strongest_share",  # Of the paths' power.
    "angle_noise",
    "paths_agreement",  # The length of their mean direction.
    # Of the block and the map.
    "spreading",
    "route_length",
    "detour",
    "walls",
    "is_in_view",
    "unseen",
    "route_unseen",
    "doubt",
    "is_unknown",
    "is_sealed",
    "is_cramped",
    "is_beyond",
    "route_turn",  # Between the straight line and the start of the route.
    # Of the closest pass so far.
    "nearness",
    "level_lost_there",
    # Cosines from the strongest path, and from the paths' mean, to the two directions.
    "strongest_to_straight",
    "strongest_to_route",
    "mean_to_straight",
    "mean_to_route",
    "rise_while_closing",
    # Of the radio model's explanation.
    "straight_odds",
    "strongest_as_echo",
    "others_as_echoes",
    "log_likelihood",
    "came_in_sight",
    "came_through",
    "came_round",
    "hidden_level_error",
    "faces_away",
    "through_share",
    "wall_loss",
    "onset",
    "onset_while_closing",
    # Alignments within the angle's noise.
    "strongest_on_route",
    "paths_on_straight",
    "paths_on_route",
    "closing",  # Metres by which the route has shortened of late.
    # From format 3 on.
    "lacks_angle",
    "has_range",
    "has_sector",
    "came_as_echo",
    "range_over_distance",
    "range_over_route",
    "farness",
    "roamed",
    "openness",
    "plateau",
    "straight_log_odds",
    "sight_level_error",
    "through_level_error",
    "lasting_sight",
)
FEATURES = np.dtype([(name, "f4") for name in NAMES])
PASS = np.dtype([("nearest", "f4"), ("recent", "f4"), ("level_lost", "f4")])
"""Of a block: the shortest that its route has been, its recent length, and the level lost there."""
Passes = NDArray[Any]

NEVER_NEAR = 8.0
"""Metres. Having passed a block at this distance is the same as never having passed it."""
SPREAD_DB = 12.0
"""A path this much weaker than the strongest counts e times less in their mean direction."""


def unpassed(count: int) -> Passes:
    passes = np.zeros(count, PASS)
    passes["nearest"] = NEVER_NEAR
    return passes


@kernel
def describe(
    passes: Passes, states: Any, ways: Ways, echoes: Floats, explained: Explanations, z: Measurement
) -> Floats:
    """A row for each block. It brings `passes` up to date."""
    rows = np.zeros(len(ways), FEATURES)
    rays, powers, mean = _directions(z)
    _of_measurement(rows[0], z, powers[0], abs(mean))
    for i in range(1, len(ways)):
        rows[i] = rows[0]
    for i in range(len(ways)):
        row, way = rows[i], ways[i]
        _of_place(row, way, z)
        _of_pass(row, passes[i], way.route_length, z)
        _of_explanation(row, explained[i], states[i], echoes[i, 0], echoes[i, 1])
        straight = complex(math.cos(way.bearing), -math.sin(way.bearing))
        routed = complex(math.cos(way.route_bearing), -math.sin(way.route_bearing))
        row.route_turn = 1 - (routed * straight.conjugate()).real
        if z.uses[ANGLE]:
            row.strongest_to_straight = (rays[0] * straight).real
            row.strongest_to_route = (rays[0] * routed).real
            row.mean_to_straight = (mean * straight).real
            row.mean_to_route = (mean * routed).real
            row.strongest_on_route = _aligned(rays[0] * routed, z.aoa_sigma)
            for path in range(z.paths):
                row.paths_on_straight += powers[path] * _aligned(rays[path] * straight, z.aoa_sigma)
                row.paths_on_route += powers[path] * _aligned(rays[path] * routed, z.aoa_sigma)
    return rows.view(np.float32).reshape(len(ways), len(NAMES))


@allocating_subroutine
def _directions(z: Measurement) -> tuple[Any, Any, complex]:
    """Each path's direction and share of the power, and their mean direction."""
    rays, powers = np.zeros(len(z.bearings), np.complex128), np.zeros(len(z.bearings))
    total, mean = 0.0, 0j
    for path in range(z.paths):
        weaker_db = z.levels_db[0] - z.levels_db[path] if z.uses[LEVEL] else 0.0
        powers[path] = math.exp(-max(weaker_db, 0.0) / SPREAD_DB)
        total += powers[path]
    for path in range(z.paths):
        powers[path] /= total
        if z.uses[ANGLE]:
            rays[path] = complex(math.cos(z.bearings[path]), math.sin(z.bearings[path]))
            mean += powers[path] * rays[path]
    return rays, powers, mean


@subroutine
def _of_measurement(row: Any, z: Measurement, strongest_share: float, agreement: float) -> None:
    level = z.levels_db[0] if z.uses[LEVEL] else z.floor_db
    row.is_heard = z.paths > 0
    row.has_level = z.uses[LEVEL]
    row.lacks_angle = z.paths > 0 and not z.uses[ANGLE]
    row.has_range = z.uses[RANGE]
    row.has_sector = z.sector < math.tau
    row.is_one_path = z.paths == 1
    row.level_over_floor = min(level - z.floor_db, 60.0) / 25
    if math.isfinite(z.peak_db):
        row.level_under_peak = min(z.peak_db - level, 60.0) / 20
    row.level_rise = _clip(z.rise_db, 30.0) / 10
    row.strongest_share = 2 * strongest_share
    row.angle_noise = math.sqrt(min(z.aoa_sigma, 0.5)) * 3 - 1
    row.paths_agreement = agreement
    row.onset = 2 * z.onset
    row.roamed = min(z.roamed_m, 40.0) / 15
    row.openness = math.log(max(z.openness_m, 0.3) / 2)
    row.plateau = math.log(1 + z.plateau) / 2


@subroutine
def _of_place(row: Any, way: Any, z: Measurement) -> None:
    row.spreading = min(way.spreading_db, 26.0) / 8 - 1.5
    row.farness = max(way.spreading_db - 20.0, 0.0) / 8
    row.route_length = min(way.route_length, 25.0) / 6 - 1.5
    row.detour = math.sqrt(min(max(way.route_length - way.distance, 0.0), 10.0)) - 1
    row.walls = min(way.walls, 3.0) - 1
    row.is_in_view = way.walls == 0 and way.unseen < 0.3
    row.unseen = math.sqrt(min(way.unseen, 12.0)) - 1
    row.route_unseen = math.sqrt(min(way.route_unseen, 9.0)) - 1
    row.doubt = min(way.doubt, 8.0) / 3
    row.is_unknown = way.is_unknown
    row.is_sealed = way.is_sealed
    row.is_cramped = way.is_cramped
    row.is_beyond = way.is_beyond
    if z.uses[RANGE]:
        row.range_over_distance = _clip(z.ranges[0] - way.distance, 6.0) / 3
        row.range_over_route = _clip(z.ranges[0] - way.route_length, 6.0) / 3


@subroutine
def _of_pass(row: Any, passed: Any, length: float, z: Measurement) -> None:
    # A later pass at about the same distance replaces the older one: the source may have moved.
    if length < min(passed.nearest + 0.25, NEVER_NEAR):
        passed.nearest = min(passed.nearest, length)
        passed.level_lost += z.weight * (row.level_under_peak - passed.level_lost)
    closing = _clip(passed.recent - length, 1.5) if passed.recent else 0.0
    passed.recent = length + closing * (1 - 0.25 * z.weight)
    row.nearness = 2 * (1 - passed.nearest / NEVER_NEAR)
    row.level_lost_there = row.nearness * passed.level_lost
    row.closing = closing
    row.rise_while_closing = closing * row.level_rise
    row.onset_while_closing = 3 * closing * z.onset


@subroutine
def _of_explanation(row: Any, explained: Any, state: Any, strongest: float, others: float) -> None:
    row.straight_odds = math.sqrt(min(explained.straight_odds, 16.0)) / 2
    row.strongest_as_echo = math.sqrt(min(strongest, 16.0)) / 2
    row.others_as_echoes = math.sqrt(min(others, 16.0)) / 2
    row.log_likelihood = max(explained.log_likelihood + 4 * row.has_level, -6.0) / 2
    row.came_in_sight = 2 * explained.responsibility[SIGHT]
    row.came_through = 2 * explained.responsibility[THROUGH]
    row.came_round = 2 * explained.responsibility[ROUND]
    row.came_as_echo = 2 * explained.responsibility[ECHO]
    row.hidden_level_error = _clip(explained.level_error[ROUND] / 15, 3.0)
    row.sight_level_error = _clip(explained.level_error[SIGHT] / 8, 3.0)
    row.through_level_error = _clip(explained.level_error[THROUGH] / 8, 3.0)
    row.straight_log_odds = math.log(explained.straight_odds + 0.05) / 2
    row.lasting_sight = 2 * state.sight
    row.faces_away = 1 - explained.faced
    row.through_share = 3 * explained.through_share - 1
    row.wall_loss = min(state.wall_loss_db, 30.0) / 5 - 2


@subroutine
def _aligned(turn: complex, sigma: float) -> float:
    """From 2 for no turn, to nearly 0 for one well beyond the noise."""
    return 2 / (1 + (1 - turn.real) / (sigma**2 + 0.03))


@subroutine
def _clip(value: float, bound: float) -> float:
    return min(max(value, -bound), bound)
