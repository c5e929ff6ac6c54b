"""The radio model: how likely a sweep is, if the transmitter is in a given cell.

The strongest path came in one of four ways: in sight, through walls, round them, or astray. Each
way predicts a level and a bearing. Levels depend on the radio's gain and the walls' loss, which
nobody tells us, so each cell runs a Kalman filter on those two: what they would have to be, were
the transmitter there. All errors follow Student's t, so that no one sweep can rule a cell out.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.estimation.belief_grid.correction import VERDICT, Verdicts
from mmwave_nav.estimation.belief_grid.measurement import PATHS
from mmwave_nav.estimation.belief_grid.model import RadioModel
from mmwave_nav.estimation.belief_grid.ways import Ways
from mmwave_nav.estimation.reflections import mirrored_agreement
from mmwave_nav.geometry import Array
from mmwave_nav.jit import kernel, subroutine
from mmwave_nav.mapping.raycasting import Legs
from mmwave_nav.mapping.reach import Floats
from mmwave_nav.mapping.routes import Indices

CELL = np.dtype(
    [
        ("evidence", "f4"),  # The tempered, faded log-likelihood of all sweeps so far.
        ("gain_db", "f4"),
        ("wall_loss_db", "f4"),
        ("gain_variance", "f4"),
        ("loss_variance", "f4"),
        ("covariance", "f4"),
        ("through_count", "f4"),  # Sweeps that came through walls, and round them.
        ("round_count", "f4"),
    ]
)
States = NDArray[Any]

SIGHT, THROUGH, ROUND, STRAY = range(4)
CELL_SIGMA = 0.09
"""Metres between a cell's site and a transmitter in it."""
RANGE_SIGMA, ROUTE_RANGE_SIGMA, RANGE_SPAN = 0.3, 2.0, 25.0
"""Metres: the error of a straight path's length and of a route's, and the span of any other's."""
ECHO_DB = 6.0
"""A weaker path counts as an echo from this far over the noise."""
LEAST_LIKELIHOOD, LEAST_SHARE = 1e-6, 0.05


def unheard_cell(model: RadioModel) -> tuple[float, ...]:
    gain, loss = model.gain_sigma_db**2, model.wall_loss_sigma_db**2
    return 0.0, model.gain_db, model.wall_loss_db, gain, loss, 0.0, 0.0, 0.0


@kernel
def log_odds(states: States, cells: Indices, ways: Ways, model: RadioModel) -> Array:
    """The prior and the evidence, up to a constant."""
    unknown, doubt = math.log(model.unknown_odds), math.log(model.doubt_odds)
    sealed, cramped = math.log(model.sealed_odds), math.log(model.cramped_odds)
    horizon = math.log(model.horizon_odds)
    result = np.empty(len(cells))
    for i, cell in enumerate(cells):
        way = ways[i]
        against = unknown * way.is_unknown + doubt * min(way.doubt, 8.0) + sealed * way.is_sealed
        against += cramped * way.is_cramped + horizon * way.is_horizon
        result[i] = states[cell].evidence - against + math.log(4) * way.is_block
    return result


@kernel
def echoes_at(sites: Array, legs: Legs, z: Any) -> Floats:
    """How much likelier than chance the strongest path is, and the others are, as reflections."""
    strongest, others, count = np.ones(1), np.zeros(z.paths), 0.0
    for path in range(1, z.paths):
        others[path] = not z.levels_db[path] < z.floor_db + ECHO_DB
        count += others[path]
    others /= max(count, 1.0)
    variance = z.aoa_sigma**2 + CELL_SIGMA**2 / 4
    echoes = np.ones((len(sites), 2), np.float32)
    for i in range(len(sites) if z.paths else 0):
        for k in range(1 + (count > 0)):
            shares, x, y = others if k else strongest, sites[i, 0], sites[i, 1]
            density, _, _ = mirrored_agreement(legs, shares, z.ranges, x, y, variance, CELL_SIGMA)
            echoes[i, k] = math.tau * density
    return echoes


