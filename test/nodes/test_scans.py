"""What is left of a lidar's message once all that proves nothing is gone."""

import math

import numpy as np
import pytest
from nodes.rig import ANGLES, header, laser_scan
from scipy.spatial.transform import Rotation

from mmwave_nav import InputError, Parameters, Pose
from mmwave_nav.nodes.conversion.scans import scan_message, to_posed_scan, to_scan

DEGREES = np.degrees(ANGLES)


def read(ranges, turn=(0, 0, 0), at=(0, 0, 0), no_return="standard", **fields):
    rotation = Rotation.from_euler("xyz", turn).as_matrix()
    parameters = Parameters().updated({"follower.scan_no_return": no_return})
    return to_scan(laser_scan(ranges, **fields), rotation, np.array(at, float), parameters)


def wall_ahead(distance):
    return np.where(abs(DEGREES) < 60, distance / np.cos(ANGLES), math.inf)


@pytest.mark.parametrize(
    ("ranges", "fields", "words"),
    [
        *((blank, {}, "no valid range") for blank in (0.0, math.nan, -1.0, -math.inf, 0.1, 3000.0)),
        *((3.0, {"range_max": high}, "range_max") for high in (0.0, -1.0, math.nan, 0.3)),
        *((3.0, {"range_min": low}, "range_min") for low in (150.0, math.nan)),
        *((3.0, {"angle_increment": step}, "angle") for step in (0.0, 1.0, math.nan)),
        (3.0, {"angle_min": math.inf}, "angle"),
        ([], {}, "0 beams"),
    ],
)
def test_a_scan_that_proves_nothing_is_refused_with_the_cause(ranges, fields, words):
    with pytest.raises(InputError, match=words):
        read(ranges, **fields)


@pytest.mark.parametrize("nothing", [math.inf, 9.0])
def test_each_drivers_word_for_no_return_is_a_clear_way(nothing):
    scan = read(np.where(DEGREES < 0, nothing, 2.0))
    assert len(scan.angles) == 360 and np.isinf(scan.ranges).sum() == 180


@pytest.mark.parametrize(
    ("word", "nothing"), [("zero", 0.0), ("not_a_number", math.nan), ("over_max", 10.0)]
)
def test_another_word_for_no_return_is_a_clear_way_only_if_it_is_declared(word, nothing):
    ranges = np.where(DEGREES < 0, nothing, 2.0)
    assert np.isinf(read(ranges, no_return=word).ranges).sum() == 180
    assert len(read(ranges).angles) == 180
    assert np.isinf(read(nothing, no_return=word).ranges).all()


@pytest.mark.parametrize(
    "blank",
    [math.nan, 10.0, -3.0, -1.0, 2.5, (3.0 + 8.99) / 2],
    ids=["most", "angular bounds", "footprint", "box", "interpolation", "interpolation at an end"],
)
def test_a_beam_that_laser_filters_has_blanked_is_left_out(blank):
    is_blanked = DEGREES > 149.5 if 3 < blank < 9 else abs(DEGREES - 90) < 15.5
    ranges = np.where(is_blanked, blank, np.where(DEGREES < 90, 2.0, 3.0))
    assert read(ranges).angles == pytest.approx(ANGLES[~is_blanked])


@pytest.mark.parametrize("step", [0.001, 0.01, 0.05])
def test_a_lidar_that_rounds_its_ranges_is_not_taken_for_an_interpolating_filter(step):
    assert len(read(np.round(wall_ahead(2.0) / step) * step).angles) >= 358


def test_masts_and_a_stray_return_go_but_a_leg_and_a_wall_within_the_radius_stay():
    ranges = np.where(abs(DEGREES + 90) < 70, 0.15 / np.cos(ANGLES + math.pi / 2), 3.0)
    ranges[[*range(220, 228), *range(310, 318)]] = 0.12
    ranges[180], ranges[190:193] = 0.3, 0.4
    x, y = read(ranges).returns().T
    near = np.hypot(x, y) < 1.0
    assert np.hypot(x, y)[near & (y > -0.1)] == pytest.approx([0.4] * 3)
    assert np.hypot(x, y).min() == pytest.approx(0.15)


def test_a_lidar_that_is_upside_down_and_off_centre():
    ranges = np.where(abs(DEGREES - 90) < 2.5, 1.0, math.inf)
    points = read(ranges, turn=(math.pi, 0, 0), at=(0.1, 0, 0.2)).returns()
    assert len(points) == 5
    assert points.mean(axis=0) == pytest.approx([0.1, -1.0], abs=0.01)


def test_a_tilted_lidar_places_a_wall_rightly_and_takes_the_floor_for_no_obstacle():
    tilted = {"turn": (0, 0.3, 0), "at": (0, 0, 0.4)}
    wall = read(wall_ahead(0.8 / math.cos(0.3)), **tilted).returns()
    assert len(wall) > 100 and wall[:, 0] == pytest.approx(0.8)
    floor = read(wall_ahead(0.4 / math.sin(0.3)), **tilted)
    assert len(floor.angles) == 360 and not len(floor.returns())


def test_the_planner_sees_the_same_wall_from_where_the_sweep_was_made():
    message = scan_message(read(wall_ahead(2.0)), Pose(1.0, 0.0), header())
    scan = to_posed_scan(message).seen_from(Pose(1.5, 0.0, math.pi / 2))
    assert scan.returns()[:, 1] == pytest.approx(-1.5)
    assert np.isinf(scan.ranges).sum() > 200
    assert np.isfinite(scan.ranges[abs(scan.angles + math.pi / 2) < 1.1]).all()
