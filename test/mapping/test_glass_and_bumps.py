"""The two layers that hold what slanting beams would erase."""

import math

import numpy as np
import pytest
from planning.floor import ANGLES, Pane, room

from mmwave_nav import Parameters, Pose
from mmwave_nav.geometry import direction
from mmwave_nav.mapping.costmap.bumps import Surface
from mmwave_nav.mapping.costmap.costmap import Costmap
from mmwave_nav.scan import scan_from_ends
from mmwave_nav.sim.lidar import Lidar
from mmwave_nav.sim.world import World

PANE = Pane((4.0, 1.0), (4.0, 4.0), shine_deg=5)
DRIVE = [Pose(3.0, y, math.pi / 2) for y in np.arange(1.5, 3.0, 0.05)]
TRACED = np.column_stack([np.full(20, 4.0), np.linspace(1.6, 2.9, 20)])


def drive_by(costmap, panes, truth=None, lidar=(0.0, 0.0), poses=DRIVE):
    for pose in poses:
        origin = pose.compose(Pose(*lidar))
        ranges = Lidar(World(truth or room())).ranges(origin, ANGLES, 12.0) + 0.01
        for pane in panes:
            ranges = np.minimum(ranges, pane.ranges(origin.position, direction(ANGLES + pose.yaw)))
        ends = lidar + direction(ANGLES) * ranges[:, None]
        scan = scan_from_ends(ends, np.isfinite(ranges), 12.0, np.array(lidar))
        costmap.update(pose, room(), scan, Parameters())
    return costmap


def room_at(costmap, points):
    return np.array([costmap.terrain.clearance_at(point) for point in np.array(points)])


@pytest.mark.parametrize("lidar", [(0.0, 0.0), (0.2, 0.05)])
def test_a_pane_stays_marked_behind_the_robot_and_goes_when_a_beam_passes_square_on(lidar):
    costmap = drive_by(Costmap(0.2), [PANE], lidar=lidar)
    traced = TRACED + np.array([0.0, lidar[0]])
    assert room_at(costmap, traced).max() < 0.06
    drive_by(costmap, [], lidar=lidar, poses=DRIVE[::-1])
    assert room_at(costmap, traced[3:-3]).min() > 0.2


@pytest.mark.parametrize("cells", [1, 2, 4, 8])
def test_posts_and_boxes_are_not_taken_for_glass(cells):
    truth = room()
    for row in (30, 45, 60):
        truth.cells[row : row + cells, 80 : 80 + cells] = 100
    costmap = drive_by(Costmap(0.2), [], truth)
    rows, columns = np.nonzero(truth.occupied)
    solid = truth.to_points(np.column_stack([rows, columns]) + 0.5)
    for point in costmap.glass.points[:, :2]:
        assert np.hypot(*(solid - point).T).min() < 0.12


def touched_at(*ys):
    costmap = drive_by(Costmap(0.2), [], poses=DRIVE[:1])
    for y in ys:
        costmap.add_bump(Pose(3.8, y, 0.0), np.array([3.45, y]))
    return costmap


def test_one_touch_is_a_small_thing_and_two_are_a_surface_that_goes_on():
    beside = [(4.15, 1.5), (4.15, 2.25), (4.15, 3.0)]
    assert room_at(touched_at(2.0), beside).min() > 0.05
    assert room_at(touched_at(2.0, 2.5), beside).max() < 0.01


def test_a_guess_never_closes_the_only_way_round():
    costmap = touched_at(0.5, 1.0, 1.8, 3.2)
    assert costmap.terrain.route(np.array([3.0, 2.0]), np.array([6.0, 2.0])).complete


def test_a_bump_lapses_and_one_more_touch_brings_its_whole_surface_back():
    costmap, between = touched_at(2.0, 2.5), [(4.15, 2.25)]
    costmap.age(2 * Surface.LIFE_S - 1)
    assert room_at(costmap, between) < 0.01
    costmap.age(2)
    assert room_at(costmap, between) > 0.5
    costmap.add_bump(Pose(3.8, 2.8, 0.0), np.array([3.45, 2.8]))
    assert room_at(costmap, between) < 0.01
