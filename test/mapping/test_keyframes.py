"""A fast lidar costs the costmap little more than a slow one, and delays nothing that is near."""

import numpy as np
import pytest
from planning.floor import room

from mmwave_nav import Parameters, Pose, Scan
from mmwave_nav.mapping.costmap.costmap import Costmap
from mmwave_nav.scan import PosedScan

START, ANGLES = Pose(2.0, 0.6), np.linspace(-np.pi, np.pi, 360, endpoint=False)


def along_the_wall(pose, ahead_m=np.inf):
    """The wall is 0.5 m to the right. Something may stand ahead."""
    ranges = np.where(ANGLES < -0.2, 0.5 / np.abs(np.sin(ANGLES)).clip(0.01), np.inf)
    ranges[np.abs(ANGLES) < 0.1] = ahead_m
    return PosedScan(pose, Scan(ANGLES, np.where(ranges < 3, ranges, np.inf), 3.0))


@pytest.fixture
def costmap():
    costmap = Costmap(0.18)
    assert costmap.keyframes.is_due(START, room(), along_the_wall(START), 0.0)
    costmap.update(START, room(), along_the_wall(START).scan, Parameters())
    return costmap


@pytest.mark.parametrize("rate", [1, 5, 20])
@pytest.mark.parametrize("speed", [0.0, 0.25])
def test_about_one_step_a_second_counts_at_any_rate(costmap, rate, speed):
    poses = [START._replace(x=START.x + speed * step / rate) for step in range(1, 10 * rate + 1)]
    due = [costmap.keyframes.is_due(each, room(), along_the_wall(each), 1 / rate) for each in poses]
    assert 10 <= sum(due) <= 12


@pytest.mark.parametrize(("ahead_m", "is_due"), [(0.7, True), (2.0, False)])
def test_what_is_new_and_near_counts_at_once_in_the_scan_or_the_map(costmap, ahead_m, is_due):
    grid = room()
    assert costmap.keyframes.is_due(START, grid, along_the_wall(START, ahead_m), 0.1) == is_due
    grid.cells[12, round(20 * (START.x + ahead_m))] = 100
    assert costmap.keyframes.is_due(START, grid, along_the_wall(START), 0.1) == is_due


def test_a_costmap_that_was_cleared_takes_the_next_scan(costmap):
    costmap.clear(costmap.obstacles)
    assert costmap.keyframes.is_due(START, room(), along_the_wall(START), 0.1)
