import numpy as np
import pytest

from mmwave_nav import Grid, Pose
from mmwave_nav.mapping.anchor import Anchor

PLACE = np.array([9.0, 2.0])


def corridor():
    cells = np.full((80, 340), -1, np.int8)
    cells[19:61, 19:321] = 100
    cells[20:60, 20:320] = 0
    return cells


@pytest.mark.parametrize("move", [Pose(0.6, 0.5), Pose(-0.7, 0.0), Pose(0.3, -0.9, 0.06)])
def test_a_place_moves_with_its_walls(move):
    anchor = Anchor(PLACE, Grid(corridor(), 0.05))
    assert anchor.follow(Grid(corridor(), 0.05, move))
    assert anchor.position == pytest.approx(move.to_parent(PLACE), abs=0.1)


def test_it_stays_when_something_near_has_only_gone():
    cells = corridor()
    cells[25:55, 150:160] = 100
    anchor = Anchor(PLACE, Grid(cells, 0.05))
    assert not anchor.follow(Grid(corridor(), 0.05))
    assert (anchor.position == PLACE).all()
