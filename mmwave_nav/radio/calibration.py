"""A receiver's corrections and noises, from a recording near a known transmitter."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array, wrap_angle
from mmwave_nav.parameters.receiver import QUANTITIES, ReceiverParameters
from mmwave_nav.radio.corrections import reported_aoa
from mmwave_nav.radio.recording import Recording

LOS_SNR_DB = 51.0
"""What line of sight reads in the surveys that the models were fitted on."""
NEAREST_M = 0.5
"""Nearer than this, a small error of position is a large one of angle."""
LEAST_SWEEPS = 10
LEAST_SIGMA = 0.02
LEAST_RANGE_SIGMA = 0.05
"""Noise is never set below these: elsewhere in a building it is worse than at one good spot."""

_LARGEST_SIGMA = 0.9
_MAD_TO_SIGMA = 1.4826
_OUTLIER_SIGMAS = 3.0
_VIEW_STEP = math.radians(3)
_SIGN_EVIDENCE = 3.0
"""The log-likelihood by which one sign must beat the other."""
_WIDE = math.radians(40)
"""How an error depends on the angle is fitted only from angles beyond this, on both sides."""
_PULLS = np.linspace(-0.8, 0.8, 81)
_GROWTHS = np.array([0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0])
_SHAPE_EVIDENCE = 2.0
"""The log-likelihood by which a pull or a growth must beat none."""


@dataclass(frozen=True)
class Calibration:
    values: dict[str, Any]
    """By name in the `receiver` section, for the quantities that the radio gives."""
    sweeps: int
    outlier_share: float


def calibrate(
    recording: Recording, transmitter: Array, receiver: ReceiverParameters
) -> Calibration:
    """`receiver` is what the recording was corrected with. The result replaces its values."""
    heard = recording.heard
    offsets = transmitter - heard.poses[:, :2]
    expected = np.arctan2(offsets[:, 1], offsets[:, 0]) - heard.poses[:, 2] - receiver.mount_yaw
    expected, distances = wrap_angle(expected), np.hypot(*offsets.T)
    usable = distances >= NEAREST_M
    if heard.has_angles:
        usable &= np.isfinite(heard.aoa[:, 0])
        usable &= np.abs(expected) <= math.radians(receiver.field_of_view_deg) / 2
    if usable.sum() < LEAST_SWEEPS:
        raise InputError(
            f"only {usable.sum()} sweeps have the transmitter in the antenna's sector and at least "
            f"{NEAREST_M} m away; {LEAST_SWEEPS} are needed"
        )
    heard, expected, distances = heard[usable], expected[usable], distances[usable]

    given = heard.has_angles, heard.has_levels, heard.has_ranges
    values: dict[str, Any] = {"measures": " ".join(np.compress(given, QUANTITIES))}
    outlier_share = 0.0
    if heard.has_angles:
        fitted, outlier_share = _angles(heard, expected, receiver)
        values |= fitted
    if heard.has_levels:
        levels_db = heard.snr_db[:, 0]
        offset = receiver.snr_offset_db + LOS_SNR_DB - float(np.nanmedian(levels_db))
        # A saturated receiver's levels do not fall with distance.
        sigma = min(robust_sigma(levels_db), robust_sigma(levels_db + 20 * np.log10(distances)))
        values |= {"snr_offset_db": round(offset, 1), "level_sigma_db": round(sigma, 1)}
    if heard.has_ranges:
        excess = heard.range_m[:, 0] - distances
        offset = receiver.range_offset + float(np.nanmedian(excess))
        sigma = max(robust_sigma(excess), LEAST_RANGE_SIGMA)
        values |= {"range_offset": round(offset, 3), "range_sigma": round(sigma, 3)}
    return Calibration(values, len(heard), outlier_share)


def robust_sigma(values: Array) -> float:
    """A standard deviation that outliers and NaNs do not move."""
    return _MAD_TO_SIGMA * float(np.nanmedian(np.abs(values - np.nanmedian(values))))


def _angles(
    heard: Recording, expected: Array, receiver: ReceiverParameters
) -> tuple[dict[str, float], float]:
    """The values, and the share of outliers."""
    reported = reported_aoa(heard.aoa[:, 0], receiver)
    sign = _sign(reported, expected)
    ideal = replace(receiver, aoa_sign=sign, aoa_zero=0.0, aoa_pull=0.0, mount_yaw=0.0)

    def centred(pull: float) -> tuple[float, Array]:
        return _centred(reported - reported_aoa(expected, replace(ideal, aoa_pull=pull)))

    def widening(growth: float) -> Array:
        return np.asarray(replace(ideal, aoa_sigma_growth=growth).aoa_widening(expected))

    pull = growth = 0.0
    if expected.min() < -_WIDE and expected.max() > _WIDE:
        directions = _directions(expected)
        pull = _best(_PULLS, lambda pull: directions * _log_spread(centred(pull)[1], 1.0))
        errors = centred(pull)[1]
        growth = _best(_GROWTHS, lambda growth: len(errors) * _log_spread(errors, widening(growth)))
    zero, errors = centred(pull)
    if heard.is_upside_down:  # A bag's TF has mirrored the angles about the configured zero.
        zero = float(wrap_angle(2 * receiver.aoa_zero - zero))
    errors = errors / widening(growth)
    sigma = max(_MAD_TO_SIGMA * float(np.median(errors)), LEAST_SIGMA)
    values = {"aoa_zero": zero, "aoa_pull": pull, "aoa_sigma": sigma, "aoa_sigma_growth": growth}
    rounded = {name: round(value, 4) for name, value in values.items()}
    return {"aoa_sign": sign, **rounded}, float(np.mean(errors > _OUTLIER_SIGMAS * sigma))


def _best(choices: Array, cost: Callable[[float], float]) -> float:
    """Zero, unless another fits clearly better."""
    best = min(choices.tolist(), key=cost)
    return float(best) if cost(best) < cost(0.0) - _SHAPE_EVIDENCE else 0.0


def _log_spread(errors: Array, widening: Array | float) -> float:
    """Minus the mean log-likelihood of Cauchy errors, up to a constant."""
    scales = widening * max(float(np.median(errors / widening)), LEAST_SIGMA / 2)
    return float(np.mean(np.log(scales + errors**2 / scales)))


def _directions(expected: Array) -> int:
    """Sweeps from one direction share their error, so each direction counts once."""
    return len(np.unique(np.round(expected / _VIEW_STEP)))


def _sign(reported: Array, expected: Array) -> float:
    spreads = {
        sign: _MAD_TO_SIGMA * np.median(_centred(reported - sign * expected)[1]) + LEAST_SIGMA
        for sign in (1.0, -1.0)
    }
    best, other = sorted(spreads, key=spreads.__getitem__)
    if spreads[best] > _LARGEST_SIGMA:
        raise InputError(
            "the angles do not follow the transmitter; check its position, that it is in sight, "
            "and the units"
        )
    if _directions(expected) * math.log(spreads[other] / spreads[best]) < _SIGN_EVIDENCE:
        raise InputError(
            "the sign cannot be told, as the transmitter stays in much the same direction; "
            "turn the robot while recording"
        )
    return best


def _centred(angles: Array) -> tuple[float, Array]:
    """The median, with the circle cut opposite the mean; and each angle's distance from it."""
    mean = math.atan2(np.sin(angles).sum(), np.cos(angles).sum())
    median = float(wrap_angle(mean + np.median(wrap_angle(angles - mean))))
    return median, np.abs(wrap_angle(angles - median))
