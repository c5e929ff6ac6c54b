"""Each point's likelihood, with the errors that the receiver would need were the transmitter there.

What does not average out is linear in two unknowns for each quantity:

    angle - bearing     = zero - pull · (angle off the antenna's axis)³ + noise
    range - distance    = offset + excess · walls + noise
    level + 20 log d    = gain - loss · walls + noise

A pull in proportion to the angle cannot be told from a greater distance, so that is left to
`calibrate`. This one is of an array, whose angles flatten towards its edge.

Expectation-maximisation finds those, the size of each noise, and the share of stray paths. Then
Laplace's approximation sums them out, so a point pays for each unknown that it leans on.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mmwave_nav.estimation.sensor.model import (
    GROSS_SHARE,
    LEVEL_SPAN_DB,
    angle_span,
    in_sector,
    is_behind,
    mirror_image,
    precision,
    range_odds,
    spreading_db,
    stray_range_odds,
    student,
    turn,
)
from mmwave_nav.geometry import Array
from mmwave_nav.jit import kernel, subroutine

ITERATIONS = 6
STRAY_COUNT, STRAIGHT_COUNT = 0.3, 3.0
"""The prior of the share of stray paths, as if so many of each kind had been seen."""

TERM = np.dtype([(name, "f8") for name in ("residual", "slope", "blur", "weight")])
"""Of one spot: residual = first + second · slope + noise, which has `blur` as further variance."""


class Prior(NamedTuple):
    """Of one quantity's two unknowns and its noise."""

    first: float
    first_sigma: float
    second: float
    second_sigma: float
    noise: float
    least_noise: float
    noise_doubt: float = 25.0
    """The variance of the log of the noise's variance."""


class Line(NamedTuple):
    """A fit of those."""

    first: float
    second: float
    variance: float
    log_occam: float
    """The log of the prior's mass that fits about as well."""


class Ways(NamedTuple):
    """By point and spot. A sweep's odds are `indirect + straight · odds of the straight line`."""

    indirect: Array
    straight: Array
    walls: Array
    """On the straight line."""


@kernel
def path_log_odds(
    points: Array, blur: float, spots: Any, ways: Ways, angle_prior: Prior, range_prior: Prior
) -> Array:
    """Of the angles and ranges. `spots` are `MEASUREMENT`s. With no `ways.straight`, no indirect
    way is known, and a path is straight or stray."""
    count = len(spots)
    angles, ranges = np.zeros(count, TERM), np.zeros(count, TERM)
    known, straight, stray = np.zeros(count), np.ones(count), np.ones(count)
    result = np.zeros(len(points))
    for point in range(len(points)):
        for k in range(count):
            z, angle, length = spots[k], angles[k], ranges[k]
            east, north = points[point, 0] - z.x, points[point, 1] - z.y
            distance, bearing = math.sqrt(east**2 + north**2), math.atan2(north, east)
            if z.mirroring and is_behind(z, bearing):
                bearing = mirror_image(z, bearing)
            angle.residual = turn(z.bearings[0], bearing)
            angle.slope = -(math.asin(math.sin(bearing - z.facing)) ** 3)
            angle.blur = (blur / max(distance, blur)) ** 2
            length.residual = z.ranges[0] - distance
            length.slope = ways.walls[point, k]
            length.blur = blur**2
            stray[k] = stray_range_odds(length.residual, z.range_offset_sigma**2 + blur**2)
            if ways.straight.size:
                known[k], straight[k] = ways.indirect[point, k], ways.straight[point, k]
            else:
                straight[k] = in_sector(z, bearing, z.aoa_sigma**2 + angle.blur)
                known[k] = (1 - straight[k]) * stray[k]
        result[point] = _fit_paths(
            spots, angles, ranges, known, straight, stray, angle_prior, range_prior
        )
    return result


