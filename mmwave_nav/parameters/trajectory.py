"""The belief-space trajectory optimizer."""

from dataclasses import dataclass

from mmwave_nav.parameters.section import Section, parameter


@dataclass(frozen=True)
class TrajectoryParameters(Section):
    """The belief-space trajectory optimizer."""

    optimize: bool = parameter(True, "Bend each route with IPDDP. False drives the grid's route.")
    step: float = parameter(
        0.25, "Spacing of a plan's points. Each brings one bearing.", unit="m", bounds=(0.05, 2.0)
    )
    horizon: int = parameter(
        40, "Most steps to optimize. The rest of a longer route stays as it is.", bounds=(2, 1000)
    )
    max_stretch: float = parameter(
        1.2, "Bound on a step's x and y, as a multiple of the spacing.", bounds=(1.01, 10.0)
    )
    max_detour: float = parameter(
        1.0, "Farthest that a plan may stray from the route.", unit="m", bounds=(0.05, 100.0)
    )
    control_weight: float = parameter(
        0.01, "The paper's R: the cost of a step's squared length.", bounds=(1e-6, 1e6)
    )
    goal_weight: float = parameter(
        50.0, "The paper's Q: the cost of the squared miss at the end.", bounds=(0.0, 1e6)
    )
    margin: float = parameter(
        0.05, "Room left beside the robot, wherever it fits.", unit="m", bounds=(0.0, 1.0)
    )
    safety_sigmas: float = parameter(
        3.0,
        "Further margin, in standard deviations of the robot's position.",
        bounds=(0.0, 10.0),
    )
    nearest_circles: int = parameter(
        3,
        "Obstacles that each step may curve around. Straight fences keep it from the others.",
        bounds=(0, 100),
    )
    tolerance: float = parameter(
        1e-4, "Optimality error at which a solve ends.", bounds=(1e-7, 1e-1)
    )
    max_iterations: int = parameter(200, "Most iterations of one solve.", bounds=(1, 10_000))
    time_limit: float = parameter(
        0.25,
        "After this long, a solve returns the best safe path that it has.",
        unit="s",
        bounds=(0.0, 60.0),
    )

    def margin_for(self, position_sigma: float) -> float:
        """The room beyond the robot's edge, given the standard deviation of its position."""
        return self.margin + self.safety_sigmas * position_sigma
