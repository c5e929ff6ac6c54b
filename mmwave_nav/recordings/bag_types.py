"""The message types in a bag, for a machine that has no ROS."""

from functools import cache

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

SWEEP = "mmwave_nav/msg/Sweep"
POSED_SWEEP = "mmwave_nav/msg/PosedSweep"
OBSERVATION = "mmwave_nav/msg/Observation"
POSED_SCAN = "mmwave_nav/msg/PosedScan"
MISSION = "mmwave_nav/msg/Mission"
TF = "tf2_msgs/msg/TFMessage"
ODOMETRY = "nav_msgs/msg/Odometry"
GRID = "nav_msgs/msg/OccupancyGrid"
POSES = ("geometry_msgs/msg/PoseWithCovarianceStamped", ODOMETRY, "geometry_msgs/msg/PoseStamped")

_PATHS = "float64[] aoa\nfloat64[] snr_db\nfloat64[] aod"


@cache
def typestore(with_ranges: bool = True) -> Typestore:
    """Jazzy's types and ours. Version 1 of our messages had no `range_m`, and no id in a
    `PosedSweep`."""
    paths = _PATHS + "\nfloat64[] range_m" * with_ranges
    # pip installs no msg/ folder. A test keeps these in step with it.
    definitions = {
        SWEEP: f"std_msgs/Header header\nstring transmitter_id\n{paths}",
        POSED_SWEEP: "std_msgs/Header header\ngeometry_msgs/Pose robot\nfloat64 position_sigma\n"
        f"geometry_msgs/Pose antenna\n{paths}" + "\nstring transmitter_id" * with_ranges,
        OBSERVATION: "PosedSweep sweep\nuint8 link_state\nfloat64[4] link_probabilities",
        POSED_SCAN: "std_msgs/Header header\ngeometry_msgs/Pose robot\nfloat64[] angles\n"
        "float64[] ranges\nfloat64 range_max\nfloat64[2] lidar",
        MISSION: "std_msgs/Header header\ngeometry_msgs/Polygon[] likely\n"
        "geometry_msgs/Polygon[] keep_out\ngeometry_msgs/Polygon boundary\n"
        "nav_msgs/OccupancyGrid keep_out_mask\nstring revision",
    }
    store = get_typestore(Stores.ROS2_JAZZY)
    for name, definition in definitions.items():
        store.register(get_types_from_msg(definition, name))
    return store
