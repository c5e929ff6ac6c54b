"""How likely a measurement is, if the transmitter is in a given block.

The strongest path that was heard came in one of five ways. Each predicts a level, an angle and a
range, which the sensor model scores:

    p(z | block) = Σ_ways P(way) · p(level | way) · odds(angle | way) · odds(range | way)

Nobody tells us the radio's gain, the walls' loss or the ranges' offset. So each block keeps what
they would have to be, were the transmitter there; `learning` updates that.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.estimation.belief_grid.constants import RadioModel, share
from mmwave_nav.estimation.belief_grid.ways import Ways
from mmwave_nav.estimation.sensor.measurement import ANGLE, LEVEL, PATHS, RANGE, Measurement
from mmwave_nav.estimation.sensor.model import (
    LEVEL_SPAN_DB,
    angle_odds,
    below,
    in_sector,
    precision,
    range_odds,
    stray_range_odds,
    student,
)
from mmwave_nav.estimation.sensor.reflections import mirrored_odds
from mmwave_nav.geometry import Array
from mmwave_nav.jit import allocating_subroutine, kernel, subroutine
from mmwave_nav.mapping.raycasting import Legs
from mmwave_nav.mapping.reach import Floats

SIGHT, THROUGH, ROUND, STRAY, ECHO = range(5)
"""In sight; through walls; round them; astray, as when the best path is shaded; and an echo, which
is all that an antenna hears while it faces away."""
WAY_COUNT = 5

EXPLANATION = np.dtype(
    [
        ("log_likelihood", "f4"),
        ("with_each", "f4", 3),  # The likelihood with each of angle, level and range, and without.
        ("without_each", "f4", 3),
        ("responsibility", "f4", WAY_COUNT),  # The probability of each way, given the measurement.
        ("walls", "f4", WAY_COUNT),
        ("level_error", "f4", WAY_COUNT),
        ("level_precision", "f4", WAY_COUNT),
        ("range_error", "f4", WAY_COUNT),
        ("range_precision", "f4", WAY_COUNT),
        ("straight_odds", "f4"),  # Of the angle, for the straight line.
        ("faced", "f4"),  # The probability that the antenna hears that line.
        ("through_share", "f4"),
    ]
)
"""What the model makes of one measurement at one block."""
Explanations = NDArray[Any]
States = NDArray[Any]

LEAST_LIKELIHOOD, LEAST_SHARE = 1e-6, 0.05


class Prediction(NamedTuple):
    """What one way expects."""

    probability: float
    loss_db: float
    walls: float
    level_variance: float
    angle_odds: float
    length: float
    length_variance: float
    """Infinite for a path that may be any longer than `length`."""


@kernel
def log_prior(ways: Ways, z: Measurement, model: RadioModel) -> Array:
    """Of each block's density, up to a constant. A building that is roomy, or has gone on for
    long, may go on for longer, so the prior then reaches deeper into the unknown."""
    unknown, doubt = math.log(model.unknown_odds), math.log(model.doubt_odds)
    sealed, cramped = math.log(model.sealed_odds), math.log(model.cramped_odds)
    horizon = math.log(model.horizon_odds)
    building_m = model.roamed_share * z.roamed_m + model.openness_share * z.openness_m + 1.0
    result = np.empty(len(ways))
    for i in range(len(ways)):
        way = ways[i]
        against = doubt * min(way.doubt, 8.0)
        against += model.depth_power * math.log(1 + way.route_unseen / model.depth_m)
        against += model.building_power / 2 * math.log(1 + (way.route_unseen / building_m) ** 2)
        against += unknown if way.is_unknown else 0.0
        against += sealed if way.is_sealed else 0.0
        against += cramped if way.is_cramped else 0.0
        against += horizon if way.is_beyond else 0.0
        result[i] = -against
    return result


@kernel
def echoes_at(sites: Array, ways: Ways, legs: Legs, z: Measurement) -> Floats:
    """The odds of the strongest path as a reflection, and those of the others."""
    echoes = np.ones((len(sites), 2), np.float32)
    ranges = np.full(PATHS, np.nan)
    for path in range(z.paths if z.uses[RANGE] else 0):
        ranges[path] = z.ranges[path]
    strongest, others = np.ones(1), np.full(z.paths, 1 / max(z.paths - 1, 1))
    others[:1] = 0.0
    for k in range(min(z.paths, 2) if z.uses[ANGLE] else 0):
        shares = others if k else strongest
        for i in range(len(sites)):
            x, y = sites[i, 0], sites[i, 1]
            echoes[i, k] = mirrored_odds(z, legs, shares, ranges, x, y, ways[i].blur)
    return echoes


@kernel
def explain(
    states: States, ways: Ways, echoes: Floats, z: Measurement, model: RadioModel
) -> Explanations:
    explanations = np.zeros(len(ways), EXPLANATION)
    shares = _shares(z, model)
    for i in range(len(ways)):
        state, explanation = states[i], explanations[i]
        predictions = _predict(explanation, state, ways[i], echoes[i, 0], z, shares, model)
        likelihood = LEAST_LIKELIHOOD
        for k in range(WAY_COUNT):
            if predictions[k].probability > 0:
                likelihood += _score(explanation, k, predictions[k], state, z, shares, model)
        for k in range(WAY_COUNT):
            explanation.responsibility[k] /= likelihood
        weaker_paths = 1 + share(model.echo_odds) * (echoes[i, 1] - 1)
        explanation.log_likelihood = math.log(likelihood * weaker_paths)
    return explanations


@subroutine
def _predict(
    explanation: Any,
    state: Any,
    way: Any,
    echo_odds: float,
    z: Measurement,
    shares: Any,
    model: RadioModel,
) -> tuple[Prediction, ...]:
    # A line that has been clear through unknown space for the last metres most likely still is.
    clear = (1 + way.unseen / (model.sight_power * model.sight_m)) ** -model.sight_power
    clear += (1 - clear) * share(model.lasting_sight_odds) * state.sight
    in_sight = clear * share(model.furniture_odds) ** way.walls if way.walls else clear
    through = state.through_count + model.through_count
    through /= through + state.round_count + model.round_count

    subtended = (way.blur / max(way.distance, way.blur / 2)) ** 2
    straight_variance = z.aoa_sigma**2 + model.bearing_sigma**2 + subtended
    route_variance = z.aoa_sigma**2 + model.route_sigma**2 + subtended
    faced = in_sector(z, way.bearing, straight_variance)
    route_faced = in_sector(z, way.route_bearing, route_variance)
    straight_odds = _angle_odds(z, shares, way.bearing, straight_variance)
    explanation.straight_odds = straight_odds
    explanation.faced = faced
    explanation.through_share = through

    usual = 1 - share(model.stray_odds)
    shading_db = model.shading_db * way.distance / (1 + way.distance / model.shading_m)
    sight = Prediction(
        probability=usual * in_sight * faced,
        loss_db=np.float64(way.spreading_db),
        walls=0.0,
        # 20 log r changes by 8.7 dB for each neper.
        level_variance=model.sight_sigma_db**2 + shading_db**2 + 75 * subtended,
        angle_odds=straight_odds,
        length=np.float64(way.distance),
        length_variance=np.float64(way.blur) ** 2,
    )
    walls = max(way.walls + way.unseen / model.wall_spacing_m, 1.0)
    through_walls = Prediction(
        probability=usual * (1 - in_sight) * through * faced,
        loss_db=sight.loss_db,
        walls=walls,
        level_variance=model.through_sigma_db**2 * walls,
        angle_odds=straight_odds,
        length=sight.length + model.through_excess_m,
        length_variance=sight.length_variance + model.through_excess_m**2,
    )
    detour_db = model.detour_loss_db * math.sqrt(max(way.route_length - way.distance, 0.0))
    unseen_db = model.unseen_loss_db * way.route_unseen / (1 + way.route_unseen / model.unseen_m)
    round_walls = Prediction(
        probability=usual * (1 - in_sight) * (1 - through) * route_faced,
        loss_db=way.route_spreading_db + model.round_loss_db + detour_db + unseen_db,
        walls=model.round_walls,
        level_variance=model.round_sigma_db**2,
        angle_odds=_round_odds(z, shares, way, route_variance, echo_odds, model),
        length=way.route_length + model.route_excess_m,
        length_variance=sight.length_variance + model.route_range_sigma**2,
    )
    best_db = in_sight * sight.loss_db + (1 - in_sight) * round_walls.loss_db
    stray = Prediction(
        probability=1 - usual,
        loss_db=best_db + model.stray_loss_db,
        walls=0.0,
        level_variance=model.stray_sigma_db**2,
        angle_odds=1.0,
        length=sight.length,
        length_variance=math.inf,
    )
    heard = sight.probability + through_walls.probability + round_walls.probability
    echo = Prediction(
        probability=usual - heard if z.sector < math.tau else 0.0,
        loss_db=best_db + model.away_loss_db,
        walls=(1 - in_sight) * model.round_walls,
        level_variance=model.away_sigma_db**2,
        angle_odds=1 + share(model.away_mirror_odds) * (echo_odds - 1),
        length=sight.length,
        length_variance=math.inf,
    )
    return sight, through_walls, round_walls, stray, echo


@subroutine
def _round_odds(
    z: Measurement, shares: Any, way: Any, variance: float, echo_odds: float, model: RadioModel
) -> float:
    """Such a wave comes along the route, loosely from the block's side, off a wall, or anyhow."""
    along = 1.0 if way.is_sealed else _angle_odds(z, shares, way.route_bearing, variance)
    loosely = _angle_odds(z, shares, way.bearing, model.scatter_sigma**2)
    odds = along + model.scatter_odds * loosely + model.mirror_odds * echo_odds + model.diffuse_odds
    return odds / (1 + model.scatter_odds + model.mirror_odds + model.diffuse_odds)


