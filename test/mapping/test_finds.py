"""The costmap's discs around the transmitters that have been found."""

import numpy as np
import pytest

from mmwave_nav import Grid, Parameters, Pose
from mmwave_nav.mapping.costmap.costmap import Costmap

FIND, BEHIND, OUTSIDE = np.array([[0.9, 0.4], [0.4, 0.4], [4.0, 0.4]])


def dead_end():
    cells = np.full((16, 120), 100, np.int8)
    cells[1:-1, 1:-1] = 0
    costmap = Costmap(0.2)
    costmap.update(Pose(*OUTSIDE), Grid(cells, 0.05), None, Parameters())
    return costmap


def test_a_robot_behind_a_find_gets_out_and_is_then_kept_off_it():
    costmap = dead_end()
    costmap.keep_off({"a": FIND}, BEHIND)
    assert costmap.terrain.route(BEHIND, OUTSIDE).complete
    costmap.keep_off({"a": FIND}, OUTSIDE)
    assert costmap.terrain.route(OUTSIDE, BEHIND).points[-1, 0] > FIND[0] + 0.35


def test_the_disc_never_takes_in_the_robot():
    costmap, position = dead_end(), np.array([1.2, 0.4])
    costmap.keep_off({"a": FIND}, position)
    assert costmap.terrain.clearance_at(position) >= costmap.terrain.body.needed
    assert not costmap.terrain.is_passable(np.array([position, BEHIND]))


@pytest.mark.parametrize("x", [0.4, 0.9, 1.0, 1.3])
def test_wherever_the_robot_stands_it_can_leave_and_a_bump_is_not_forgotten(x):
    costmap, position = dead_end(), np.array([x, 0.4])
    for _ in range(2):  # In the only way, a single touch would just be tried again.
        costmap.add_bump(Pose(5.0, 0.4), position)
    costmap.keep_off({"a": FIND}, position)
    costmap.squeeze_past_finds()
    assert costmap.terrain.route(position, OUTSIDE).complete
    assert costmap.terrain.clearance_at(np.array([5.35, 0.4])) < 0.01
    assert min(disc.radius for disc in costmap.terrain.discs) >= 0
