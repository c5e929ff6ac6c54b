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
from mmwave_nav.parameters.follower import FollowerParameters
from mmwave_nav.planning.safety import own_body
from mmwave_nav.scan import MAX_BEAMS, STEP_IN_DEPTH, PosedScan, Scan, scan_from_ends

BLIND_ZONE = 1.0
"""Metres. A lidar with a larger `range_min` cannot see what the robot is about to hit."""
FARTHEST = 50.0
"""Metres. No more is believed of a `range_max`, which some drivers leave infinite."""
MAX_SPAN = 1.05 * math.tau
"""Beams may overlap a little at the seam. A wider span means angles in degrees."""
FLOOR = 0.02
"""Metres. A beam from higher up that ends below this height has met the floor."""
FILLER_M = 0.01
"""Under `range_max`: what the interpolation filter takes for a range where it has none at all."""
WIDEST_PLATEAU = math.radians(10)
"""Rounding makes no wider run of equal ranges on a slanting surface."""


def to_scan(message: LaserScan, rotation: Array, position: Array, parameters: Parameters) -> Scan:
    """`rotation` and `position` are the lidar's in the robot's frame, in three dimensions."""
    follower, radius = parameters.follower, parameters.robot.radius
    reach = radius + follower.stop_distance
    _check_limits(message, reach)
    beams = _measured_beams(message, follower)
    is_return = np.isfinite(beams.ranges)
    lengths = np.minimum(beams.ranges, beams.range_max)
    ends = position + (direction(beams.angles) * lengths[:, None]) @ rotation[:, :2].T
    if position[2] > 2 * FLOOR:
        is_return &= ends[:, 2] > FLOOR
    points = ends[:, :2]
    # A tilted beam may leave the lidar's range, or meet the floor, before it has shown enough.
    proves = np.where(is_return, ~own_body(points, radius), np.hypot(*points.T) > reach)
    if not proves.any():
        raise InputError(
            "it has no valid range; check that the lidar turns and is not covered, and "
            "follower.scan_no_return"
        )
    range_max = beams.range_max - math.hypot(*position[:2])
    return scan_from_ends(points[proves], is_return[proves], max(range_max, reach), position[:2])


def scan_message(scan: Scan, robot: Pose, header: Header) -> msg.PosedScan:
    return msg.PosedScan(
        header=header,
        robot=pose_message(robot),
        angles=array("d", scan.angles.tobytes()),
        ranges=array("d", scan.ranges.tobytes()),
        range_max=scan.range_max,
        lidar=scan.lidar,
    )


def to_posed_scan(message: msg.PosedScan) -> PosedScan:
    scan = Scan(message.angles, message.ranges, message.range_max, message.lidar)
    return PosedScan(to_pose(message.robot.position, message.robot.orientation), scan)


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


def _measured_beams(message: LaserScan, follower: FollowerParameters) -> Scan:
    """In the lidar's own frame, without stray returns. The special values are REP 117's.

    `laser_filters` blanks a beam with NaN, with a negative range, with `range_max + 1`, or with a
    range made up from its neighbours. None of these proves anything.
    """
    given, range_max = np.array(message.ranges, dtype=float), min(message.range_max, FARTHEST)
    ranges = np.where(given == -math.inf, message.range_min, given)  # Too near to measure.
    is_too_near = (ranges <= 0) | (ranges < max(message.range_min, follower.scan_min_range))
    is_over_max = np.isfinite(given) & (given > message.range_max)
    ranges[ranges >= range_max] = math.inf
    ranges[is_too_near | is_over_max | _interpolated(given, message)] = math.nan
    no_return = {"zero": given == 0, "not_a_number": np.isnan(given), "over_max": is_over_max}
    if follower.scan_no_return in no_return:
        ranges[no_return[follower.scan_no_return]] = math.inf
    angles = message.angle_min + message.angle_increment * np.arange(len(ranges))
    beams = Scan(angles, ranges, range_max)
    kept = beams.measured(0.0)
    return Scan(beams.angles[kept], beams.ranges[kept], range_max)


def _interpolated(ranges: Array, message: LaserScan) -> Mask:
    """Runs of one value that lie just halfway between the ranges on their two sides."""
    filler = message.range_max - FILLER_M
    firsts = np.flatnonzero(np.append(True, ranges[1:] != ranges[:-1]))
    counts = np.diff(firsts, append=len(ranges))
    values = np.where(np.isfinite(ranges[firsts]), ranges[firsts], math.nan)
    before, after = np.append(filler, values[:-1]), np.append(values[1:], filler)
    is_halfway = np.abs(values - (before + after) / 2) < 1e-5
    is_wide = counts * abs(message.angle_increment) > WIDEST_PLATEAU
    return np.repeat(is_halfway & (is_wide | (np.abs(before - after) > 2 * STEP_IN_DEPTH)), counts)