@subroutine
def _score(
    explanation: Any,
    k: int,
    way: Prediction,
    state: Any,
    z: Measurement,
    shares: Any,
    model: RadioModel,
) -> float:
    """One way's term of the likelihood."""
    level_density, audible = _level_density(explanation, k, way, state, z, model)
    if not z.paths:
        explanation.responsibility[k] = way.probability * (1 - audible)
        return explanation.responsibility[k]
    scores = way.angle_odds, level_density, _range_odds(explanation, k, way, state, z, shares)
    by_chance = 1.0, audible / LEVEL_SPAN_DB, 1.0
    angle = scores[ANGLE] if z.uses[ANGLE] else 1.0
    level = scores[LEVEL] if z.uses[LEVEL] else audible
    length = scores[RANGE] if z.uses[RANGE] else 1.0
    others = level * length, angle * length, angle * level
    for each in (ANGLE, LEVEL, RANGE):
        explanation.with_each[each] += way.probability * others[each] * scores[each]
        explanation.without_each[each] += way.probability * others[each] * by_chance[each]
    explanation.responsibility[k] = way.probability * angle * level * length
    return explanation.responsibility[k]


@subroutine
def _level_density(
    explanation: Any, k: int, way: Prediction, state: Any, z: Measurement, model: RadioModel
) -> tuple[float, float]:
    """That of the measured level, and the probability that anything is heard at all."""
    expected = state.gain_db - way.loss_db - way.walls * state.wall_loss_db
    variance = way.level_variance + z.level_sigma_db**2 + state.gain_variance
    variance += way.walls * (way.walls * state.loss_variance - 2 * state.covariance)
    audible, level = below(expected - z.floor_db, variance), z.levels_db[0]
    if math.isnan(level):
        return 0.0, audible
    if math.isnan(z.bearings[0]):
        variance += model.multipath_db**2
    error, saturated, flat = level - expected, 0.0, 0.0
    if level > z.ceiling_db - 2 * model.saturation_sigma_db:
        saturated = share(model.saturation_odds * z.plateau)
        flat = student(level - z.ceiling_db, model.saturation_sigma_db**2)
        flat *= below(expected - z.ceiling_db, variance)
    if z.uses[LEVEL]:
        # A saturated level is only a lower bound.
        trust = 1 - saturated if error < 0 else 1.0
        explanation.walls[k], explanation.level_error[k] = way.walls, error
        explanation.level_precision[k] = trust * precision(error, variance)
    return saturated * flat + (1 - saturated) * student(error, variance), audible


