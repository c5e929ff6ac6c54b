"""Times, poses, maps and paths, to and from ROS's own message types."""

import math
from array import array
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, PoseStamped, PoseWithCovarianceStamped, Quaternion
from geometry_msgs.msg import Pose as PoseMessage
from nav_msgs.msg import MapMetaData, OccupancyGrid, Path
from std_msgs.msg import Header

from mmwave_nav.errors import InputError
from mmwave_nav.estimation.belief import Estimate, Posterior
from mmwave_nav.geometry import Array, Pose
from mmwave_nav.grid import Grid
from mmwave_nav.occupancy import OCCUPIED, UNKNOWN

try:
    from tf_transformations import quaternion_matrix
except ImportError:  # It is not on PyPI; the library that it wraps is.
    from transforms3d.quaternions import quat2mat

    def quaternion_matrix(xyzw: list[float]) -> Array:
        return quat2mat([xyzw[3], *xyzw[:3]])


def to_seconds(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def time_message(seconds: float) -> Time:
    whole, nanoseconds = divmod(max(0, round(seconds * 1e9)), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def to_rotation(quaternion: Quaternion) -> Array:
    """The 3 x 3 matrix. A quaternion left at zero is no rotation."""
    xyzw = [quaternion.x, quaternion.y, quaternion.z, quaternion.w]
    with np.errstate(all="ignore"):
        return np.asarray(quaternion_matrix(xyzw))[:3, :3]


def to_pose(position: Any, orientation: Quaternion) -> Pose:
    """The quaternion may have any length. One left at zero is no rotation."""
    x, y, z, w = orientation.x, orientation.y, orientation.z, orientation.w
    yaw = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    return Pose(position.x, position.y, yaw if math.isfinite(x + y + z + w) else math.nan)


def pose_message(pose: Pose) -> PoseMessage:
    return PoseMessage(
        position=Point(x=float(pose.x), y=float(pose.y)),
        orientation=Quaternion(z=math.sin(pose.yaw / 2), w=math.cos(pose.yaw / 2)),
    )


def to_origin(info: MapMetaData) -> Pose:
    """Some SLAM packages leave a NaN where they mean no rotation."""
    origin = to_pose(info.origin.position, info.origin.orientation)
    return origin if math.isfinite(origin.yaw) else origin._replace(yaw=0.0)


def to_resolution(info: MapMetaData) -> float:
    """The number that was meant, not its float32 neighbour."""
    return float(str(np.float32(info.resolution)))


def info_message(shape: tuple[int, ...], resolution: float, origin: Pose) -> MapMetaData:
    return MapMetaData(
        resolution=float(resolution), height=shape[0], width=shape[1], origin=pose_message(origin)
    )


def to_grid(message: OccupancyGrid) -> Grid:
    info = message.info
    if len(message.data) != info.width * info.height:
        raise InputError(f"map has {len(message.data)} cells, not {info.width} x {info.height}")
    cells = np.frombuffer(message.data, np.int8).reshape(info.height, info.width)
    if not cells.size and info.resolution > 0:  # SLAM's first map, if nothing is in range.
        cells = np.full((1, 1), UNKNOWN, np.int8)
    return Grid(cells, to_resolution(info), to_origin(info))


def grid_message(grid: Grid, header: Header) -> OccupancyGrid:
    info = info_message(grid.cells.shape, grid.resolution, grid.origin)
    return OccupancyGrid(header=header, info=info, data=array("b", grid.cells.tobytes()))


def heat_map_message(posterior: Posterior, header: Header, decades: float = 2.0) -> OccupancyGrid:
    """For RViz's costmap colours: 1 to 98 over some decades below the peak, else clear."""
    probability = posterior.probability
    with np.errstate(all="ignore"):
        level = np.nan_to_num(1 + np.log10(probability / probability.max()) / decades, nan=UNKNOWN)
    cells = np.ceil(level.clip(0, 1) * (OCCUPIED - 2))
    return grid_message(Grid(cells, posterior.resolution, posterior.origin), header)


def path_message(points: Array, header: Header) -> Path:
    """Each pose faces along the path."""
    legs = np.gradient(points, axis=0) if len(points) > 1 else np.zeros_like(points)
    poses = np.column_stack([points, np.arctan2(legs[:, 1], legs[:, 0])]).tolist()
    return Path(
        header=header,
        poses=[PoseStamped(header=header, pose=pose_message(Pose(*pose))) for pose in poses],
    )


def ellipse_message(estimate: Estimate, header: Header) -> PoseWithCovarianceStamped:
    message = PoseWithCovarianceStamped(header=header)
    message.pose.pose = pose_message(Pose(*estimate.position))
    message.pose.covariance.reshape(6, 6)[:2, :2] = estimate.covariance
    return message
