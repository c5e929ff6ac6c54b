"""Loads or compiles the kernels that the tracker needs, and no others."""

import numpy as np

from mmwave_nav import toy_room
from mmwave_nav.estimation.belief import Estimate, Hypothesis, Propagation
from mmwave_nav.estimation.ekf_bank.mirrors import traced_path
from mmwave_nav.estimation.tracker import Tracker
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.request import ANYONE, Request


def warm_up_tracker(parameters: Parameters) -> None:
    tracker = Tracker(parameters, Request())
    walls = Walls(np.array([0]), toy_room.WALLS)
    for pose, observation, grid, _ in toy_room.steps():
        tracker.update(pose, {ANYONE: observation}, grid, walls)
    source = Estimate(np.ones(2), np.eye(2))
    mirrored = Hypothesis(Propagation.KNOWN_WALL, source, 1.0, mirrors=walls.segments)
    traced_path(mirrored, pose.position)
