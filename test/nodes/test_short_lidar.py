"""A TurtleBot 3 in a hall much wider than its lidar's range, with the settings that we ship."""

import math
from pathlib import Path

import numpy as np
import pytest
from nodes.rig import laser_scan
from planning.floor import ANGLES, Floor, room

from mmwave_nav import Navigator, Parameters
from mmwave_nav.nodes.conversion.scans import to_scan
from mmwave_nav.planning.decision import Failure
from mmwave_nav.sim.slam import Slam

SHIPPED = Parameters.load(Path(__file__).parents[2] / "config" / "turtlebot3.yaml")
RANGE_MAX = 3.5


class Hall(Floor):
    """Its map has only what the returns show, so it does not reach far into the open."""

    def __init__(self, start, transmitter):
        navigator = Navigator(SHIPPED.updated({"receiver.aoa_sigma": 0.1}))
        super().__init__(room(20.0, 15.0), start, transmitter, period=0.5, navigator=navigator)
        self.slam = Slam(self.grid, seed=0)

    def scan(self):
        ranges = super().scan().ranges
        ranges[~(ranges < RANGE_MAX)] = math.inf
        if self.slam.wants_scan(self.pose):
            self.slam.add_scan(self.pose, ANGLES, ranges)
        message = laser_scan(np.nan_to_num(ranges, posinf=0.0), range_min=0.12, range_max=RANGE_MAX)
        return to_scan(message, np.eye(3), np.array([-0.032, 0.0, 0.17]), SHIPPED)

    def inputs(self):
        inputs = super().inputs()
        self.slam.advance(self.period)
        return inputs | {"grid": self.slam.map()}


@pytest.mark.parametrize(
    ("start", "transmitter"), [((1.5, 2.0), (9.0, 8.0)), ((10.0, 7.5, 2.0), (14.0, 5.0))]
)
def test_it_crosses_the_open_floor_from_a_corner_or_from_the_middle(start, transmitter):
    hall = Hall(start, transmitter)
    assert hall.until(150).arrived and hall.is_there
    assert not {each.failure for each in hall.decisions} & {Failure.OFF_MAP, Failure.BLIND}
