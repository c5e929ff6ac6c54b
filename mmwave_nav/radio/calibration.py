"""A receiver's sign, zero, noise and SNR offset, from a recording near a known transmitter."""

import math
from dataclasses import dataclass

import numpy as np

from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array, wrap_angle
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.corrections import reported_aoa
from mmwave_nav.radio.recording import Recording

LOS_SNR_DB = 51.0
"""What line of sight reads in the surveys that the models were fitted on."""
NEAREST_M = 0.5
"""Nearer than this, a small error of position is a large one of angle."""
LEAST_SWEEPS = 10
LEAST_SIGMA = 0.02
"""Noise is never set below this: elsewhere in a building it is worse than at one good spot."""

_LARGEST_SIGMA = 0.9
_MAD_TO_SIGMA = 1.4826
_OUTLIER_SIGMAS = 3.0
_VIEW_STEP = math.radians(3)
_SIGN_EVIDENCE = 3.0
"""The log-likelihood by which one sign must beat the other."""


@dataclass(frozen=True)
class Calibration:
    values: dict[str, float]
    """By name in the `receiver` section. There is no SNR offset if there was no SNR."""
    sweeps: int
    outlier_share: float


def calibrate(
    recording: Recording, transmitter: Array, receiver: ReceiverParameters
) -> Calibration:
    """`receiver` is what the recording was corrected with. The result replaces its values."""
    heard = recording.heard
    offsets = transmitter - heard.poses[:, :2]
    expected = np.arctan2(offsets[:, 1], offsets[:, 0]) - heard.poses[:, 2] - receiver.mount_yaw
    expected = wrap_angle(expected)
    in_sector = np.abs(expected) <= math.radians(receiver.field_of_view_deg) / 2
    usable = in_sector & (np.hypot(*offsets.T) >= NEAREST_M)
    if usable.sum() < LEAST_SWEEPS:
        raise InputError(
            f"only {usable.sum()} sweeps have the transmitter in the antenna's sector and at least "
            f"{NEAREST_M} m away; {LEAST_SWEEPS} are needed"
        )
    heard, expected = heard[usable], expected[usable]
    reported = reported_aoa(heard.aoa[:, 0], receiver)
    sign = _sign(reported, expected)
    zero, errors = _centred(reported - sign * expected)
    if recording.is_upside_down:  # A bag's TF has mirrored the angles about the configured zero.
        zero = float(wrap_angle(2 * receiver.aoa_zero - zero))
    sigma = max(_MAD_TO_SIGMA * float(np.median(errors)), LEAST_SIGMA)
    values = {"aoa_sign": sign, "aoa_zero": round(zero, 4), "aoa_sigma": round(sigma, 4)}
    if len(snr_db := heard.snr_db[np.isfinite(heard.snr_db[:, 0]), 0]):
        offset = receiver.snr_offset_db + LOS_SNR_DB - float(np.median(snr_db))
        values["snr_offset_db"] = round(offset, 1)
    return Calibration(values, len(heard), float(np.mean(errors > _OUTLIER_SIGMAS * sigma)))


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
    # Sweeps from one direction share their error, so each direction counts once.
    directions = len(np.unique(np.round(expected / _VIEW_STEP)))
    if directions * math.log(spreads[other] / spreads[best]) < _SIGN_EVIDENCE:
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
