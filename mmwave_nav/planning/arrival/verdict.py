"""What a weighing allows the robot to claim."""

import math
from dataclasses import dataclass

import numpy as np

from mmwave_nav.estimation.sensor.measurement import ANGLE, LEVEL, RANGE, Measurement
from mmwave_nav.planning.arrival.explanations import Explanation, Weighing
from mmwave_nav.planning.decision import Outcome
from mmwave_nav.planning.strategy import Ending, Situation

SURE = 0.97
"""The probability of what an ending claims."""
LEAST_HOPE = 0.15
"""For which a further viewpoint is taken, or a way round."""


@dataclass(frozen=True)
class Resolution:
    """Within which a radio can be asked to locate a transmitter."""

    metres: float
    patience: float = 1.0
    """Times as many viewpoints are worth taking, since its bearings are noisy."""
    standoff_m: float = 0.0
    """How far a forbidden zone keeps the robot from it."""

    NOISY_RAD, MOST_PATIENCE = 0.15, 2.0
    BY_QUANTITY = ((ANGLE, 0.45), (RANGE, 0.75), (LEVEL, 2.2))
    OTHER_FLOOR_M = 0.7
    """More, for a transmitter on another floor."""

    @classmethod
    def of(cls, z: Measurement, standoff_m: float = 0.0) -> "Resolution":
        metres = min(metres for quantity, metres in cls.BY_QUANTITY if z["uses"][quantity])
        noise = z["aoa_sigma"] if z["uses"][ANGLE] else 0.0
        return cls(
            metres, float(np.clip(noise / cls.NOISY_RAD, 1.0, cls.MOST_PATIENCE)), standoff_m
        )

    @property
    def sharpness(self) -> float:
        """1 with angles. A blunter radio has a vaguer belief, and less hope of a find."""
        return self.BY_QUANTITY[0][1] / self.metres


def found(weighing: Weighing, situation: Situation) -> Ending | None:
    parameters = situation.parameters
    near = weighing.within(parameters.arrival_radius, situation.pose.position)
    if weighing.share(Explanation.HERE) < SURE or near < parameters.search.arrival_confidence:
        return None
    return Ending(Outcome.FOUND, "at the transmitter, on its side of every wall", weighing.estimate)


def located(weighing: Weighing, situation: Situation, resolution: Resolution) -> Ending | None:
    place, within = weighing.estimate.position, resolution.metres
    there = weighing.within(within, place, Explanation.HERE, Explanation.BEHIND)
    there += weighing.within(within + resolution.OTHER_FLOOR_M, place, Explanation.OTHER_FLOOR)
    distance = math.dist(place, situation.pose.position)
    if (
        there < SURE
        or distance > situation.parameters.arrival_radius + within + resolution.standoff_m
    ):
        return None
    rival = max(Explanation.BEHIND, Explanation.OTHER_FLOOR, key=weighing.share)
    why = rival.value if weighing.share(rival) > 0.5 else f"perhaps {rival.value}"
    if weighing.share(rival) < 1 - SURE or resolution.sharpness < 1:
        why = "and this radio can tell no more from where the robot can stand"
    if situation.terrain.is_forbidden(place):
        why = "where the mission does not let the robot go"
    x, y = place
    return Ending(Outcome.LOCATED, f"at ({x:.1f}, {y:.1f}), {why}", weighing.estimate)


def hope_of_a_find(weighing: Weighing) -> float:
    """The probability of the points that, were they known to be the place, would be a find."""
    here = weighing.probability[Explanation.HERE]
    is_plain = weighing.probability[Explanation.BEHIND] < (1 - SURE) * here
    return float(np.sum(here, where=is_plain))