@kernel
def update(
    states: States, cells: Indices, ways: Ways, echoes: Floats, z: Any, model: RadioModel
) -> Verdicts:
    """Take the measurement `z` into each of these cells."""
    verdicts = np.empty(len(cells), VERDICT)
    level, has_level = z.levels_db[0], z.paths > 0 and not math.isnan(z.levels_db[0])
    shares = _shares(z, model)
    is_loud = level > z.ceiling_db - 2 * model.saturation_sigma_db
    saturated = is_loud * _share(model.saturation_odds * z.plateau)
    at_ceiling = _student(level - z.ceiling_db, model.saturation_sigma_db**2)
    tempering = z.weight * model.tempering * (1.0 if z.paths else model.silence_tempering)
    kept = math.exp(-z.weight * model.fading * (1.0 if z.paths else model.silence_fading))
    learning = z.weight * _share(model.level_tempering)
    forgetting = 1 - math.exp(-model.level_fading * z.weight)
    obstacle = math.log(_share(model.furniture_odds))
    weight, walls, loss, noise = np.empty(4), np.zeros(4), np.empty(4), np.empty(4)
    angle, error, certainty = np.ones(4), np.zeros(4), np.zeros(4)
    walls[ROUND] = model.round_walls

    for i, index in enumerate(cells):
        cell, way = states[index], ways[i]

        # How likely each way is, and what it loses.
        in_sight = math.exp(obstacle * way.walls - way.unseen / model.sight_m)
        through = cell.through_count + model.through_count
        through /= through + cell.round_count + model.round_count
        walls[THROUGH] = max(way.walls + way.unseen / model.wall_spacing_m, 1.0)
        loss[SIGHT] = loss[THROUGH] = way.spreading_db
        loss[ROUND] = way.route_spreading_db + model.round_loss_db
        loss[ROUND] += model.detour_loss_db * math.sqrt(max(way.route_length - way.distance, 0.0))
        loss[ROUND] += model.unseen_loss_db * way.route_unseen
        loss[STRAY] = in_sight * loss[SIGHT] + (1 - in_sight) * loss[ROUND] + model.stray_loss_db
        blur = (CELL_SIGMA / max(way.distance, CELL_SIGMA / 2)) ** 2
        noise[SIGHT] = model.sight_sigma_db**2 + 75 * blur  # 20 log r changes by 8.7 dB per neper.
        noise[SIGHT] += (model.shading_db * way.distance) ** 2
        noise[THROUGH] = model.through_sigma_db**2 * walls[THROUGH]
        noise[ROUND], noise[STRAY] = model.round_sigma_db**2, model.stray_sigma_db**2
        straight = z.aoa_sigma**2 + model.bearing_sigma**2 + blur
        routed = z.aoa_sigma**2 + model.route_sigma**2 + blur
        usual = 1 - _share(model.stray_odds)
        faced = usual * _in_sector(z, way.bearing, straight)
        weight[SIGHT] = in_sight * faced
        weight[THROUGH] = (1 - in_sight) * through * faced
        weight[ROUND] = (1 - in_sight) * (1 - through) * usual
        weight[ROUND] *= _in_sector(z, way.route_bearing, routed)
        weight[STRAY] = 1 - weight[SIGHT] - weight[THROUGH] - weight[ROUND]

        # How much likelier than chance the measured angles and ranges are.
        if z.paths:
            angle[SIGHT] = _agreement(z, shares, way.bearing, straight, way.distance, RANGE_SIGMA)
            angle[THROUGH] = angle[SIGHT]
            scatter, diffuse = model.scatter_odds, model.diffuse_odds
            length, spread = way.route_length + ROUTE_RANGE_SIGMA / 2, ROUTE_RANGE_SIGMA
            loosely = _agreement(z, shares, way.bearing, model.scatter_sigma**2, length, spread)
            along = 1.0
            if not way.is_sealed:
                along = _agreement(z, shares, way.route_bearing, routed, length, spread)
            angle[ROUND] = along + scatter * loosely + diffuse + model.mirror_odds * echoes[i, 0]
            angle[ROUND] /= 1 + scatter + diffuse + model.mirror_odds

        # How likely the level is, or that anything at all was heard.
        likelihood = LEAST_LIKELIHOOD
        for k in range(4):
            expected = cell.gain_db - loss[k] - walls[k] * cell.wall_loss_db
            variance = noise[k] + cell.gain_variance
            variance += walls[k] * (walls[k] * cell.loss_variance - 2 * cell.covariance)
            if has_level:
                error[k] = level - expected
                flat = saturated * at_ceiling * _below(expected - z.ceiling_db, variance)
                density = flat + (1 - saturated) * _student(error[k], variance)
                certainty[k] = 4 / (3 * variance + error[k] ** 2)
                certainty[k] *= 1 - saturated * (error[k] < 0)
            else:
                margin = expected - z.floor_db
                density = _below(margin if z.paths else -margin, variance)
            weight[k] *= density * angle[k]
            likelihood += weight[k]
        echoed = 1 + _share(model.echo_odds) * (echoes[i, 1] - 1)
        verdict = verdicts[i]
        verdict.log_likelihood = math.log(likelihood * echoed)
        verdict.sight, verdict.through = weight[SIGHT] / likelihood, weight[THROUGH] / likelihood
        verdict.round, verdict.hidden_error_db = weight[ROUND] / likelihood, error[ROUND]
        verdict.straight_agreement, verdict.faced = angle[SIGHT], faced
        verdict.through_share, verdict.wall_loss_db = through, cell.wall_loss_db
        cell.evidence = kept * cell.evidence + tempering * verdict.log_likelihood

        # Learn from each way as far as it explains the sweep.
        rate = learning / likelihood
        cell.through_count += rate * weight[THROUGH] - forgetting * cell.through_count
        cell.round_count += rate * weight[ROUND] - forgetting * cell.round_count
        if has_level:
            for k in range(4):
                certainty[k] *= rate * weight[k]
            _correct(cell, walls, error, certainty)
        cell.gain_variance += forgetting * (model.gain_sigma_db**2 - cell.gain_variance)
        cell.loss_variance += forgetting * (model.wall_loss_sigma_db**2 - cell.loss_variance)
        cell.covariance -= forgetting * cell.covariance
    return verdicts


