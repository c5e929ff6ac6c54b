"""From what a receiver reports to what the robot would measure."""

from mmwave_nav.geometry import Array, Pose, wrap_angle
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.sweep import Sweep


def corrected_aoa(reported: Array, receiver: ReceiverParameters) -> Array:
    """Angles from the robot's +x: sign · (reported - zero) + mount yaw."""
    return wrap_angle(receiver.aoa_sign * (reported - receiver.aoa_zero) + receiver.mount_yaw)


def reported_aoa(aoa: Array, receiver: ReceiverParameters) -> Array:
    """The inverse of `corrected_aoa`."""
    return wrap_angle(receiver.aoa_sign * (aoa - receiver.mount_yaw) + receiver.aoa_zero)


def corrected(sweep: Sweep, receiver: ReceiverParameters) -> Sweep:
    snr_db = None if sweep.snr_db is None else sweep.snr_db + receiver.snr_offset_db
    range_m = None if sweep.range_m is None else sweep.range_m - receiver.range_offset
    return Sweep(corrected_aoa(sweep.aoa, receiver), snr_db, sweep.aod, range_m)


def antenna_pose(base: Pose, receiver: ReceiverParameters) -> Pose:
    """Where the antenna is. The heading stays the robot's, as in a corrected sweep."""
    return base.compose(Pose(receiver.mount_x, receiver.mount_y))
