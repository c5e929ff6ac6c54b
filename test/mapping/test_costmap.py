"""What a scan proves, and what the costmap makes of it."""

import math

import numpy as np
import pytest

from mmwave_nav import Grid, InputError, Parameters, Pose, Scan
from mmwave_nav.geometry import points_along
from mmwave_nav.mapping.circles import circles_near
from mmwave_nav.mapping.costmap.costmap import Costmap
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
    assert costmap.update(pose, grid, scan, parameters)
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


@pytest.mark.parametrize("has_seen_there", [False, True])
def test_no_return_erases_only_in_a_direction_from_which_returns_have_come(has_seen_there):
    """A filter that blanks a sector of the robot's own body may write infinity there."""
    costmap, backwards = Costmap(0.2), POSE._replace(yaw=math.pi)
    ranges = ranges_in(room(), backwards)
    if has_seen_there:
        value(costmap, room(), ranges, backwards)
    ranges[np.abs(ANGLES) > 2.5] = math.inf
    assert value(costmap, room(box=True), ranges, backwards) == (0 if has_seen_there else 100)


def test_no_return_erases_no_farther_than_any_return_has_come_from():
    """As behind a range filter that writes infinity past its limit."""
    costmap, beside_a_wall = Costmap(0.2), Pose(0.5, 2.0)
    ranges = ranges_in(room(box=True), beside_a_wall)
    assert value(costmap, room(box=True), np.where(ranges > 1.5, math.inf, ranges), beside_a_wall)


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
    assert costmap.clear(costmap.obstacles)
    assert value(costmap, grown) == 0
    assert not costmap.clear(costmap.obstacles)


def test_a_bump_stops_routes_but_not_sight_until_it_is_cleared():
    costmap, ends = Costmap(0.2), np.array([POSE.position, (4.0, 2.0)])
    value(costmap, room())
    terrain = costmap.terrain
    costmap.add_bump(Pose(BOX[0] - 0.35, BOX[1]), POSE.position)
    value(costmap, Grid(np.pad(room().cells, (0, 5)), 0.05), ranges_in(room()))
    swept = points_along(terrain.route(*ends).points, np.linspace(0, 4, 200))
    assert np.hypot(*(swept - BOX).T).min() >= 0.35
    assert terrain.is_visible(*ends)
    assert costmap.clear(costmap.bumps)
    assert terrain.route(*ends).length == pytest.approx(2.5)


@pytest.mark.parametrize("cleared", ["obstacles", "unmapped", "bumps"])
def test_clearing_one_layer_leaves_the_others(cleared):
    spots = {"obstacles": BOX, "unmapped": (1.52, 3.02), "bumps": (1.5, 1.0), "finds": (4.5, 1.0)}
    costmap, grid = Costmap(0.2), room()
    grid.cells[60:70, 20:40] = -1
    ahead = np.abs(ANGLES) < 0.5
    value(costmap, grid, ranges_in(room(box=True))[ahead], angles=ANGLES[ahead])
    costmap.close_unknown(POSE.position)
    costmap.add_bump(Pose(1.5, 1.35, -math.pi / 2), POSE.position)
    costmap.keep_off({"anna": np.array(spots["finds"])}, POSE.position)

    def blocked():
        return {name for name, at in spots.items() if costmap.terrain.clearance_at(at) < 0.01}

    assert blocked() == set(spots)
    assert costmap.clear(getattr(costmap, cleared))
    assert blocked() == set(spots) - {cleared}


def test_unknown_cells_in_view_are_solid_after_the_maps_patience_and_until_it_shows_them():
    costmap, grid, parameters = Costmap(0.1), room(), Parameters()
    grid.cells[2:-2, 61:] = -1
    counts = []
    for _ in range(11):
        costmap.update(POSE, grid, None, parameters, seconds_under_way=1.0)
        counts.append(np.count_nonzero(costmap.terrain.ringed.occupied))
    assert len(set(counts[:10])) == 1 and counts[10] > counts[0]
    beyond = np.array([3.5, 2.0])
    larger = Grid(np.pad(grid.cells, 7, constant_values=-1), 0.05, Pose(-0.35, -0.35))
    value(costmap, larger, pose=Pose(1.4, 2.0))
    assert not costmap.terrain.is_visible(POSE.position, beyond)
    assert not len(costmap.terrain.frontiers(POSE.position)[0])
    larger.cells[9:-9, 68:97] = 0
    value(costmap, larger)
    assert costmap.terrain.frontiers(POSE.position)[0][0, 0] > 4.4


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
