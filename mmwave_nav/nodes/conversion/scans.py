"""From a lidar's message to the beams that prove something, and from one pose to another."""

import math
from array import array

import numpy as np
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

import mmwave_nav.msg as msg
from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array, Pose, direction
from mmwave_nav.nodes.conversion.standard_messages import pose_message, to_pose
from mmwave_nav.occupancy import Mask
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.safety import own_body
from mmwave_nav.scan import MAX_BEAMS, STEP_IN_DEPTH, Scan

BLIND_ZONE = 1.0
"""Metres. A lidar with a larger `range_min` cannot see what the robot is about to hit."""
FARTHEST = 50.0
"""Metres. No more is believed of a `range_max`, which some drivers leave infinite."""
MAX_SPAN = 1.05 * math.tau
"""Beams may overlap a little at the seam. A wider span means angles in degrees."""
FLOOR = 0.02
"""Metres. A beam from higher up that ends below this height has met the floor."""


def to_scan(message: LaserScan, rotation: Array, position: Array, parameters: Parameters) -> Scan:
    """`rotation` and `position` are the lidar's in the robot's frame, in three dimensions."""
    follower, radius = parameters.follower, parameters.robot.radius
    reach = radius + follower.stop_distance
    _check_limits(message, reach)
    beams = _measured_beams(message, follower.scan_min_range)
    is_return = np.isfinite(beams.ranges)
    lengths = np.minimum(beams.ranges, beams.range_max)
    ends = position + (direction(beams.angles) * lengths[:, None]) @ rotation[:, :2].T
    if position[2] > 2 * FLOOR:
        is_return &= ends[:, 2] > FLOOR
    points = ends[:, :2]
    # A tilted beam may leave the lidar's range, or meet the floor, before it has shown enough.
    proves = np.where(is_return, ~own_body(points, radius), np.hypot(*points.T) > reach)
    if not proves.any():
        raise InputError("it has no valid range; check that the lidar turns and is not covered")
    range_max = beams.range_max - math.hypot(*position[:2])
    return _from_ends(points[proves], is_return[proves], max(range_max, reach))


def scan_message(scan: Scan, robot: Pose, header: Header) -> msg.PosedScan:
    return msg.PosedScan(
        header=header,
        robot=pose_message(robot),
        angles=array("d", scan.angles.tobytes()),
        ranges=array("d", scan.ranges.tobytes()),
        range_max=scan.range_max,
    )


def scan_seen_from(pose: Pose, message: msg.PosedScan) -> Scan:
    """The same returns from `pose`, to which the robot has moved since."""
    ranges, then = (
        np.array(message.ranges),
        to_pose(message.robot.position, message.robot.orientation),
    )
    ends = direction(np.array(message.angles)) * np.minimum(ranges, message.range_max)[:, None]
    return _from_ends(pose.to_local(then.to_parent(ends)), np.isfinite(ranges), message.range_max)


def _check_limits(message: LaserScan, reach: float) -> None:
    count, low, high = len(message.ranges), message.range_min, message.range_max
    if not 0 < count <= MAX_BEAMS:
        raise InputError(f"it has {count:,} beams, not 1 to {MAX_BEAMS:,}")
    span = abs(message.angle_increment) * (count - 1)
    if not (math.isfinite(message.angle_min) and span <= MAX_SPAN and (span > 0 or count == 1)):
        raise InputError("its angle_min or angle_increment makes no sense; they are in radians")
    if not (low <= BLIND_ZONE and high > max(low, reach)):
        raise InputError(
            f"its range_min must be {BLIND_ZONE:g} m or less and its range_max over {reach:g} m, "
            f"not {low:g} and {high:g}; correct the lidar's driver"
        )


def _measured_beams(message: LaserScan, least: float) -> Scan:
    """In the lidar's own frame, without stray returns. The special values are REP 117's."""
    ranges, range_max = np.array(message.ranges, dtype=float), min(message.range_max, FARTHEST)
    ranges[ranges == -math.inf] = message.range_min  # Too near to measure.
    ranges[(ranges <= 0) | (ranges < max(message.range_min, least))] = math.nan
    # Older drivers write range_max or more for no return. If all is more, the unit is wrong.
    if (ranges <= range_max).any():
        ranges[ranges >= range_max] = math.inf
    angles = message.angle_min + message.angle_increment * np.arange(len(ranges))
    beams = Scan(angles, ranges, range_max)
    kept = beams.measured(0.0)
    return Scan(beams.angles[kept], beams.ranges[kept], range_max)


def _from_ends(points: Array, is_return: Mask, range_max: float) -> Scan:
    """From a new centre, some far beams seem to pass through near things. Those are left out."""
    x, y = points.T
    ranges = np.hypot(x, y)
    ranges[~is_return | (ranges > range_max)] = math.inf
    scan = Scan(np.arctan2(y, x), ranges, range_max)
    left, right = (
        np.minimum(np.roll(scan.ranges, side), np.roll(scan.ranges, 2 * side)) for side in (1, -1)
    )
    shown = scan.ranges <= np.maximum(left, right) + STEP_IN_DEPTH
    return Scan(scan.angles[shown], scan.ranges[shown], range_max)