@subroutine
def _fit_paths(
    spots: Any,
    angles: Any,
    ranges: Any,
    known: Array,
    straight: Array,
    stray: Array,
    angle_prior: Prior,
    range_prior: Prior,
) -> float:
    angle_line, range_line = _start(angle_prior), _start(range_prior)
    stray_share = usual = STRAY_COUNT / (STRAY_COUNT + STRAIGHT_COUNT)
    log_odds = 0.0
    for iteration in range(ITERATIONS + 1):
        strays, total = STRAY_COUNT, STRAY_COUNT + STRAIGHT_COUNT
        for k in range(len(spots)):
            z, angle, length = spots[k], angles[k], ranges[k]
            of_range = range_odds(_miss(length, range_line), range_line.variance + length.blur)
            odds = (1 - stray_share) * straight[k] * of_range
            if not math.isnan(angle.residual):
                variance = angle_line.variance + angle.blur
                odds *= angle_span(z) * student(_miss(angle, angle_line), variance)
            every_way = odds + (1 - stray_share) * known[k] + stray_share * stray[k]
            angle.weight = z.weight * odds / every_way
            length.weight = angle.weight * (1 - GROSS_SHARE / of_range)
            strays += z.weight * stray_share * stray[k] / every_way
            total += z.weight
            if iteration == ITERATIONS:
                log_odds += z.weight * math.log(every_way)
        if iteration < ITERATIONS:
            angle_line = _refitted(angle_line, angles, angle_prior)
            range_line = _refitted(range_line, ranges, range_prior)
            stray_share = strays / total
    log_odds += STRAY_COUNT * math.log(stray_share / usual)
    log_odds += STRAIGHT_COUNT * math.log((1 - stray_share) / (1 - usual))
    return log_odds + angle_line.log_occam + range_line.log_occam


@kernel
def level_log_odds(points: Array, blur: float, spots: Any, walls: Array, prior: Prior) -> Array:
    """Of the levels. With no points, that of levels which do not depend on the place at all."""
    terms, result = np.zeros(len(spots), TERM), np.zeros(max(len(points), 1))
    for point in range(len(result)):
        total, weights = 0.0, 1e-9
        for k in range(len(spots)):
            z, term = spots[k], terms[k]
            term.residual, term.weight = z.levels_db[0], z.weight
            if len(points):
                squared = (points[point, 0] - z.x) ** 2 + (points[point, 1] - z.y) ** 2
                term.residual += spreading_db(math.sqrt(squared + blur**2))
                term.slope = -walls[point, k]
            if not math.isnan(term.residual):
                total += z.weight * (term.residual - prior.second * term.slope)
                weights += z.weight
        line = Line(total / weights, prior.second, (2 * prior.noise) ** 2, 0.0)
        for _ in range(ITERATIONS):
            line = _refitted(line, terms, prior)
        for k in range(len(terms)):
            term = terms[k]
            if not math.isnan(term.residual):
                odds = LEVEL_SPAN_DB * student(_miss(term, line), line.variance)
                result[point] += term.weight * math.log(odds)
        result[point] += line.log_occam
    return result


@subroutine
def _start(prior: Prior) -> Line:
    """With so much noise that the unknowns can still move to where they belong."""
    variance = prior.noise**2 + prior.first_sigma**2 + prior.second_sigma**2
    return Line(prior.first, prior.second, variance, 0.0)


@subroutine
def _miss(term: Any, line: Line) -> float:
    return term.residual - line.first - line.second * term.slope


@subroutine
def _refitted(line: Line, terms: Any, prior: Prior) -> Line:
    """One step of reweighted least squares, in units of the prior's deviations."""
    aa, ab, bb, a, b = 1.0, 0.0, 1.0, 0.0, 0.0
    count = scatter = 0.0
    for term in terms:
        if math.isnan(term.residual):
            continue
        miss, variance = _miss(term, line), line.variance + term.blur
        weight = term.weight * precision(miss, variance)
        u, v = prior.first_sigma, prior.second_sigma * term.slope
        residual = term.residual - prior.first - prior.second * term.slope
        aa, ab, bb = aa + weight * u * u, ab + weight * u * v, bb + weight * v * v
        a, b = a + weight * u * residual, b + weight * v * residual
        count += term.weight * line.variance / variance
        scatter += weight * miss**2 * line.variance / variance
    if count == 0:
        return Line(prior.first, prior.second, line.variance, 0.0)
    determinant = aa * bb - ab * ab
    first, second = (bb * a - ab * b) / determinant, (aa * b - ab * a) / determinant

    # What the unknowns have soaked up is noise too, or two spots would fit any place exactly.
    scatter += 2 - (aa + bb) / determinant
    pull = 2 * math.log(line.variance / prior.noise**2) / prior.noise_doubt
    variance = line.variance * (scatter + max(-pull, 0.0) + 0.1) / (count + max(pull, 0.0) + 0.1)
    variance = max(variance, prior.least_noise**2)
    cost = first**2 + second**2 + math.log(determinant)
    cost += math.log(variance / prior.noise**2) ** 2 / prior.noise_doubt
    cost += math.log(1 + prior.noise_doubt * count / 4)
    first, second = (
        prior.first + prior.first_sigma * first,
        prior.second + prior.second_sigma * second,
    )
    return Line(first, second, variance, -cost / 2)
