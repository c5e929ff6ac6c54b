"""How well a transmitter explains bearings as reflections.

After a reflection a ray runs straight on from the receiver's mirror image, so a transmitter on it
is judged as if it were in sight of that image.
"""

import math

from mmwave_nav.geometry import Array
from mmwave_nav.jit import kernel, subroutine
from mmwave_nav.mapping.raycasting import Legs

UNKNOWN_SIGHT_M = 5.0
"""The mean way through unknown space up to a wall."""
RANGE_SIGMA_M, DETOUR_SIGMA = 0.15, 0.02
"""The error of a length: the radio's own, and this share of an indirect path for the map's."""
STRAY_SPAN_M = 30.0
"""A stray path may be longer than the straight way by anything up to about this."""


@kernel
def mirrored_agreement(
    legs: Legs, shares: Array, ranges: Array, x: float, y: float, variance: float, blur: float
) -> tuple[float, float, int]:
    """How well a transmitter within `blur` metres of (x, y) explains the rays as reflections.

    `shares` weighs the rays, `ranges` are their measured lengths or NaN, and `variance` is that of
    a bearing. Returns the weighted density of the bearings per radian, times the odds of their
    ranges against chance; then the unfolded length and the bounces of the leg that fits best.
    """
    total, best, length, bounces = 0.0, 0.0, 0.0, 0
    for leg in legs:
        east, north = x - leg.x, y - leg.y
        along, across = east * leg.cos + north * leg.sin, north * leg.cos - east * leg.sin
        if leg.ray >= len(shares) or along < max(leg.start + leg.slant * across - blur, blur):
            continue
        if along > leg.end + blur + abs(across):  # Beside the ray, the obstacle may lie further.
            continue
        squared = along * along + across * across
        density = _student(
            across * across / (along * along), variance + leg.wobble + blur**2 / squared
        )
        density *= shares[leg.ray] / (1 + max(along - leg.known, 0.0) / UNKNOWN_SIGHT_M)
        if ranges[leg.ray] > 0:
            way = math.sqrt(squared)
            spread = RANGE_SIGMA_M**2 + (blur + DETOUR_SIGMA * way) ** 2
            density *= STRAY_SPAN_M * _student((ranges[leg.ray] - way) ** 2, spread)
        total += density
        if density > best:
            best, length, bounces = density, squared, leg.bounces
    return total, math.sqrt(length), bounces


@subroutine
def _student(squared_error: float, variance: float) -> float:
    """The density of Student's t with three degrees of freedom."""
    return 0.3676 * math.sqrt(variance) * variance / (variance + squared_error * (1 / 3)) ** 2
