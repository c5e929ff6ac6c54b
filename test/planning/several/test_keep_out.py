import numpy as np

from mmwave_nav import Grid
from mmwave_nav.mapping.lattice import Lattice
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.planning.several.keep_out import keep_off

FIND, BEHIND, OUTSIDE = np.array([[0.9, 0.4], [0.4, 0.4], [4.0, 0.4]])


def dead_end():
    cells = np.full((16, 120), 100, np.int8)
    cells[1:-1, 1:-1] = 0
    terrain = Terrain(0.2)
    terrain.update(Grid(cells, 0.05))
    return Lattice(terrain)


def test_a_robot_behind_a_find_gets_out_and_is_then_kept_off_it():
    lattice = dead_end()
    keep_off([FIND], 0.15, lattice, BEHIND)
    assert lattice.terrain.route(BEHIND, OUTSIDE).complete
    keep_off([FIND], 0.15, lattice, OUTSIDE)
    assert lattice.terrain.route(OUTSIDE, BEHIND).points[-1, 0] > FIND[0] + 0.35


def test_the_disc_never_takes_in_the_robot():
    lattice, position = dead_end(), np.array([1.2, 0.4])
    keep_off([FIND], 0.15, lattice, position)
    assert lattice.terrain.clearance_at(position) >= lattice.terrain.body.needed
    assert not lattice.terrain.is_passable(np.array([position, BEHIND]))