@subroutine
def _range_odds(
    explanation: Any, k: int, way: Prediction, state: Any, z: Measurement, shares: Any
) -> float:
    if math.isnan(z.ranges[0]):
        return 1.0
    expected = way.length + state.range_offset
    variance = z.range_sigma**2 + state.offset_share * z.range_offset_sigma**2
    if math.isinf(way.length_variance):
        return stray_range_odds(z.ranges[0] - expected, variance)
    variance += way.length_variance
    if z.uses[RANGE]:
        explanation.range_error[k] = z.ranges[0] - expected
        explanation.range_precision[k] = precision(z.ranges[0] - expected, variance)
    odds = 0.0
    for path in range(z.paths):
        odds += shares[path] * range_odds(z.ranges[path] - expected, variance)
    return odds


@subroutine
def _angle_odds(z: Measurement, shares: Any, bearing: float, variance: float) -> float:
    if math.isnan(z.bearings[0]):
        return 1.0
    odds = 0.0
    for path in range(z.paths):
        if shares[path] > 0:
            odds += shares[path] * angle_odds(z, z.bearings[path], bearing, variance)
    return odds


@allocating_subroutine
def _shares(z: Measurement, model: RadioModel) -> tuple[float, float, float, float]:
    """The probability that each path is the modelled one. A tuple is quicker to pass on."""
    shares = np.zeros(PATHS)
    for path in range(z.paths):
        weaker_db = max(z.levels_db[0] - z.levels_db[path], 0.0) if z.uses[LEVEL] else 0.0
        shares[path] = max(math.exp(-weaker_db / model.rival_db) - LEAST_SHARE, 0.0)
    total = max(shares[0] + shares[1] + shares[2] + shares[3], LEAST_SHARE)
    return shares[0] / total, shares[1] / total, shares[2] / total, shares[3] / total
