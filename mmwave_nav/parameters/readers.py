"""Our nodes, and the parameters that each reads, by the start of their names."""

_FRAMES = ("ros.map_", "ros.odom_", "ros.base_")
_SENSOR_MODEL = (
    *("receiver.aoa_sigma", "receiver.field_of_view_deg", "receiver.mount_yaw"),
    *("receiver.mirrors_behind", "receiver.level_sigma_db", "receiver.spot_correlation"),
    *("receiver.range_sigma", "receiver.range_offset_sigma"),
)

READS: dict[str, tuple[str, ...]] = {
    "ingestion": ("receiver.", "ros.pose_", "ros.max_", "ros.antenna_", *_FRAMES),
    "classifier": ("classifier.", "receiver.aoa_sigma"),
    "estimator": (
        *("belief.", "bank.", "robot.position_sigma", "search.strategy", "ros.map_"),
        *_SENSOR_MODEL,
    ),
    "map_converter": ("walls.", "ros.map_"),
    "planner": (
        *("search.", "paper.", "trajectory.", "circles.", "recovery.", "robot.", "ros.map_"),
        *("follower.max_speed", "follower.max_turn_rate", "follower.output"),
        *_SENSOR_MODEL,
    ),
    "follower": ("follower.", "robot.radius", "ros.pose_source", *_FRAMES),
    "task": (
        *("ros.autostart", "ros.time_limit", "ros.state_folder", "ros.resume_within"),
        *("search.strategy", "recovery.give_up_after", "follower.output"),
        *("ros.mission", "ros.return_home", "ros.map_frame"),
    ),
    "simulator": (
        *("sim.", "ros.sim_", "robot.radius", "follower.rate", "follower.output"),
        "search.arrival_radius",
        *("ros.pose_source", "ros.map_frame", "ros.odom_frame", "ros.base_frame"),
        *("receiver.field_of_view_deg", "receiver.mount_", "receiver.mirrors_behind"),
        *("receiver.aoa_sign", "receiver.aoa_zero", "receiver.snr_offset_db", "receiver.latency"),
        *("receiver.range_offset", "receiver.aoa_pull", "receiver.aoa_sigma_growth"),
        *("receiver.measures", "receiver.array_phases_deg"),
    ),
    "visualizer": ("ros.map_frame", "ros.findings_folder", "ros.state_folder"),
    "page": ("page.", "ros.map_frame"),
    "recorder": ("ros.recordings_folder", "ros.state_folder"),
}
NODES = tuple(READS)
NAVIGATION = NODES[: NODES.index("simulator")]
"""The nodes that a search needs."""
