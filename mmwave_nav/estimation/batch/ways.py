"""The odds of a sweep's paths under each way of coming, as `multipath` defines them.

Each kernel adds one way's odds for many points, in the map's frame.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.estimation.batch.shadows import SightLines, chance_of_sight
from mmwave_nav.estimation.sensor.model import (
    DETOUR_SIGMA,
    GROSS_SHARE,
    Sensor,
    angle_odds,
    in_sector,
    range_odds,
    stray_range_odds,
    turn,
)
from mmwave_nav.estimation.sensor.reflections import UNKNOWN_SIGHT_M
from mmwave_nav.geometry import Array
from mmwave_nav.jit import kernel, subroutine
from mmwave_nav.mapping.raycasting import Legs

IN_SIGHT, THROUGH_WALLS, ROUND_A_CORNER, MIRRORED_THROUGH = 0, 3, 4, 5
"""Columns of the weights. Columns 1 and 2 are for that many reflections."""
HALVING_BEND = 0.7
"""In radians: a wave that has to turn so far at a corner is heard half as often."""
SCATTERED_SHARE = 0.4
"""Of the paths that are neither straight nor mirrored."""
DEPARTURE_SIGMA = math.radians(3.0)

_POOR_FIT = 0.05
_FAR_SIGMAS = 2.7
"""A ray that fits an angle worse than the first, or misses by the second, is passed over."""


class Paths(NamedTuple):
    """A sweep's, as heard at (x, y)."""

    x: float
    y: float
    sensor: Sensor
    bearings: Array
    length: Array
    aod: Array
    weights: Array


class Fan(NamedTuple):
    step: float
    fits: Array
    """(rays, paths): the odds of each path's angle, if it came along that ray."""
    depths: Array
    spots: Array
    """How far each ray gets before its first obstacle, and where that is."""
    legs: Legs


class Corners(NamedTuple):
    """Edges of obstacles, past which the receiver looks."""

    fits: Array
    depths: Array
    spots: Array
    """As in a `Fan`."""
    angles: Array
    shadows: Array
    """The direction of each, and 1 or -1 as its shadow lies anticlockwise or clockwise of that."""


class Odds(NamedTuple):
    """By point and path."""

    any_heading: Array
    by_heading: NDArray[np.float32]
    """What holds only for some headings of the transmitter. With no departures there are none."""
    weight: Array
    """The sum over the ways that are open."""


@kernel
def add_stray(odds: Odds, points: Array, blur: float, paths: Paths, share: float) -> None:
    variance = paths.sensor.range_sigma**2 + blur**2
    for point in range(len(points)):
        distance = math.hypot(points[point, 0] - paths.x, points[point, 1] - paths.y)
        for path, length in enumerate(paths.length):
            odds.any_heading[point, path] = share * stray_range_odds(length - distance, variance)


@kernel
def straight_weights(points: Array, blur: float, paths: Paths, sight: SightLines) -> Array:
    """By point and path."""
    east, north = points[:, 0] - paths.x, points[:, 1] - paths.y
    distances, bearings = np.sqrt(east**2 + north**2), np.arctan2(north, east)
    seen = chance_of_sight(sight, 0, paths.x, paths.y, bearings, distances - blur)
    weights = np.empty((len(points), len(paths.bearings)))
    for point in range(len(points)):
        faced = in_sector(paths.sensor, bearings[point], (blur / max(distances[point], blur)) ** 2)
        for path in range(len(paths.bearings)):
            hidden, in_sight = paths.weights[path, THROUGH_WALLS], paths.weights[path, IN_SIGHT]
            weights[point, path] = faced * (hidden + seen[point] * (in_sight - hidden))
    return weights


