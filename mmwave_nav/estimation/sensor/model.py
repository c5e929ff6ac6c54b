"""The sensor model: how far an angle, a range and a level may lie from what a path predicts.

A path of length d that arrives from the bearing b, through n walls, is measured as

    angle = b + error,    range = d + offset + error,    level = gain - 20 log d - n·loss + error.

Each error follows Student's t with three degrees of freedom, so no one value can rule a place out.
Angles and ranges are scored by their *odds*: their density over that of a value at random. A
quantity that the radio does not give has odds of 1. `sensor` is a `Sensor`, or a record with its
fields. docs/method.md derives the rest from these.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mmwave_nav.geometry import wrap_angle
from mmwave_nav.jit import subroutine
from mmwave_nav.parameters.receiver import ReceiverParameters

RANGE_SPAN_M = 30.0
LEVEL_SPAN_DB = 100.0
"""Over which a range and a level at random are spread."""
GROSS_SHARE = 0.05
"""Of the ranges, which are far off although the path is the right one."""
DETOUR_SIGMA = 0.02
"""The error that the map's faults add to an indirect path's length, as a share of it."""
NEAR_FIELD_M = 0.2
"""The distance under which the level rises no further."""


class Sensor(NamedTuple):
    """A receiver as it stands in the map. The sigmas are the scales of its errors."""

    facing: float
    sector: float
    mirroring: float
    """The probability that a wave from behind is reported as its mirror image in front."""
    aoa_sigma: float
    level_sigma_db: float
    range_sigma: float
    range_offset_sigma: float

    @classmethod
    def of(cls, receiver: ReceiverParameters, yaw: float, aoa: float | None = None) -> "Sensor":
        """For a robot with this heading. The angle's noise is that at `aoa`, or on the axis."""
        off_axis = 0.0 if aoa is None else aoa - receiver.mount_yaw
        return cls(
            facing=float(wrap_angle(yaw + receiver.mount_yaw)),
            sector=math.radians(receiver.field_of_view_deg),
            mirroring=float(receiver.mirrors_behind),
            aoa_sigma=receiver.aoa_sigma * receiver.aoa_widening(off_axis),
            level_sigma_db=receiver.level_sigma_db,
            range_sigma=receiver.range_sigma,
            range_offset_sigma=receiver.range_offset_sigma,
        )


@subroutine
def student(error: Any, variance: float) -> Any:
    """The density of an error. `variance` is the square of its scale."""
    return 0.3676 * math.sqrt(variance) * variance / (variance + error * error * (1 / 3)) ** 2


@subroutine
def precision(error: float, variance: float) -> float:
    """One over the variance with which a least-squares update takes in such an error."""
    return 4 / (3 * variance + error * error)


@subroutine
def below(margin: float, variance: float) -> float:
    """The probability that an error stays under `margin`, by a close and cheap likeness."""
    return 0.5 + 0.5 * margin / math.sqrt(variance + margin * margin)


@subroutine
def turn(to: Any, start: Any) -> Any:
    """The angle from one bearing to another, from -π to π."""
    return to - start - math.tau * np.rint((to - start) * (1 / math.tau))


@subroutine
def mirror_image(sensor: Any, bearing: float) -> float:
    """The bearing that a linear array cannot tell from this one."""
    return 2 * sensor.facing + math.pi - bearing


@subroutine
def is_behind(sensor: Any, bearing: float) -> bool:
    return abs(turn(bearing, sensor.facing)) > math.pi / 2


@subroutine
def angle_span(sensor: Any) -> float:
    """Over which an angle at random is spread."""
    return min(sensor.sector, math.pi) if sensor.mirroring == 1 else sensor.sector


@subroutine
def angle_odds(sensor: Any, measured: float, bearing: float, variance: float) -> float:
    """Of the bearing `measured`, for a path from `bearing`."""
    density = student(turn(measured, bearing), variance)
    if sensor.mirroring > 0 and is_behind(sensor, bearing):
        mirrored = student(turn(measured, mirror_image(sensor, bearing)), variance)
        density += sensor.mirroring * (mirrored - density)
    return angle_span(sensor) * density


@subroutine
def in_sector(sensor: Any, bearing: float, variance: float) -> float:
    """The probability that the antenna hears a path from about this bearing."""
    if sensor.sector >= math.tau:
        return 1.0
    off_axis = abs(turn(bearing, sensor.facing))
    in_front = below(sensor.sector / 2 - off_axis, variance)
    behind = below(sensor.sector / 2 - math.pi + off_axis, variance)
    return in_front + sensor.mirroring * (1 - in_front) * behind


@subroutine
def range_odds(miss: float, variance: float) -> float:
    """Of a range that exceeds a path's length by `miss`, which is NaN if there is no range."""
    if math.isnan(miss):
        return 1.0
    return GROSS_SHARE + (1 - GROSS_SHARE) * RANGE_SPAN_M * student(miss, variance)


@subroutine
def stray_range_odds(excess: float, variance: float) -> float:
    """The same for a path that the map does not show. It is no shorter than the straight line."""
    if math.isnan(excess):
        return 1.0
    tail = min(1.0, (RANGE_SPAN_M / max(excess, 1.0)) ** 2)
    return GROSS_SHARE + (1 - GROSS_SHARE) * below(excess, variance) * tail


@subroutine
def spreading_db(distance: float) -> float:
    """The loss in free space beyond 1 m."""
    return 20 / math.log(10) * math.log(np.float32(max(distance, NEAR_FIELD_M)))
