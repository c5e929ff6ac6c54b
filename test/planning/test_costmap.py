"""What a scan proves, and what the costmap makes of it."""

import math

import numpy as np
import pytest

from mmwave_nav import Grid, InputError, Parameters, Pose, Scan
from mmwave_nav.geometry import points_along
from mmwave_nav.mapping.circles import circles_near
from mmwave_nav.planning.costmap import Costmap
from mmwave_nav.sim.lidar import Lidar
from mmwave_nav.sim.world import World

ANGLES, POSE, BOX = np.radians(np.arange(-180, 180) + 0.3), Pose(1.5, 2.0), (2.52, 2.02)


def room(box=False, origin=(0.0, 0.0)):
    cells = np.pad(np.zeros((76, 116), np.int8), 2, constant_values=100)
    cells[36:44, 50:58] = 100 * box
    return Grid(cells, 0.05, origin)


def ranges_in(grid, pose=POSE):
    return Lidar(World(grid)).ranges(pose, ANGLES, 8.0) + 0.005


def value(costmap, grid, ranges=None, pose=POSE, at=BOX, angles=ANGLES, **recovery):
    parameters = Parameters().updated({f"recovery.{k}": v for k, v in recovery.items()})
    scan = None if ranges is None else Scan(angles, ranges, 8.0)
    assert costmap.update(pose, grid, scan, 0.0, parameters)
    return costmap.terrain.ringed.values_at(at)


@pytest.mark.parametrize("origin", [Pose(0.0, 0.0), Pose(-3.1, 7.7, 2.0)])
def test_the_scan_marks_and_clears_and_leaves_the_callers_map_alone(origin):
    costmap, grid = Costmap(0.2), room(origin=origin)
    where = {"pose": origin.compose(POSE), "at": origin.to_parent(BOX)}
    assert value(costmap, grid, ranges_in(room(box=True)), **where) == 100
    assert value(costmap, grid, **where) == 100
    assert (grid.cells == room().cells).all()
    assert value(costmap, grid, ranges_in(room()), **where) == 0


def test_a_ghost_goes_until_the_map_has_news_of_it():
    costmap, clear = Costmap(0.2), ranges_in(room())
    assert value(costmap, room(box=True), clear, scan_clears_map=False) == 100
    assert value(costmap, room(box=True), clear) == value(costmap, room(box=True)) == 0
    value(costmap, room())
    assert value(costmap, room(box=True)) == 100


@pytest.mark.parametrize("nothing", [0.0, math.nan, -1.0, -math.inf, 65.5, 0.1])
def test_a_beam_with_no_measurement_neither_marks_nor_clears(nothing):
    ranges = np.where(np.abs(ANGLES) < 0.5, nothing, ranges_in(room()))
    costmap = Costmap(0.2)
    assert value(costmap, room(box=True), ranges) == 100
    assert not costmap.has_marks


@pytest.mark.parametrize("beams", [np.abs(ANGLES) > 0.5, np.s_[::10], np.s_[180:181], np.s_[:0]])
def test_directions_between_far_apart_beams_prove_nothing(beams):
    ranges = ranges_in(room())[beams]
    assert value(Costmap(0.2), room(box=True), ranges, angles=ANGLES[beams]) == 100


def test_a_scan_with_no_return_at_all_erases_no_wall():
    assert value(Costmap(0.2), room(box=True), np.full(360, math.inf)) == 100


@pytest.mark.parametrize("seed", range(5))
def test_a_wandering_pose_opens_no_hole_in_a_wall(seed):
    rng, costmap = np.random.default_rng(seed), Costmap(0.1)
    cells = np.pad(np.pad(room().cells[1:-1, 1:-1], 1, constant_values=-1), 20, constant_values=-1)
    grid = Grid(cells, 0.05, Pose(-1.0, -1.0))
    for x in np.arange(0.5, 5.5, 0.5):
        ranges = ranges_in(room(), Pose(x, 0.5)) + rng.normal(0, 0.02, 360)
        value(costmap, grid, ranges, Pose(*rng.normal((x, 0.5, 0), (0.03, 0.03, 0.01))))
        assert not costmap.terrain.route(np.array([x, 0.5]), np.array([-0.7, -0.7])).complete


def test_marks_stay_in_place_when_the_map_grows_and_shifts():
    costmap = Costmap(0.2)
    value(costmap, room(), ranges_in(room(box=True)))
    grown = Grid(np.pad(room().cells, 9, constant_values=-1), 0.05, Pose(-0.46, -0.44))
    assert value(costmap, grown) == 100
    assert costmap.clear()
    assert value(costmap, grown) == 0
    assert not costmap.clear()


def test_a_blocked_spot_stops_routes_but_not_sight_until_it_is_cleared():
    costmap, ends = Costmap(0.2), np.array([POSE.position, (4.0, 2.0)])
    value(costmap, room())
    terrain = costmap.terrain
    terrain.block(np.array(BOX), 0.25)
    value(costmap, Grid(np.pad(room().cells, (0, 5)), 0.05), ranges_in(room()))
    swept = points_along(terrain.route(*ends).points, np.linspace(0, 4, 200))
    assert np.hypot(*(swept - BOX).T).min() >= 0.45
    assert terrain.is_visible(*ends)
    assert costmap.clear()
    assert terrain.route(*ends).length == pytest.approx(2.5)


def test_the_circles_beside_a_route_are_those_of_the_whole_map():
    grid, path = room(box=True), np.array([(0.6, 0.6), (2.0, 2.0)])
    whole = circles_near(grid, path, 1000.0, Parameters())
    near = set(map(tuple, circles_near(grid, path, 1.0, Parameters())))
    gaps = np.linalg.norm(whole[:, None, :2] - points_along(path, np.linspace(0, 2, 99)), axis=-1)
    wanted = whole[gaps.min(axis=1) - whole[:, 2] < 1.0]
    assert set(map(tuple, wanted)) <= near < set(map(tuple, whole))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([0.0], [1.0, 2.0], 5.0), "angles but"),
        (([math.nan], [1.0], 5.0), "finite"),
        (([0.0], ["far"], 5.0), "numbers"),
        (([0.0], [1.0], 0.0), "range_max"),
        (([0.0], [1.0], math.nan), "range_max"),
        ((np.zeros(10**6), np.ones(10**6), 5.0), "limit"),
    ],
)
def test_a_bad_scan_is_refused_with_the_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Scan(*arguments)


def test_returns_leave_out_the_body_and_dust_but_not_a_thin_leg():
    ranges = np.full(360, math.inf)
    ranges[[10, 11, 90, 180]] = 0.1, 0.1, 0.3, 1.5
    (leg,) = Scan(ANGLES[::-1], ranges[::-1], 8.0).returns(0.2)
    assert leg == pytest.approx((1.5, 0.0), abs=0.01)
