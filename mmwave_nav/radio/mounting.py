"""From the angles of an antenna that may be tilted or upside down, to angles in the floor's plane.

A `rotation` is the antenna's frame in a level one, as a 3 x 3 matrix.
"""

import math

import numpy as np

from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array, Pose, direction
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.sweep import Sweep

MAX_TILT = math.radians(80)
"""Tilted further, an antenna sees almost the same angle wherever on the floor a wave comes from."""


def level_angles(angles: Array, rotation: Array) -> Array:
    """The directions of the level waves that the antenna measures at these angles.

    It measures a wave's shadow on its own x-y plane, so that projection is undone.
    """
    if not abs(rotation[2, 2]) >= math.cos(MAX_TILT):
        raise InputError(
            "the antenna's frame lies on its side: its z axis must point up or down, and its x "
            "axis to where the angle of arrival is zero"
        )
    x, y = (direction(angles) @ np.linalg.inv(rotation[:2, :2])).T
    return np.arctan2(y, x)


def levelled(
    sweep: Sweep, rotation: Array, position: Array, receiver: ReceiverParameters
) -> tuple[Sweep, Pose]:
    """A corrected sweep as a level antenna would give it, and that antenna's pose.

    Corrected angles hold `mount_yaw`, which `rotation` is to replace. It stays in the angles, so
    that the antenna's sector lies around it, and is taken out of the pose's heading.
    """
    directions = level_angles(np.append(sweep.aoa - receiver.mount_yaw, 0.0), rotation)
    heading = float(directions[-1]) - receiver.mount_yaw
    level = Sweep(directions[:-1] - heading, sweep.snr_db, sweep.aod, sweep.range_m)
    return level, Pose(float(position[0]), float(position[1]), heading)
