"""The link-state classifier, the bank of extended Kalman filters and the belief grid."""

from dataclasses import dataclass

from mmwave_nav.parameters.section import Section, parameter


@dataclass(frozen=True)
class ClassifierParameters(Section):
    """The link-state classifier."""

    model: str = parameter(
        "", "A model file from `mmwave-nav train`. Empty means the shipped one.", live=False
    )
    use_history: bool = parameter(
        True, "Judge each sweep together with the last metres of the run."
    )


@dataclass(frozen=True)
class BankParameters(Section):
    """The bank of extended Kalman filters: one hypothesis for each way the wave may come."""

    reflections: bool = parameter(
        True, "Keep filters for reflected waves, beside the line-of-sight filter."
    )
    max_hypotheses: int = parameter(
        6,
        "Most hypotheses kept at once; the lightest are retired. 0 turns the bank off.",
        bounds=(0, 64),
    )
    max_range: float = parameter(
        20.0,
        "Farthest that a filter is started along a bearing.",
        unit="m",
        bounds=(2.0, 1000.0),
    )
    gate: float = parameter(
        3.5, "A bearing more standard deviations off than this is ignored.", bounds=(1.0, 10.0)
    )
    outlier_rate: float = parameter(
        0.1, "Share of bearings expected to point anywhere at all.", bounds=(0.001, 0.9)
    )
    bias_sigma: float = parameter(
        0.08,
        "Standard deviation of the bearing error that sweeps from one spot share.",
        unit="rad",
        bounds=(0.001, 1.0),
    )
    bias_distance: float = parameter(
        0.5, "How far the robot moves before that error is new.", unit="m", bounds=(0.01, 100.0)
    )
    drift: float = parameter(
        0.01,
        "Standard deviation of the source's random walk, per sweep used.",
        unit="m",
        bounds=(0.0, 1.0),
    )


@dataclass(frozen=True)
class BeliefParameters(Section):
    """The belief grid."""

    model: str = parameter(
        "", "A model file from `mmwave-nav train`. Empty means the shipped one.", live=False
    )
    correction: bool = parameter(True, "Add the learned correction to the radio model.", live=False)
