"""The baseline strategies."""

from dataclasses import dataclass

from mmwave_nav.parameters.section import Section, parameter


@dataclass(frozen=True)
class PaperParameters(Section):
    """The baseline strategies: paper, paper_t0 and follow_aoa."""

    covariance_weight: float = parameter(
        50.0, "The paper's T: the cost of uncertainty along a path.", bounds=(0.0, 1e4)
    )
    settled_covariance_weight: float = parameter(
        1.0, "T while the line-of-sight filter has settled.", bounds=(0.0, 1e4)
    )
    settled_mahalanobis: float = parameter(
        0.1, "It has settled when its innovation's distance is below this.", bounds=(0.0, 10.0)
    )
    reflection_offset: float = parameter(
        0.5,
        "How far the goal lies from the point of reflection, towards the transmitter.",
        unit="m",
        bounds=(0.0, 10.0),
    )
    goal_sweeps: int = parameter(
        10, "Sweeps for which a goal stands while no filter gives a new one.", bounds=(1, 1000)
    )
    wall: str = parameter(
        "nearest",
        "Whose filter steers after a reflection: the nearest wall along the bearing, as in the "
        "paper, or the wall whose filter has predicted best.",
        choices=("nearest", "heaviest"),
    )
    follow_unknown_walls: bool = parameter(
        False, "Follow a reflection whose wall is not mapped, where the paper would explore."
    )
    aoa_step: float = parameter(
        0.6, "How far along the bearing follow_aoa puts its goal.", unit="m", bounds=(0.1, 10.0)
    )
    stuck_visits: int = parameter(
        5, "The robot is stuck when the signal has led it over one spot so often.", bounds=(2, 100)
    )
    escape_distance: float = parameter(
        2.0,
        "How far a stuck robot explores, deaf to reflections. Each escape adds as much again.",
        unit="m",
        bounds=(0.1, 100.0),
    )
