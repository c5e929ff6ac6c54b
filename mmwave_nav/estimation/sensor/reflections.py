"""How well a transmitter explains bearings as reflections.

After a reflection a ray runs straight on from the receiver's mirror image, so a transmitter on it
is judged as if it were in sight of that image.
"""

import math
from typing import Any

from mmwave_nav.estimation.sensor.model import DETOUR_SIGMA, angle_span, range_odds, student
from mmwave_nav.geometry import Array
from mmwave_nav.jit import kernel
from mmwave_nav.mapping.raycasting import Legs

UNKNOWN_SIGHT_M = 5.0
"""The mean way through unknown space up to a wall."""


@kernel
def mirrored_odds(
    sensor: Any, legs: Legs, shares: Array, ranges: Array, x: float, y: float, blur: float
) -> float:
    """The odds of the rays' angles and ranges, for a transmitter within `blur` metres of (x, y).

    `shares` weighs the rays, and `ranges` are their measured lengths or NaN.
    """
    total = 0.0
    for leg in legs:
        east, north = x - leg.x, y - leg.y
        along, across = east * leg.cos + north * leg.sin, north * leg.cos - east * leg.sin
        if leg.ray >= len(shares) or along < max(leg.start + leg.slant * across - blur, blur):
            continue
        if along > leg.end + blur + abs(across):  # Beside the ray, the obstacle may lie further.
            continue
        length = math.hypot(along, across)
        variance = sensor.aoa_sigma**2 + leg.wobble + (blur / length) ** 2
        odds = angle_span(sensor) * student(across / along, variance)
        variance = sensor.range_sigma**2 + (blur + DETOUR_SIGMA * length) ** 2
        odds *= range_odds(ranges[leg.ray] - length, variance)
        total += odds * shares[leg.ray] / (1 + max(along - leg.known, 0.0) / UNKNOWN_SIGHT_M)
    return total