@kernel
def add_straight(
    odds: Odds, points: Array, blur: float, paths: Paths, weights: Array, is_strongest: bool
) -> None:
    """For the weaker paths; or for the strongest, with odds of 1 for its angle and its length."""
    any_heading, by_heading, _ = odds
    sensor = paths.sensor
    for point in range(len(points)):
        east, north = points[point, 0] - paths.x, points[point, 1] - paths.y
        distance, bearing = math.hypot(east, north), math.atan2(north, east)
        subtended = blur / max(distance, blur)
        for path in range(0, 1) if is_strongest else range(1, len(paths.bearings)):
            weight = weights[point, path]
            if not is_strongest:
                variance = sensor.aoa_sigma**2 + subtended**2
                weight *= angle_odds(sensor, paths.bearings[path], bearing, variance)
                weight *= range_odds(paths.length[path] - distance, sensor.range_sigma**2 + blur**2)
            if by_heading.size:
                heading = bearing - paths.aod[path]
                weight = _spread(by_heading[point, path], weight, heading, subtended)
            any_heading[point, path] += weight


@kernel
def add_mirrored(odds: Odds, points: Array, blur: float, paths: Paths, fan: Fan) -> None:
    """Each leg stands for a beam as wide as the gap to its neighbours."""
    any_heading, by_heading, total = odds
    _, _, sensor, _, lengths, aod, weights = paths
    step, fits = fan.step, fan.fits
    for leg in fan.legs:
        x, y, cos, sin, start, end = leg.x, leg.y, leg.cos, leg.sin, leg.start, leg.end + blur
        known, wobble, ray, bounces = leg.known, leg.wobble, leg.ray, leg.bounces
        angle = math.atan2(sin, cos)
        for point in range(len(points)):
            east, north = points[point, 0] - x, points[point, 1] - y
            way, across = east * cos + north * sin, north * cos - east * sin
            variance = (0.6 * step * way) ** 2 + wobble * (way - start) ** 2 + blur**2
            if (across**2 > _FAR_SIGMAS**2 * variance) | (way < start):
                continue
            if way > end and bounces > 1:
                continue
            unknown = max(way - known, 0.0)
            share = math.exp(-0.5 * across**2 / variance - unknown / UNKNOWN_SIGHT_M)
            share *= step * way / math.sqrt(math.tau * variance)
            for path in range(len(lengths)):
                weight = share * weights[path, MIRRORED_THROUGH if way > end else bounces]
                total[point, path] += weight
                if fits[ray, path] > _POOR_FIT:
                    weight *= fits[ray, path]
                    weight *= _length_odds(sensor, lengths[path], way, blur)
                    if by_heading.size:
                        heading = angle + across / way - aod[path]
                        weight = _spread(by_heading[point, path], weight, heading, blur / way)
                    any_heading[point, path] += weight


@kernel
def add_diffracted(
    odds: Odds, points: Array, blur: float, paths: Paths, corners: Corners, sight: SightLines
) -> None:
    any_heading, by_heading, total = odds
    _, _, sensor, _, lengths, aod, weights = paths
    for corner, depth in enumerate(corners.depths):
        east, north = (
            points[:, 0] - corners.spots[corner, 0],
            points[:, 1] - corners.spots[corner, 1],
        )
        ahead, side, fits = corners.angles[corner], corners.shadows[corner], corners.fits[corner]
        shaded = np.flatnonzero(side * (north * math.cos(ahead) - east * math.sin(ahead)) > 0)
        east, north = east[shaded], north[shaded]
        angles, lasts = np.arctan2(north, east), np.sqrt(east**2 + north**2)
        x, y = corners.spots[corner, 0], corners.spots[corner, 1]
        lit = chance_of_sight(sight, corner, x, y, angles, lasts - blur)
        for each in np.flatnonzero(lit):
            point, way = shaded[each], depth + lasts[each]
            share = lit[each] / (1 + (turn(angles[each], ahead) / HALVING_BEND) ** 2)
            for path in range(len(lengths)):
                weight = share * weights[path, ROUND_A_CORNER]
                total[point, path] += weight
                weight *= fits[path] * _length_odds(sensor, lengths[path], way, blur)
                if by_heading.size:
                    subtended = 2 * blur / max(lasts[each], blur)
                    weight = _spread(
                        by_heading[point, path], weight, angles[each] - aod[path], subtended
                    )
                any_heading[point, path] += weight


