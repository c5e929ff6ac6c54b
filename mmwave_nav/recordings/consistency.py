"""Checks a position against the recording that it came from, and warns where they disagree."""

import math
from dataclasses import replace

import numpy as np

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.estimation.rays import Rays
from mmwave_nav.estimation.triangulation import triangulate
from mmwave_nav.radio.recording import Recording

LEAST_SPOTS = 4

_VAGUE_M = 1.0
_PINNED_M = 0.25
"""Only bearings from close by and from several sides give so little, however noisy they are."""
_WIDE_MISS = math.radians(10)
_WIDE_SHARE = 0.2


def consistency_warnings(recording: Recording, rays: Rays, estimate: Estimate) -> list[str]:
    """`rays` are those of the recording that the estimate rests on."""
    found = []
    if rays.spot_count < LEAST_SPOTS:
        found.append(
            f"the bearings come from only {rays.spot_count} spot(s), too few to check one another"
        )
    if estimate.sigma > _VAGUE_M:
        found.append(
            f"the position is uncertain by {estimate.sigma:.1f} m; record nearer to the "
            "transmitter, and from spots that lie across the direction to it"
        )
    misses = np.abs(rays.residuals(estimate.position))
    share = np.average(misses > _WIDE_MISS, weights=rays.weights)
    if share > _WIDE_SHARE and estimate.sigma > _PINNED_M:
        found.append(
            f"{share:.0%} of the bearings miss the estimate by over {math.degrees(_WIDE_MISS):.0f}°"
            ": the receiver is noisy, or hears reflections, which can point to the wrong place"
        )
    if (found or share > _WIDE_SHARE) and rays.spot_count >= LEAST_SPOTS:
        mirrored = Rays.of(replace(recording, aoa=-recording.aoa))
        if _typical_miss(mirrored, triangulate(mirrored)) < _typical_miss(rays, estimate) / 2:
            found.append("the angles agree far better if taken clockwise; check receiver.aoa_sign")
    return found


def _typical_miss(rays: Rays, estimate: Estimate) -> float:
    return float(np.median(np.abs(rays.residuals(estimate.position))))
