"""The simulator."""

from dataclasses import dataclass

from mmwave_nav.parameters.section import Section, parameter


@dataclass(frozen=True)
class SimParameters(Section):
    """The simulator. The navigator reads none of these. If a file sets a noise under
    `receiver`, such as `aoa_sigma`, and not its namesake here, the simulator uses that value."""

    map: str = parameter(
        "apartment", "A built-in building (apartment, office) or a ROS map's YAML file.", live=False
    )
    floor_plan: str = parameter(
        "",
        "A map's YAML file that the robot knows from the start, or `exact` for the true map. What "
        "its lidar sees corrects that.",
        live=False,
    )
    survey: str = parameter(
        "",
        "A radio survey to replay, or one for each transmitter with ; between. Empty means the ray "
        "tracer.",
        live=False,
    )
    start: str = parameter(
        "", "The robot's start, as 'x y' or 'x y yaw'. Empty means the building's own.", live=False
    )
    transmitter: str = parameter(
        "",
        "The transmitter, as 'x y' or 'none'; or several, as 'x y; x y'. Empty means the "
        "building's own.",
        live=False,
    )
    seed: int = parameter(0, "Seed of the radio's noise.", bounds=(0, 2**32 - 1), live=False)
    aoa_sigma: float = parameter(
        0.35, "Gaussian noise on each angle of arrival.", unit="rad", bounds=(0.0, 3.0)
    )
    level_sigma_db: float = parameter(
        0.0, "Gaussian noise on each level.", unit="dB", bounds=(0.0, 30.0)
    )
    spot_correlation: float = parameter(
        0.0, "The share of each noise's variance that is fixed for a spot.", bounds=(0.0, 1.0)
    )
    outlier_share: float = parameter(
        0.0, "Share of the angles that are replaced by uniform ones.", bounds=(0.0, 1.0)
    )
    snr_offset_db: float = parameter(0.0, "Added to every SNR.", unit="dB", bounds=(-60.0, 60.0))
    bearing_only: bool = parameter(False, "Report the strongest path alone, with no SNR.")
    one_path: bool = parameter(False, "Report the strongest path alone, with all that it has.")
    report_aod: bool = parameter(False, "Report angles of departure too.")
    report_range: bool = parameter(False, "Report each path's whole length too.")
    range_sigma: float = parameter(
        0.1, "Gaussian noise on each reported length.", unit="m", bounds=(0.0, 10.0)
    )
    send_share: float = parameter(
        1.0, "Share of the sweeps in which the transmitter sends.", bounds=(0.0, 1.0)
    )
    walls: str = parameter(
        "homes",
        "The walls' material in the ray tracer.",
        choices=("homes", "plasterboard", "concrete"),
        live=False,
    )
    lidar_range: float = parameter(3.5, "Range of the lidar.", unit="m", bounds=(0.5, 30.0))
    lidar_field_deg: float = parameter(
        360.0,
        "Width of the lidar's forward sector.",
        unit="deg",
        bounds=(30.0, 360.0),
        live=False,
    )
    slam: bool = parameter(
        False,
        "Map as slam_toolbox does: late, with thick walls and ghosts, and a pose that wanders.",
        live=False,
    )
    people: int = parameter(
        0, "People who walk about, and shade the radio.", bounds=(0, 200), live=False
    )
    unmapped_boxes: int = parameter(
        0, "Boxes that the scan shows and the map never does.", bounds=(0, 200), live=False
    )
    unseen_boxes: int = parameter(
        0, "Boxes below the lidar, which stop the robot.", bounds=(0, 200), live=False
    )
    body_radius: float = parameter(
        0.0,
        "A wall this near to the robot's centre is a collision.",
        unit="m",
        bounds=(0.0, 2.0),
        live=False,
    )

    @property
    def has_troubles(self) -> bool:
        """Whether the map alone no longer tells the robot where it can drive."""
        bodies = self.people + self.unmapped_boxes + self.unseen_boxes
        return self.slam or bodies > 0 or self.lidar_field_deg < 360
