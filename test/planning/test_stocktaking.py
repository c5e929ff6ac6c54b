"""The searched floor, and the way to each transmitter."""

import numpy as np
import pytest
from planning.floor import box, room

from mmwave_nav import Estimate, Mission, State, Transmitter
from mmwave_nav.geometry import arc_lengths, points_along
from mmwave_nav.mapping.lattice import Lattice
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.occupancy import UNKNOWN
from mmwave_nav.planning.searched_floor import Floor
from mmwave_nav.planning.stocktaking import take_stock

TANGLE = np.array([(1, 1), (1, 4), (3, 1), (1, 2), (3, 4.3), (5, 4.3), (5, 1.0)], float)
TRAIL = points_along(TANGLE, np.arange(0, arc_lengths(TANGLE)[-1], 0.2))


def stock(mission=None, place=(5.2, 1.0), trail=TRAIL):
    """A wall at x = 4 m has a door at its top. One at 17 m has none. Some floor is unknown."""
    grid, terrain = room(24.0, 5.0), Terrain(0.2)
    grid.cells[:75, 80:82] = grid.cells[:, 340:342] = 100
    grid.cells[2:-2, 420:] = grid.cells[2:-2, 280:290] = UNKNOWN
    terrain.update(grid)
    terrain.obey(mission or Mission())
    heard = Transmitter("a", State.FOUND, Estimate(np.array(place), np.eye(2)))
    return take_stock(Lattice(terrain), trail, [heard, Transmitter("b", State.UNHEARD)]), terrain


def test_it_tells_searched_floor_from_floor_that_was_seen_or_is_out_of_reach():
    searched, _ = stock(Mission(keep_out=[box(6.0, 0.0, 7.0, 2.0)]))
    kinds = {
        (2.0, 3.0): Floor.SEARCHED,
        (0.15, 0.15): Floor.SEARCHED,
        (8.5, 4.0): Floor.SEARCHED,
        (12.0, 2.5): Floor.SEEN,
        (16.8, 2.5): Floor.SEEN,
        (17.3, 2.5): Floor.OUT_OF_REACH,
        (6.5, 1.0): Floor.OUT_OF_REACH,
        (23.0, 2.5): UNKNOWN,
    }
    assert dict(zip(kinds, searched.floor.values_at(list(kinds)), strict=True)) == kinds
    assert searched.area_m2(Floor.OUT_OF_REACH) == pytest.approx(3.9 * 4.8 + 2, rel=0.2)


def test_no_strip_along_a_wall_counts_as_out_of_reach():
    floor = stock()[0].floor
    rows, columns = np.nonzero(floor.cells == Floor.OUT_OF_REACH)
    assert floor.to_points(np.column_stack([rows, columns]) + 0.5)[:, 0].min() > 17


def test_the_way_is_the_short_one_and_passes_the_door():
    searched, terrain = stock()
    (way,) = searched.ways.values()
    assert way[0] == pytest.approx(TRAIL[0]) and way[-1] == pytest.approx((5.2, 1.0), abs=0.2)
    assert terrain.in_view(way[:-1], way[1:]).all()
    assert arc_lengths(way)[-1] == pytest.approx(7.7, abs=0.4)


def test_a_way_ends_where_the_known_floor_does():
    way = stock(place=(18.0, 2.5))[0].ways["a"]
    assert way[-1] == pytest.approx((13.9, 2.5), abs=0.3)


@pytest.mark.parametrize("trail", [TRAIL[:1], np.array([[6.5, 1.0]]), np.array([[-90.0, 400.0]])])
def test_a_robot_that_has_hardly_set_off_or_stands_where_it_should_not(trail):
    searched, _ = stock(Mission(keep_out=[box(6.0, 0.0, 7.0, 2.0)]), (1e4, -1e4), trail)
    assert (searched.area_m2(Floor.SEARCHED) > 0) == (trail[0, 0] == 1)
