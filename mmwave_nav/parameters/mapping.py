"""Wall segments and obstacle circles from the map."""

from dataclasses import dataclass

from mmwave_nav.parameters.section import Section, parameter


@dataclass(frozen=True)
class WallParameters(Section):
    """Wall segments from the map: the mirrors of the reflection filters."""

    method: str = parameter(
        "growth",
        "Fit walls by fast region growth, or by the paper's slow mixture.",
        choices=("growth", "mixture"),
        live=False,
    )
    min_length: float = parameter(
        0.4, "Anything shorter is not a wall.", unit="m", bounds=(0.05, 10.0), live=False
    )
    tolerance: float = parameter(
        0.08,
        "How far a wall's surface may stray from a straight line. At least one cell is allowed.",
        unit="m",
        bounds=(0.01, 0.5),
        live=False,
    )


@dataclass(frozen=True)
class CircleParameters(Section):
    """The circles that stand for obstacles in the trajectory optimizer."""

    span: int = parameter(
        4,
        "Most cells of a straight, roomy wall that share a circle. Doors and corners get one each.",
        unit="cells",
        bounds=(1, 16),
        live=False,
    )
