"""Goal choice and arrival."""

from dataclasses import dataclass

from mmwave_nav.parameters.section import Section, parameter


@dataclass(frozen=True)
class SearchParameters(Section):
    """Where to go, and when to stop."""

    strategy: str = parameter(
        "belief",
        "How goals are chosen: belief, paper, paper_t0, follow_aoa, or package.module:Class.",
        live=False,
    )
    arrival_radius: float = parameter(
        0.5,
        "The robot has arrived when it is this near to the transmitter. A value under "
        "robot.radius plus 0.3 m counts as that much, since the robot needs room to stand.",
        unit="m",
        bounds=(0.3, 5.0),
    )
    arrival_confidence: float = parameter(
        0.99,
        "How sure the robot must be that it is so near.",
        bounds=(0.5, 0.9999),
    )
    distance_offset: float = parameter(
        2.0,
        "Added to the distance of each place when goals are weighed. Less favours near places.",
        unit="m",
        bounds=(0.1, 100.0),
    )
    hysteresis: float = parameter(
        0.5,
        "Scales the price of turning back or changing the target. That price grows while the robot "
        "is on old ground.",
        bounds=(0.0, 10.0),
    )
    covariance_weight: float = parameter(
        0.0,
        "The belief strategy's cost of uncertainty along a path.",
        bounds=(0.0, 1000.0),
    )
    replan_steps: int = parameter(
        10, "Sweeps for which a clear path to an unchanged goal is kept.", bounds=(1, 1000)
    )
    map_patience: int = parameter(
        100,
        "Tenths of a second after which unknown cells in plain view count as solid. It must "
        "outlast SLAM's delay.",
        bounds=(1, 100_000),
    )

    @property
    def map_patience_s(self) -> float:
        return 0.1 * self.map_patience
