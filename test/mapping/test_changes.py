import numpy as np

from mmwave_nav import Grid
from mmwave_nav.mapping.changes import ChangeTracker
from mmwave_nav.mapping.lattice import Lattice
from mmwave_nav.mapping.reach import SURROUNDINGS, reach_from
from mmwave_nav.mapping.terrain import Terrain


def test_on_a_large_map_a_near_change_shows_at_once_and_a_far_one_soon():
    grid, tracker = Grid(np.zeros((2000, 2000), np.int8), 0.05), ChangeTracker()
    robot = np.array([10.0, 10.0])
    assert tracker.update_around(grid, robot).is_new
    grid.cells[210, 190] = grid.cells[1500, 1900] = grid.cells[1999, 5] = 100
    changes = [tracker.update_around(grid, robot) for _ in range(grid.cells.size // tracker.BAND)]
    near, far = (change.box for change in changes if change)
    assert changes[0] and near == (slice(210, 211), slice(190, 191))
    assert far == (slice(1500, 2000), slice(5, 1901))


def test_routes_stop_at_the_robots_surroundings_and_say_where():
    terrain, robot = Terrain(0.2), np.array([50.0, 50.0])
    terrain.update(Grid(np.zeros((400, 400), np.int8), 0.25))
    lattice = Lattice(terrain)
    lattice.update(robot)
    reach = reach_from(lattice, robot)
    assert SURROUNDINGS < len(reach.cells) < 1.1 * SURROUNDINGS
    lengths, is_front = reach.length[reach.cells], reach.is_front[reach.cells]
    assert lengths[is_front].min() > lengths[~is_front].max() - 1.5 > 14
