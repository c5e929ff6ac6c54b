import math
from dataclasses import replace

import numpy as np
import pytest

from mmwave_nav import Grid, Parameters, Pose, Sweep
from mmwave_nav.estimation.batch.fit import BatchFit
from mmwave_nav.estimation.batch.location import ranked, spanning
from mmwave_nav.estimation.batch.multipath import Building, sweep_odds
from mmwave_nav.estimation.sensor.model import Sensor, angle_odds, range_odds
from mmwave_nav.geometry import bearing
from mmwave_nav.mapping.converter import MapConverter
from mmwave_nav.radio.recording import Recording

RECEIVER = replace(Parameters().receiver, aoa_sigma=0.05)
ROBOT, TRANSMITTER = Pose(2.0, 2.0, 1.0), np.array([8.0, 3.0])
IMAGE, CORNER = np.array([8.0, 12.8]), np.array([5.0, 5.0])


def room(origin=Pose(0, 0)):  # noqa: B008
    """10 m by 8 m, with a screen between robot and transmitter that ends at `CORNER`."""
    cells = np.full((160, 200), 100, np.int8)
    cells[2:-2, 2:-2] = 0
    cells[:100, 99:101] = 100
    grid = Grid(cells, 0.05, origin)
    return grid, MapConverter(Parameters()).convert(grid)


GRID, WALLS = room()
POINTS = GRID.to_points(np.argwhere(GRID.free[::4, ::4]) * 4)
MIRRORED = bearing(ROBOT.position, IMAGE) - ROBOT.yaw, math.dist(ROBOT.position, IMAGE)
DIFFRACTED = (
    bearing(ROBOT.position, CORNER) - ROBOT.yaw,
    math.dist(ROBOT.position, CORNER) + math.dist(CORNER, TRANSMITTER),
)
AOA, LENGTHS = zip(MIRRORED, DIFFRACTED, strict=True)


def log_likelihood(points, pose, sweep, grid, walls, receiver):
    """For a receiver with no errors but its noise."""
    indirect, straight = sweep_odds(points, pose, sweep, Building(grid, walls), receiver)
    sensor = Sensor.of(receiver, pose.yaw)
    for k in np.flatnonzero(straight):
        towards = bearing(pose.position, points[k])
        straight[k] *= angle_odds(sensor, sweep.aoa[0] + pose.yaw, towards, sensor.aoa_sigma**2)
        if sweep.range_m is not None:
            miss = sweep.range_m[0] - math.dist(pose[:2], points[k])
            straight[k] *= range_odds(miss, sensor.range_sigma**2)
    return np.log(indirect + straight)


def score(sweep, points=POINTS, receiver=RECEIVER):
    return log_likelihood(np.atleast_2d(points), ROBOT, sweep, GRID, WALLS, receiver)


def test_one_reflection_with_its_length_gives_the_transmitter():
    best = POINTS[np.argmax(score(Sweep(AOA[:1], range_m=LENGTHS[:1])))]
    assert math.dist(best, TRANSMITTER) < 0.3


def test_a_weaker_path_a_length_and_a_departure_each_add_evidence():
    departures = np.array([-bearing(IMAGE, ROBOT.position), bearing(TRANSMITTER, CORNER)])
    sweeps = [
        Sweep(AOA[:1], [30]),
        Sweep(AOA, [30, 20]),
        Sweep(AOA, [30, 20], range_m=LENGTHS),
        Sweep(AOA, [30, 20], departures + 2.0, LENGTHS),
    ]
    scores = [score(sweep, TRANSMITTER)[0] for sweep in sweeps]
    assert (np.diff([0, *scores]) > 0.5).all()
    assert score(Sweep(AOA, [30, 20], -departures, LENGTHS), TRANSMITTER) < scores[2]


@pytest.mark.parametrize("point", [TRANSMITTER, (3.0, 6.0), (9.0, 7.0)])
@pytest.mark.parametrize("sigma", [0.05, 0.35])
def test_it_is_a_density_over_the_angle_so_no_place_is_favoured(point, sigma):
    receiver, angles = replace(RECEIVER, aoa_sigma=sigma), np.arange(120) * math.tau / 120
    ratios = [math.exp(score(Sweep([angle]), point, receiver)[0]) for angle in angles]
    assert np.mean(ratios) == pytest.approx(1, abs=0.05)


def test_silence_and_peaks_of_the_noise_say_nothing():
    assert not score(Sweep()).any() and not score(Sweep([1, 2, 3, 4], [2, 1, 3, 0])).any()


def test_a_place_outside_the_antennas_sector_is_not_refuted_by_a_reflection():
    behind, sweep = np.array([1.0, 1.0]), Sweep(AOA[:1])
    sector = replace(RECEIVER, field_of_view_deg=90.0)
    assert score(sweep, behind) < -1.5 < score(sweep, behind, sector)


def test_the_maps_origin_does_not_matter():
    origin, sweep = Pose(5e5, -4e6, 2.0), Sweep(AOA, [30, 20], [0, 0.5], LENGTHS)
    moved = log_likelihood(
        origin.to_parent(POINTS + 0.01),
        origin.compose(Pose(2.01, 2.01, 1)),
        sweep,
        *room(origin),
        RECEIVER,
    )
    still = log_likelihood(POINTS + 0.01, Pose(2.01, 2.01, 1), sweep, GRID, WALLS, RECEIVER)
    assert np.median(np.abs(moved - still)) < 0.03


@pytest.mark.parametrize("has_map", [False, True])
def test_a_linear_array_on_a_straight_drive_leaves_two_modes(has_map):
    grid = Grid(np.zeros((80, 80), np.int8), 0.1)
    building = Building(grid, type(WALLS)()) if has_map else None
    poses = np.column_stack([np.linspace(2, 6, 9), np.full(9, 4.0), np.full(9, math.pi / 2)])
    aoa = np.arctan2(2.0, 4 - poses[:, 0]) - math.pi / 2
    recording = Recording.from_paths(poses, np.arange(9), aoa, np.full(9, np.nan))
    fit = BatchFit(recording, replace(RECEIVER, mirrors_behind=True), building).solve()
    modes = [mode for mode in ranked(fit.modes) if mode.probability > 0.05]
    places = sorted(mode.estimate.position.tolist()[::-1] for mode in modes)
    assert places == [pytest.approx([2, 4], abs=0.15), pytest.approx([6, 4], abs=0.15)]
    assert spanning(modes).sigma > 2 and modes[1].probability > 0.3
