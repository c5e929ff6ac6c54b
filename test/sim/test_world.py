"""The true world, the lidar and the robot."""

import math

import numpy as np
import pytest

from mmwave_nav import Grid, Pose
from mmwave_nav.occupancy import FREE, OCCUPIED, UNKNOWN
from mmwave_nav.sim.lidar import Lidar
from mmwave_nav.sim.random_scenarios import shortest_route_m
from mmwave_nav.sim.robot import Robot
from mmwave_nav.sim.world import World


def floor(size=200, origin=(0.0, 0.0)):
    return Grid(np.zeros((size, size), np.int8), 0.05, origin)


def diagonal_wall():
    """Its cells touch only at their corners."""
    return World(Grid(np.eye(100, dtype=np.int8) * OCCUPIED, 0.05))


def test_unknown_cells_and_the_border_are_solid():
    grid = floor(20)
    grid.cells[:, 10] = UNKNOWN
    world = World(grid)
    assert world.is_visible(np.array([0.1, 0.5]), np.array([0.45, 0.9]))
    assert not world.is_visible(np.array([0.1, 0.5]), np.array([0.9, 0.5]))
    assert not world.is_free(np.array([-0.01, 0.5]))
    lidar = Lidar(world)
    lidar.reveal(np.array([0.25, 0.5]), 3.5)
    seen = lidar.known.values_at([[-0.02, 0.5], [0.52, 0.5], [0.7, 0.5], [0.1, 0.1]])
    assert seen.tolist() == [OCCUPIED, OCCUPIED, UNKNOWN, FREE]


@pytest.mark.parametrize("position", [(5.0, 5.0), (5.025, 5.025), (4.9871, 5.0333)])
def test_open_floor_in_range_is_revealed_whole_and_nothing_beyond(position):
    lidar = Lidar(World(floor()))
    lidar.reveal(np.array(position), 3.5)
    known = lidar.known
    centres = known.to_points(np.moveaxis(np.indices(known.cells.shape), 0, -1) + 0.5)
    distance = np.linalg.norm(centres - position, axis=-1)
    assert (known.cells[distance < 3.5] == FREE).all()
    assert (known.cells[distance > 3.54] == UNKNOWN).all()


def test_no_ray_slips_between_cells_that_touch_at_a_corner():
    world = diagonal_wall()
    lidar = Lidar(world)
    corners_and_centres = np.arange(1.0, 4.0, 0.025)
    for x in corners_and_centres:
        lidar.reveal(np.array([x + 0.5, x]), 3.5)
        assert not world.is_visible(np.array([x + 0.5, x]), np.array([x, x + 0.5]))
    assert (lidar.known.cells[np.tril_indices(102, -1)] != FREE).all()


def test_a_line_may_graze_one_corner_whichever_side_it_is_on():
    for solid in ((1, 2), (2, 1)):
        grid = Grid(np.zeros((4, 4), np.int8), 1.0)
        grid.cells[solid] = OCCUPIED
        assert World(grid).is_visible(np.array([0.5, 0.5]), np.array([3.5, 3.5]))


def test_ranges_follow_the_heading_on_a_rotated_map():
    origin = Pose(3.0, -2.0, 2.0)
    lidar = Lidar(World(floor(origin=origin)))
    ranges = lidar.ranges(origin.compose(Pose(1.0, 2.0, math.pi)), np.radians([0, 90, 180]), 3.5)
    assert ranges == pytest.approx([1.0, 2.0, math.inf])


def test_the_robot_follows_a_bend_and_faces_the_way_it_last_moved():
    robot = Robot(World(floor()), Pose(1.0, 1.0, 3.0))
    assert robot.follow(np.array([[1.0, 1.0], [1.1, 1.0], [1.1, 3.0]]), 0.25)
    assert robot.pose == pytest.approx((1.1, 1.15, math.pi / 2))
    assert robot.follow(np.array([[1.0, 1.15]]), 0.25)
    assert robot.follow(np.array([[1.0, 1.15]]), 0.25)
    assert (robot.pose.x, abs(robot.pose.yaw)) == pytest.approx((1.0, math.pi))
    assert robot.driven_m == pytest.approx(0.35)


@pytest.mark.parametrize("goal", [(0.9, 1.1), (1.02, 1.02), (math.nan, 1.0)])
def test_a_move_through_or_into_a_wall_is_refused_and_counted(goal):
    start = Pose(1.06, 0.97, 0.3)
    robot = Robot(diagonal_wall(), start)
    assert not robot.follow(np.array([goal]), 0.25)
    assert (robot.pose, robot.collisions, robot.driven_m) == (start, 1, 0.0)


def test_a_differential_drive_moves_on_an_arc_and_stops_at_walls():
    robot = Robot(World(floor()), Pose(5.0, 5.0))
    assert robot.drive(1.0, 1.0, math.pi / 2)
    assert robot.pose == pytest.approx((6.0, 6.0, math.pi / 2))
    assert robot.driven_m == pytest.approx(math.pi / 2, rel=0.01)
    assert robot.drive(-0.5, 0.0, 2.0)
    assert robot.pose == pytest.approx((6.0, 5.0, math.pi / 2))
    assert not robot.drive(1.0, 0.0, 6.0)
    assert robot.collisions == 1


def test_a_body_keeps_its_radius_from_walls():
    body = World(floor()).inflated(0.2)
    assert body.is_free(np.array([0.22, 5.0]))
    assert not body.is_free(np.array([0.18, 5.0]))


def test_the_shortest_route_goes_round_walls_and_not_through_corners():
    grid = floor(100)
    grid.cells[:60, 50] = OCCUPIED
    ends = np.array([1.525, 1.025]), np.array([3.525, 1.025])
    assert shortest_route_m(World(grid), *ends) == pytest.approx(2 * (math.sqrt(2) + 1), abs=0.01)
    assert shortest_route_m(diagonal_wall(), np.array([2.0, 1.0]), np.array([1.0, 2.0])) == math.inf
