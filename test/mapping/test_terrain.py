import math

import numpy as np
import pytest
from scipy import ndimage

from mmwave_nav import Grid
from mmwave_nav.geometry import Pose, points_along
from mmwave_nav.mapping.lattice import Lattice, Layer
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mapping.reach import reach_from
from mmwave_nav.mapping.terrain import CLEARANCE_BEYOND_RADIUS, Terrain


def two_rooms(door_cells, origin=Pose(0, 0)):
    """6 m by 4 m, split at x = 3 m by a wall one cell thick, with a door near the top."""
    cells = np.zeros((80, 120), np.int8)
    cells[[0, -1]] = cells[:, [0, 60, -1]] = 100
    cells[60 : 60 + door_cells, 60] = 0
    return Grid(cells, 0.05, origin)


def clutter(rng):
    cells = np.zeros((90, 110), np.int8)
    for row, column, height, width in rng.integers((0, 0, 1, 1), (90, 110, 25, 8), (22, 4)):
        cells[row : row + height, column : column + width] = 100
    return cells


def terrain_of(grid, radius):
    terrain = Terrain(radius)
    terrain.update(grid)
    return terrain


def lattice_of(grid, radius, position):
    lattice = Lattice(terrain_of(grid, radius))
    lattice.update(position)
    return lattice


@pytest.mark.parametrize("origin", [Pose(0, 0), Pose(-7.31, 12.02, 2.4)])
@pytest.mark.parametrize(
    ("radius", "door", "fits"), [(0.05, 3, True), (0.2, 9, True), (0.2, 7, False)]
)
def test_both_graphs_agree_on_whether_the_robot_fits_a_door(origin, radius, door, fits):
    grid = two_rooms(door, origin)
    start, goal = origin.to_parent([(1.5, 1.0), (4.5, 1.0)])
    lattice = lattice_of(grid, radius, start)
    route = lattice.terrain.route(start, goal)
    length = reach_from(lattice, start).length[lattice.cells_around(goal, 0)[0]]
    assert route.complete == np.isfinite(length) == fits
    if fits:
        around_jamb = 2 * math.atan2(2.0, 1.5) * lattice.terrain.body.needed
        shortest = 2 * math.hypot(1.5, 2.0) + around_jamb
        assert route.length == pytest.approx(shortest, rel=0.07)
        assert length == pytest.approx(shortest, rel=0.15)
        assert route.points[-1] == pytest.approx(goal)
    else:
        assert origin.to_local(route.points[-1]) == pytest.approx((2.77, 1.0), abs=0.06)


@pytest.mark.parametrize("seed", range(5))
def test_routes_keep_the_robot_clear_of_every_obstacle(seed):
    rng = np.random.default_rng(seed)
    grid = Grid(clutter(rng), 0.05, Pose(1, 2, rng.uniform(-3, 3)))
    terrain = terrain_of(grid, 0.12)
    obstacles = grid.to_points(np.argwhere(grid.occupied) + 0.5)
    roomy = grid.to_points(np.argwhere(ndimage.distance_transform_edt(grid.free) > 4) + 0.5)
    for start, goal in rng.choice(roomy, (6, 2)):
        route = terrain.route(start, goal)
        swept = points_along(route.points, np.linspace(0, route.length, 300))
        assert np.linalg.norm(swept[:, None] - obstacles, axis=-1).min() >= 0.12


@pytest.mark.parametrize("seed", range(3))
def test_updating_box_by_box_equals_starting_afresh(seed):
    rng = np.random.default_rng(seed)
    truth, known = clutter(rng), np.full((90, 110), -1, np.int8)
    position = np.array([2.0, 2.0])
    lattice = lattice_of(Grid(known, 0.05), 0.1, position)
    for row, column in rng.integers(0, 90, (12, 2)):
        box = np.s_[row : row + 25, column : column + 25]
        known[box] = truth[box] if rng.random() < 0.7 else 0
        lattice.terrain.update(Grid(known, 0.05))
        lattice.update(position)
    exact = 0.05 * ndimage.distance_transform_edt(known != 100)
    ceiling = 0.1 + CLEARANCE_BEYOND_RADIUS + 0.05
    assert lattice.terrain.clearance[1:-1, 1:-1] == pytest.approx(exact.clip(0, ceiling), abs=1e-6)
    for kept, fresh in zip(
        lattice.graph, lattice_of(Grid(known, 0.05), 0.1, position).graph, strict=True
    ):
        np.testing.assert_array_equal(kept, fresh)


def test_a_diagonal_wall_one_cell_thick_stops_sight_and_routes():
    grid = Grid(100 * np.eye(40, dtype=np.int8), 0.25)
    terrain = terrain_of(grid, 0.0)
    assert not terrain.is_visible(np.array([6.0, 4.0]), np.array([4.0, 6.0]))
    assert not terrain.route(np.array([6.0, 4.0]), np.array([4.0, 6.0])).complete


def test_a_robot_too_near_a_wall_can_still_leave():
    start, goal = np.array([2.93, 1.0]), np.array([1.0, 1.0])
    lattice = lattice_of(two_rooms(0), 0.3, start)
    assert lattice.terrain.route(start, goal).complete
    assert lattice.sites[reach_from(lattice, start).cells, 0].max() < 3.0


def test_frontiers_are_nearest_first():
    grid = two_rooms(12)
    grid.cells[1:-1, 61:] = -1
    terrain, position = terrain_of(grid, 0.1), np.array([2.0, 3.3])
    points, lengths = terrain.frontiers(position)
    assert points[0] == pytest.approx((3.025, 3.3), abs=0.05)
    assert (np.diff(lengths) >= 0).all()
    assert terrain.is_frontier(points[0])


def test_a_layer_keeps_its_values_in_place_when_the_map_grows():
    point = np.array([1.1, 2.1])
    lattice, layer = lattice_of(two_rooms(9), 0.1, point), Layer(0.0)
    layer.on(lattice)[lattice.cells_around(point, 0)] = 7
    lattice.terrain.update(Grid(np.zeros((300, 200), np.int8), 0.05, Pose(-3.33, -5.01)))
    lattice.update(point)
    assert layer.on(lattice)[lattice.cells_around(point, 0)] == layer.on(lattice).sum() == 7


def test_a_route_doubts_the_unseen_rest_of_a_wall():
    cells = np.full((120, 160), -1, np.int8)
    cells[:40, :70], cells[:40, 70:72] = 0, 100
    start, goal = np.array([3.0, 1.0]), np.array([4.5, 2.5])
    lattice = lattice_of(Grid(cells, 0.05), 0.05, start)
    wall = Walls(np.zeros(1, int), np.array([[(3.52, 0.0), (3.52, 2.0)]]))
    (cell,) = lattice.cells_around(goal, 0)
    hopeful, wary = (reach_from(lattice, start, walls) for walls in (None, wall))
    assert wary.length[cell] + wary.doubt[cell] > hopeful.length[cell] + hopeful.doubt[cell] + 1
