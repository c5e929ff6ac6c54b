"""What the stages hand on, as plain shapes that any display can draw."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mmwave_nav.estimation.belief import CHI2_95, Hypothesis
from mmwave_nav.estimation.ekf_bank.mirrors import traced_path
from mmwave_nav.geometry import Array, arc_lengths, direction, rotation
from mmwave_nav.planning.decision import Decision, Transmitter
from mmwave_nav.radio.observation import Observation
from mmwave_nav.visualization.style import STATE_COLOURS, label

RAY_LENGTH = 1.6
"""Metres, for the strongest path."""
SHORTEST_RAY = 0.25
"""As a share of the strongest path's ray."""
RAY_SPAN_DB = 40.0
"""A path this much weaker than the strongest would have no length."""
PLAN_ELLIPSES = 3


class Tag(NamedTuple):
    """One of several transmitters."""

    label: str
    state: str
    colour: str
    ellipse: Array | None
    """None while it is unheard."""


def tags(transmitters: Sequence[Transmitter]) -> list[Tag]:
    return [
        Tag(
            label(each.id),
            each.state.value,
            STATE_COLOURS[each.state],
            ellipse(each.estimate.position, each.estimate.covariance) if each.estimate else None,
        )
        for each in transmitters
    ]


def ellipse(centre: Array, covariance: Array) -> Array:
    """The 95% ellipse as x, y, major and minor semi-axis, and the major axis's angle."""
    (xx, xy), (_, yy) = covariance
    mean, spread = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    axes = np.sqrt(CHI2_95 * np.maximum([mean + spread, mean - spread], 0.0))
    return np.array([*centre, *axes, np.arctan2(2 * xy, xx - yy) / 2])


def outline(shape: Array, sides: int = 48) -> Array:
    """A closed polyline around an `ellipse`."""
    circle = direction(np.linspace(0, 2 * np.pi, sides + 1))
    return shape[:2] + (circle * shape[2:4]) @ rotation(shape[4]).T


def ray_ends(observation: Observation) -> Array:
    """Where each path's ray from the antenna ends, strongest first. Weaker ones are shorter."""
    snr_db = observation.sweep.snr_db
    share = np.ones(len(observation.bearings))
    if snr_db is not None and observation.sweep.has_angles:
        share = np.maximum(1 - (snr_db[0] - snr_db) / RAY_SPAN_DB, SHORTEST_RAY)
    rays = RAY_LENGTH * share[:, None] * direction(observation.bearings)
    return observation.pose.position + rays


def plan_ellipses(decision: Decision) -> Array:
    """(n, 5): the uncertainty about the transmitter that is expected at points along the plan."""
    count = min(len(decision.path), len(decision.predicted_covariances))
    if count < 2:
        return np.empty((0, 5))
    lengths = arc_lengths(decision.path[:count])
    marks = np.linspace(0, lengths[-1], PLAN_ELLIPSES + 1)[1:]
    indices = np.unique(np.searchsorted(lengths, marks))
    return np.array([ellipse(decision.path[i], decision.predicted_covariances[i]) for i in indices])


def reflection(hypotheses: tuple[Hypothesis, ...], robot: Array) -> Array:
    """The wave's path under the heaviest hypothesis that reflects it to the robot, or no points."""
    for hypothesis in hypotheses:
        if len(hypothesis.mirrors) and (path := traced_path(hypothesis, robot)) is not None:
            return path
    return np.empty((0, 2))
