"""Frames, topics and the task interface."""

from dataclasses import dataclass

from mmwave_nav.parameters.section import Section, parameter


@dataclass(frozen=True)
class RosParameters(Section):
    """Frames, the task and the simulator node. The library reads none of these."""

    pose_source: str = parameter(
        "tf",
        "Where the robot's pose comes from: TF, Odometry on `odom`, or PoseWithCovarianceStamped "
        "on `pose`. A topic must be in the map's frame.",
        choices=("tf", "odom", "pose"),
        live=False,
    )
    map_frame: str = parameter("map", "The frame of the map.", live=False)
    odom_frame: str = parameter(
        "odom", "The frame of odometry, which carries the pose on while SLAM pauses.", live=False
    )
    odom_limit: float = parameter(
        30.0, "Odometry alone is trusted for this long.", unit="s", bounds=(0.0, 1e6)
    )
    base_frame: str = parameter(
        "base_link", "The frame at the robot's turning centre, with +x forward.", live=False
    )
    antenna_frame: str = parameter(
        "",
        "The antenna's frame in TF, for sweeps that name none. Empty means the receiver.mount_* "
        "parameters.",
        live=False,
    )
    pose_wait: float = parameter(
        0.5, "How long a sweep waits for the pose at its stamp.", unit="s", bounds=(0.0, 5.0)
    )
    max_position_sigma: float = parameter(
        0.1,
        "The pose's covariance widens the safety margin, but counts for no more than this.",
        unit="m",
        bounds=(0.0, 1.0),
    )
    autostart: bool = parameter(
        False, "Search at start-up, without waiting for a FindTransmitter goal.", live=False
    )
    time_limit: float = parameter(
        0.0,
        "Ends a search whose goal sets no limit of its own. 0 means never.",
        unit="s",
        bounds=(0.0, 1e6),
    )
    findings_folder: str = parameter(
        "",
        "Where the visualizer keeps the table and map of each search for several. Empty means "
        "nowhere.",
        live=False,
    )
    sim_mode: str = parameter(
        "full",
        "What the simulator node provides: a whole robot, or only the radio, or the radio and the "
        "map as a lidar reveals it. The last two follow Odometry on `true_pose`.",
        choices=("full", "radio", "radio_and_map"),
        live=False,
    )
    sim_fast: bool = parameter(
        False, "During a search, run as fast as the other nodes answer, not in real time."
    )
    sim_bag: str = parameter(
        "",
        "A folder to record the simulated poses, sweeps and last map in, as a rosbag2.",
        live=False,
    )
    sim_sweep_rate: float = parameter(
        10.0, "Simulated sweeps a second.", unit="Hz", bounds=(0.1, 100.0)
    )
    sim_map_rate: float = parameter(
        2.0, "Simulated map updates a second.", unit="Hz", bounds=(0.1, 20.0)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("map_frame", "odom_frame", "base_frame", "antenna_frame"):
            object.__setattr__(self, name, getattr(self, name).lstrip("/"))  # As TF does.
