"""From what a receiver reports to what the robot would measure, and back."""

import numpy as np

from mmwave_nav.geometry import Array, Pose, wrap_angle
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.sweep import Sweep

NEWTON_STEPS = 8


def corrected_aoa(reported: Array, receiver: ReceiverParameters) -> Array:
    """From the robot's +x: a + pull · sin a + mount yaw, for a = sign · (reported - zero)."""
    pulled = receiver.aoa_sign * (reported - receiver.aoa_zero)
    return wrap_angle(pulled + receiver.aoa_pull * np.sin(pulled) + receiver.mount_yaw)


def reported_aoa(aoa: Array, receiver: ReceiverParameters) -> Array:
    """The inverse of `corrected_aoa`."""
    off_axis, pull = wrap_angle(aoa - receiver.mount_yaw), receiver.aoa_pull
    pulled = off_axis
    for _ in range(NEWTON_STEPS if pull else 0):
        excess = pulled + pull * np.sin(pulled) - off_axis
        pulled = pulled - excess / (1 + pull * np.cos(pulled))
    return wrap_angle(receiver.aoa_sign * pulled + receiver.aoa_zero)


def corrected(sweep: Sweep, receiver: ReceiverParameters) -> Sweep:
    snr_db = None if sweep.snr_db is None else sweep.snr_db + receiver.snr_offset_db
    range_m = None if sweep.range_m is None else sweep.range_m - receiver.range_offset
    return Sweep(corrected_aoa(sweep.aoa, receiver), snr_db, sweep.aod, range_m)


def as_reported(sweep: Sweep, receiver: ReceiverParameters) -> Sweep:
    """The inverse of `corrected`: a sweep with this receiver's quirks."""
    snr_db = None if sweep.snr_db is None else sweep.snr_db - receiver.snr_offset_db
    range_m = None if sweep.range_m is None else sweep.range_m + receiver.range_offset
    return Sweep(reported_aoa(sweep.aoa, receiver), snr_db, sweep.aod, range_m)


def antenna_pose(base: Pose, receiver: ReceiverParameters) -> Pose:
    """Where the antenna is. The heading stays the robot's, as in a corrected sweep."""
    return base.compose(Pose(receiver.mount_x, receiver.mount_y))
