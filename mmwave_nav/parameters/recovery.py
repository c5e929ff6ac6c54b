"""Obstacles, progress and recovery."""

from dataclasses import dataclass

from mmwave_nav.parameters.section import Section, parameter


@dataclass(frozen=True)
class RecoveryParameters(Section):
    """What the robot does when something is in its way."""

    required_movement_radius: float = parameter(
        0.1, "Moving this far counts as progress.", unit="m", bounds=(0.01, 2.0)
    )
    movement_time_allowance: float = parameter(
        3.0,
        "After driving this long with no progress, the way counts as blocked. Nav2 gets 10 s more.",
        unit="s",
        bounds=(0.5, 3600.0),
    )
    wait: float = parameter(
        5.0,
        "How long to wait for a way to clear before taking a much longer one.",
        unit="s",
        bounds=(0.0, 3600.0),
    )
    give_up_after: float = parameter(
        90.0,
        "A robot held up at one place for this long ends its search. One that is kept from "
        "driving, by an emergency stop or a fault, waits twice as long.",
        unit="s",
        bounds=(1.0, 86_400.0),
    )
    scan_clears_map: bool = parameter(
        True,
        "Free the map's obstacles that the scan sees through. Turn it off if the map shows glass, "
        "stairs or forbidden areas.",
    )

    @property
    def longest_hold(self) -> float:
        return 2 * self.give_up_after
