"""Every topic: its name, type and quality of service. Names are relative to the namespace."""

from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import (
    PointStamped,
    PoseArray,
    PoseStamped,
    PoseWithCovarianceStamped,
    Twist,
    TwistStamped,
)
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Bool, String

import mmwave_nav.msg as msg
from mmwave_nav import limits


def _best_effort(depth: int) -> QoSProfile:
    """A subscription with this hears reliable and best-effort publishers alike."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


NEWEST = QoSProfile(depth=1)
"""A stage that falls behind skips to the newest message, so no backlog can build up."""
QUEUED = QoSProfile(depth=10)
EACH_ID = QoSProfile(depth=2 * limits.TRANSMITTER_IDS)
"""Room for a sweep of each transmitter at once."""
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
SENSOR = _best_effort(depth=10)
POSES = _best_effort(depth=100)
"""They are read in batches."""


class Topic(NamedTuple):
    name: str
    type: Any
    qos: QoSProfile

    def with_qos(self, qos: QoSProfile) -> "Topic":
        return self._replace(qos=qos)


# From the robot.
SWEEP = Topic("sweep", msg.Sweep, _best_effort(EACH_ID.depth))
MAP = Topic("map", OccupancyGrid, LATCHED)
SCAN = Topic("scan", LaserScan, SENSOR)
ODOM = Topic("odom", Odometry, POSES)
POSE = Topic("pose", PoseWithCovarianceStamped, POSES)

# From the operator.
SET_MISSION = Topic("mmwave/set_mission", msg.Mission, LATCHED)
KEEP_OUT_MASK = Topic("keepout_filter_mask", OccupancyGrid, LATCHED)

# Between the stages.
POSED_SWEEP = Topic("mmwave/posed_sweep", msg.PosedSweep, EACH_ID)
POSED_SCAN = Topic("mmwave/posed_scan", msg.PosedScan, NEWEST)
OBSERVATION = Topic("mmwave/observation", msg.Observation, EACH_ID)
LAYOUT = Topic("mmwave/layout", msg.Layout, LATCHED)
CIRCLES = Topic("mmwave/circles", msg.Layout, LATCHED)
BELIEF = Topic("mmwave/belief", msg.Belief, NEWEST)
BELIEFS = Topic("mmwave/beliefs", msg.Beliefs, NEWEST)
DECISION = Topic("mmwave/decision", msg.Decision, NEWEST)
SEARCH = Topic("mmwave/search", msg.Search, LATCHED)
PROGRESS = Topic("mmwave/progress", msg.Search, QoSProfile(depth=2, durability=LATCHED.durability))
"""The same, but it stays when the search has ended. The next one must not push that ending out."""
SEARCHED = Topic("mmwave/searched", msg.SearchedFloor, LATCHED)
HOLD = Topic("mmwave/hold", String, LATCHED)
FAULT = Topic("mmwave/fault", Bool, QoSProfile(depth=10, durability=LATCHED.durability))
HEARTBEAT = Topic("mmwave/heartbeat", msg.Heartbeat, _best_effort(depth=50))

# To the robot and its operator.
CMD_VEL = {
    "twist": Topic("cmd_vel", Twist, NEWEST),
    "twist_stamped": Topic("cmd_vel", TwistStamped, NEWEST),
}
GOAL_POSE = Topic("goal_pose", PoseStamped, NEWEST)
PATH = Topic("mmwave/path", Path, NEWEST)
TRANSMITTER = Topic("mmwave/transmitter", PoseWithCovarianceStamped, NEWEST)
POSTERIOR = Topic("mmwave/posterior", OccupancyGrid, LATCHED)
MISSION = Topic("mmwave/mission", msg.Mission, LATCHED)
DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray, QUEUED)
NAVIGATE_TO_POSE = "navigate_to_pose"
FIND_TRANSMITTER = "find_transmitter"
FIND_TRANSMITTERS = "find_transmitters"
PAUSE = "mmwave/pause"
RESUME = "mmwave/resume"
RETURN_HOME = "mmwave/return_home"
CANCEL = "mmwave/cancel"

# The simulator's own.
CLOCK = Topic("/clock", Clock, NEWEST)
TRUE_POSE = Topic("true_pose", Odometry, SENSOR)
WHEEL_ODOM = Topic("wheel_odom", Odometry, SENSOR)
INITIAL_POSE = Topic("initialpose", PoseWithCovarianceStamped, SENSOR)
CLICKED_POINT = Topic("clicked_point", PointStamped, SENSOR)
TRUE_TRANSMITTER = Topic("mmwave/true_transmitter", PointStamped, LATCHED)
TRUE_TRANSMITTERS = Topic("mmwave/true_transmitters", PoseArray, LATCHED)