@subroutine
def _shares(z: Any, model: RadioModel) -> Array:
    """The probability that each path is the modelled one, for as many as matter."""
    shares, count, total = np.empty(PATHS), 0, 0.0
    for path in range(z.paths):
        weaker_db = 0.0 if math.isnan(z.levels_db[0]) else z.levels_db[0] - z.levels_db[path]
        shares[path] = max(math.exp(-weaker_db / model.rival_db) - LEAST_SHARE, 0.0)
        count, total = count + (shares[path] > 0), total + shares[path]
    for path in range(count):
        shares[path] /= total
    return shares[:count]


@subroutine
def _correct(cell: Any, walls: Array, error: Array, certainty: Array) -> None:
    """The Kalman update for level = gain - walls × loss. `certainty` is one over a variance."""
    gain, loss, both = cell.gain_variance, cell.loss_variance, cell.covariance
    for k in range(4):
        to_gain, to_loss = gain - walls[k] * both, both - walls[k] * loss
        cell.gain_db += certainty[k] * to_gain * error[k]
        cell.wall_loss_db += certainty[k] * to_loss * error[k]
        shrink = 0.75 * certainty[k]  # Student's weight reaches 4/3; a variance must stay positive.
        cell.gain_variance -= shrink * to_gain * to_gain
        cell.loss_variance -= shrink * to_loss * to_loss
        cell.covariance -= shrink * to_gain * to_loss
    cell.wall_loss_db = max(cell.wall_loss_db, 0.0)


@subroutine
def _agreement(
    z: Any, shares: Array, bearing: float, variance: float, length: float, length_sigma: float
) -> float:
    """The density of the paths' angles and ranges, over that of random ones."""
    total, is_behind = 0.0, z.mirroring > 0 and _gap(bearing, z.facing) > math.pi / 2
    for path in range(len(shares)):
        density = _student(_gap(z.bearings[path], bearing), variance)
        if is_behind:
            mirrored = _student(_gap(z.bearings[path], 2 * z.facing + math.pi - bearing), variance)
            density += z.mirroring * (mirrored - density)
        if z.ranges[path] > 0:
            density *= RANGE_SPAN * _student(z.ranges[path] - length, length_sigma**2)
        total += shares[path] * density
    return math.tau * total


@subroutine
def _in_sector(z: Any, bearing: float, variance: float) -> float:
    if z.sector >= math.tau:
        return 1.0
    off_axis = _gap(bearing, z.facing)
    faced = _below(z.sector / 2 - off_axis, variance)
    return faced + z.mirroring * (1 - faced) * _below(z.sector / 2 - math.pi + off_axis, variance)


@subroutine
def _gap(angle: float, other: float) -> float:
    return abs(angle - other - math.tau * np.rint((angle - other) * (1 / math.tau)))


@subroutine
def _student(error: float, variance: float) -> float:
    """The density of Student's t with three degrees of freedom."""
    return 0.3676 * math.sqrt(variance) * variance / (variance + error * error * (1 / 3)) ** 2


@subroutine
def _below(margin: float, variance: float) -> float:
    """The probability that such an error stays under `margin`, with two degrees of freedom."""
    return 0.5 + 0.5 * margin / math.sqrt(variance + margin * margin)


@subroutine
def _share(odds: float) -> float:
    return odds / (1 + odds)