@kernel
def add_scattered(
    odds: Odds, points: Array, blur: float, paths: Paths, fan: Fan, sight: SightLines
) -> None:
    any_heading, by_heading, _ = odds
    for path in range(len(paths.bearings)):
        length, aod, fits = paths.length[path], paths.aod[path], fan.fits[:, path]
        if math.isnan(length) and not by_heading.size:
            any_heading[:, path] += SCATTERED_SHARE
            continue
        for ray in np.flatnonzero((fits > _POOR_FIT * fits.max()) & np.isfinite(fan.depths)):
            x, y, depth = fan.spots[ray, 0], fan.spots[ray, 1], fan.depths[ray]
            coarse, share = blur + 0.3 * fan.step * depth, SCATTERED_SHARE * fits[ray] / fits.sum()
            lasts = np.sqrt((points[:, 0] - x) ** 2 + (points[:, 1] - y) ** 2)
            slack = _FAR_SIGMAS * math.hypot(
                paths.sensor.range_sigma, coarse + DETOUR_SIGMA * length
            )
            near = np.flatnonzero(~(np.abs(depth + lasts - length) > slack))
            angles = np.arctan2(points[near, 1] - y, points[near, 0] - x)
            lit = chance_of_sight(sight, int(ray), x, y, angles, lasts[near] - blur)
            for each in np.flatnonzero(lit):
                point = near[each]
                way = depth + lasts[point]
                weight = share * lit[each] * _length_odds(paths.sensor, length, way, coarse)
                if by_heading.size:
                    subtended = coarse / max(lasts[point], coarse)
                    weight = _spread(by_heading[point, path], weight, angles[each] - aod, subtended)
                any_heading[point, path] += weight


@kernel
def product_of(odds: Odds) -> Array:
    """The product over the paths, averaged over the transmitter's headings."""
    any_heading, by_heading, total = odds
    result, product = np.empty(len(total)), np.empty(max(by_heading.shape[2], 1))
    for point in range(len(total)):
        product[:] = 1.0
        for path in range(total.shape[1]):
            scale = 1 / total[point, path]
            if not by_heading.size:
                product[0] *= scale * any_heading[point, path]
            for each in range(by_heading.shape[2]):
                product[each] *= scale * (any_heading[point, path] + by_heading[point, path, each])
        result[point] = product.mean()
    return result


@kernel
def angle_fits(paths: Paths, bearings: Array) -> Array:
    """(bearings, paths): the odds of each path's angle, if it came from each bearing."""
    fits, variance = np.empty((len(bearings), len(paths.bearings))), paths.sensor.aoa_sigma**2
    for ray, bearing in enumerate(bearings):
        for path, measured in enumerate(paths.bearings):
            fits[ray, path] = angle_odds(paths.sensor, measured, bearing, variance)
    return fits


@subroutine
def _length_odds(sensor: Sensor, measured: float, way: float, blur: float) -> float:
    """For an indirect path."""
    return range_odds(measured - way, sensor.range_sigma**2 + (blur + DETOUR_SIGMA * way) ** 2)


@subroutine
def _spread(by_heading: NDArray[np.float32], odds: float, heading: float, blur: float) -> float:
    """Add odds to the headings near the one that they imply. Gives the part that holds for any."""
    if odds < _POOR_FIT**2 or not blur < 1:
        return odds
    count = len(by_heading)
    centre = heading * count / math.tau
    half = math.sqrt(6 * (DEPARTURE_SIGMA**2 + blur**2)) * count / math.tau  # Of a triangle.
    peak, first = (1 - GROSS_SHARE) * odds * count / half, math.ceil(centre - half)
    index = first % count
    for each in range(first, math.floor(centre + half) + 1):
        by_heading[index] += peak * (1 - abs(each - centre) / half)
        index = index + 1 if index + 1 < count else 0
    return GROSS_SHARE * odds
