"""Frames, topics and the task interface."""

from dataclasses import dataclass

from mmwave_nav.parameters.section import Section, parameter


@dataclass(frozen=True)
class RosParameters(Section):
    """Frames, the task and the simulator node. The library reads none of these, and of the
    commands only `run` reads one, the mission."""

    pose_source: str = parameter(
        "tf",
        "Where the robot's pose comes from. A topic must be in the map's frame.",
        choices=("tf", "odom", "pose"),
        live=False,
    )
    map_frame: str = parameter("map", "The frame of the map.", live=False)
    odom_frame: str = parameter("odom", "The frame of odometry.", live=False)
    odom_limit: float = parameter(
        30.0, "While SLAM pauses, odometry is trusted for this long.", unit="s", bounds=(0.0, 1e6)
    )
    base_frame: str = parameter(
        "base_link", "The frame at the robot's turning centre, with +x forward.", live=False
    )
    antenna_frame: str = parameter(
        "",
        "The antenna's frame in TF, for sweeps that name none. Empty means `receiver.mount_*`.",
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
        False, "Search at start-up, without waiting for a goal.", live=False
    )
    time_limit: float = parameter(
        0.0,
        "Ends a search whose goal sets no limit of its own. 0 means never.",
        unit="s",
        bounds=(0.0, 1e6),
    )
    mission: str = parameter("", "A mission's YAML file, in force from the start.", live=False)
    return_home: bool = parameter(
        False,
        "Drive back to the start when a search ends, unless it was cancelled or interrupted, or "
        "ended because the robot was held or no sweep came.",
    )
    state_folder: str = parameter(
        "",
        "Where the search is kept, to survive a restart. Empty means `mmwave_nav` in ROS's home, "
        "`~/.ros`.",
        live=False,
    )
    resume_within: float = parameter(
        60.0,
        "A search that was cut off goes on by itself if its node is back within this time. 0 means "
        "never.",
        unit="s",
        bounds=(0.0, 1e6),
        live=False,
    )
    findings_folder: str = parameter(
        "",
        "Where each search's report goes. Empty means `findings` in `ros.state_folder`.",
        live=False,
    )
    recordings_folder: str = parameter(
        "",
        "Where the recorder's bags go. Empty means `recordings` in `ros.state_folder`.",
        live=False,
    )
    sim_mode: str = parameter(
        "full",
        "What the simulator node provides. The last two follow another simulator's `true_pose`.",
        choices=("full", "radio", "radio_and_map"),
        live=False,
    )
    sim_fast: bool = parameter(False, "Search as fast as the nodes answer, not in real time.")
    sim_bag: str = parameter(
        "",
        "A folder for a rosbag2 of the simulated poses, sweeps and last map.",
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
