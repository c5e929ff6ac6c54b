"""Checks a position against the recording that it came from, and warns where they disagree."""

import math
from dataclasses import replace

import numpy as np

from mmwave_nav.estimation.batch.fit import BatchFit
from mmwave_nav.estimation.batch.location import ranked
from mmwave_nav.estimation.batch.spots import Spots, count_apart
from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.estimation.sensor import soundness
from mmwave_nav.geometry import wrap_angle
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.recording import Recording

LEAST_SPOTS = 4
DECISIVE_LOG_ODDS = 6.0
"""A few reflections can meet by chance, so another reading of a log must fit very much better."""

_VAGUE_M = 1.0
_PINNED_M = 0.25
"""Only bearings from close by and from several sides give so little, however noisy they are."""
_WIDE_MISS, _WIDE_SHARE = math.radians(10), 0.2
_FAR_MISS, _FAR_MISS_M, _SECOND_SHARE = math.radians(25), 2.5, 0.1
_WILD_LEVELS_DB = 20.0


def sound_part(heard: Recording, receiver: ReceiverParameters) -> tuple[Recording, list[str]]:
    """The recording without a quantity that contradicts the others, and a warning of that."""
    warnings = []
    jumps_db = np.abs(np.diff(heard.snr_db[np.isfinite(heard.snr_db[:, 0]), 0]))
    is_wild = len(jumps_db) >= LEAST_SPOTS**2 and np.median(jumps_db) > _WILD_LEVELS_DB
    if is_wild and (heard.has_angles or heard.has_ranges):
        heard = heard.without("level")
        warnings.append(soundness.warning("level"))
    if heard.has_angles and heard.has_ranges:
        both = heard.without("level")
        without = {
            name: BatchFit(both.without(name), receiver).rough_log_evidence
            for name in ("angle", "range")
        }
        broken = max(without, key=without.__getitem__)
        together = BatchFit(both, receiver).rough_log_evidence
        # Out of sight both fit badly. A broken one fits far worse than the other, and spoils it.
        rivals = together, 4 * min(without.values()), DECISIVE_LOG_ODDS
        if without[broken] > max(rivals) + DECISIVE_LOG_ODDS:
            heard = heard.without(broken)
            warnings.append(soundness.warning(broken))
    return heard, warnings


def vagueness_warnings(spots: Spots, estimate: Estimate) -> list[str]:
    found = []
    if (count := count_apart(spots.positions)) < LEAST_SPOTS:
        found.append(f"the sweeps come from only {count} spot(s), too few to check one another")
    if estimate.sigma > _VAGUE_M:
        found.append(
            f"the position is uncertain by {estimate.sigma:.1f} m; record nearer to the "
            "transmitter, and from spots that lie across the direction to it"
        )
    return found


def miss_warnings(spots: Spots, estimate: Estimate) -> list[str]:
    """For an estimate that takes the bearings to be straight."""
    is_wide = np.abs(spots.angle_errors(estimate.position)) > _WIDE_MISS
    share = np.average(is_wide, weights=spots.weights * spots.trust)
    if share <= _WIDE_SHARE or estimate.sigma <= _PINNED_M:
        return []
    return [
        f"{share:.0%} of the bearings miss the estimate by over {math.degrees(_WIDE_MISS):.0f}°"
        ": the receiver is noisy, or hears reflections, which can point to the wrong place"
    ]


def sign_warnings(fit: BatchFit) -> list[str]:
    heard, receiver = fit.heard, fit.receiver
    if not heard.has_angles:
        return []
    clockwise = replace(heard, aoa=wrap_angle(2 * receiver.mount_yaw - heard.aoa))
    as_given = max(fit.rough_log_evidence, 0.0)
    if (
        BatchFit(clockwise, receiver, fit.building).rough_log_evidence
        < as_given + DECISIVE_LOG_ODDS
    ):
        return []
    return ["the angles agree far better if taken clockwise; check receiver.aoa_sign"]


def second_source_warnings(
    heard: Recording, estimate: Estimate, receiver: ReceiverParameters
) -> list[str]:
    """If the sweeps that the estimate does not explain agree on another place."""
    distances = np.hypot(*(estimate.position - heard.poses[:, :2]).T)
    is_left = np.abs(heard.angle_errors(estimate.position, receiver)) > _FAR_MISS
    if not heard.has_angles:
        is_left = np.abs(heard.range_m[:, 0] - distances) > _FAR_MISS_M
    if is_left.sum() <= _SECOND_SHARE * len(heard):
        return []
    fit = BatchFit(heard[is_left].without("level"), receiver).solve()
    other = ranked(fit.modes)[0].estimate
    if fit.log_evidence < 2 * DECISIVE_LOG_ODDS or other.sigma > _VAGUE_M:
        return []
    x, y = other.position
    return [
        f"{is_left.mean():.0%} of the sweeps fit a second place, ({x:.1f}, {y:.1f}): a mirror "
        "image, or another transmitter, for which a log needs the column id"
    ]
