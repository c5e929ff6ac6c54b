"""Checks a position against the recording that it came from, and warns where they disagree."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.estimation.rays import Rays
from mmwave_nav.geometry import wrap_angle
from mmwave_nav.radio.recording import Recording

LEAST_SPOTS = 4
CLOCKWISE_LOG_ODDS = 6.0
"""A few reflections can meet by chance if taken clockwise, so that must fit very much better."""

_VAGUE_M = 1.0
_PINNED_M = 0.25
"""Only bearings from close by and from several sides give so little, however noisy they are."""
_WIDE_MISS = math.radians(10)
_WIDE_SHARE = 0.2


def vagueness_warnings(rays: Rays, estimate: Estimate) -> list[str]:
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
    return found


def miss_warnings(rays: Rays, estimate: Estimate) -> list[str]:
    """For an estimate that takes the bearings to be straight."""
    misses = np.abs(rays.residuals(estimate.position))
    share = np.average(misses > _WIDE_MISS, weights=rays.weights)
    if share <= _WIDE_SHARE or estimate.sigma <= _PINNED_M:
        return []
    return [
        f"{share:.0%} of the bearings miss the estimate by over {math.degrees(_WIDE_MISS):.0f}°"
        ": the receiver is noisy, or hears reflections, which can point to the wrong place"
    ]


def sign_warnings(
    recording: Recording, mount_yaw: float, as_given: float, evidence: Callable[[Recording], float]
) -> list[str]:
    """`evidence` gives the log odds against chance, which are `as_given` for this recording."""
    clockwise = evidence(replace(recording, aoa=wrap_angle(2 * mount_yaw - recording.aoa)))
    if clockwise < max(as_given, 0.0) + CLOCKWISE_LOG_ODDS:
        return []
    return ["the angles agree far better if taken clockwise; check receiver.aoa_sign"]
