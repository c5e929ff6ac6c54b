"""The shipped model on each kind of radio, sound and broken, along a fixed drive."""

import math

import numpy as np
import pytest

from mmwave_nav import Grid, Navigator, Parameters, Pose, Sweep
from mmwave_nav.estimation.belief import CHI2_95
from mmwave_nav.geometry import bearing, points_along

TRANSMITTER = np.array([8.1, 4.4])
CORNERS = np.array([(1.0, 1.0), (10.5, 1.5), (10.0, 6.5), (6.5, 6.0), (6.5, 3.0), (9.0, 3.2)])
DRIVE = points_along(CORNERS, np.arange(0, 23.5, 0.25))


def driven(sweep_of, path=DRIVE, grid=None, transmitter=TRANSMITTER, yaws=(0.0,), **settings):
    cells = np.full((160, 240), 100, np.int8)
    cells[2:-2, 2:-2] = 0
    settings = {f"receiver.{name}": value for name, value in settings.items()}
    navigator = Navigator(Parameters().updated({"receiver.aoa_sigma": 0.1, **settings}))
    rng, estimates = np.random.default_rng(0), []
    for point in path:
        for yaw in yaws:
            distance = math.dist(point, transmitter)
            angle = math.remainder(rng.normal(bearing(point, transmitter) - yaw, 0.1), math.tau)
            level = rng.normal(63 - 20 * math.log10(distance), 2)
            sweep = sweep_of(angle, level, rng.normal(distance, 0.2), rng)
            known = grid(point) if grid else Grid(cells, 0.05)
            estimates.append(navigator.step(Pose(*point, yaw), sweep, known).transmitter)
    return navigator, estimates


def assert_locates(estimate, within):
    assert math.dist(estimate.position, TRANSMITTER) < within
    assert estimate.squared_mahalanobis(TRANSMITTER) < CHI2_95
    assert estimate.sigma < 1.5 * within


@pytest.mark.parametrize(
    ("sweep_of", "within"),
    [
        (lambda angle, level, length, rng: Sweep([angle]), 0.2),
        (lambda angle, level, length, rng: Sweep(range_m=[length]), 0.3),
        (lambda angle, level, length, rng: Sweep(range_m=[length + 1.2]), 0.3),
        (lambda angle, level, length, rng: Sweep(snr_db=[level]), 2.5),
        (lambda angle, level, length, rng: Sweep(snr_db=[level], range_m=[length]), 0.3),
        (lambda angle, level, length, rng: Sweep([angle], [level], range_m=[length]), 0.2),
    ],
    ids=["angle", "range", "range with an offset", "level", "level and range", "all"],
)
def test_any_quantity_locates_the_transmitter(sweep_of, within):
    navigator, estimates = driven(sweep_of)
    assert_locates(estimates[-1], within)
    assert navigator.tracker.problem == ""


@pytest.mark.parametrize(
    ("broken", "sweep_of"),
    [
        ("range", lambda a, db, m, rng: Sweep([a], [db], range_m=[rng.choice([6500, 6501, 0.04])])),
        ("range", lambda a, db, m, rng: Sweep([a], [db], range_m=[rng.uniform(0, 25)])),
        ("range", lambda a, db, m, rng: Sweep([a], [db], range_m=[m + 277])),
        ("angle", lambda a, db, m, rng: Sweep([rng.uniform(-3, 3)], [db], range_m=[m])),
        ("level", lambda a, db, m, rng: Sweep([a], [rng.uniform(-100, 150)], range_m=[m])),
    ],
)
def test_a_broken_quantity_is_named_and_spoils_no_other(broken, sweep_of, caplog):
    navigator, estimates = driven(sweep_of)
    assert_locates(estimates[-1], 0.3)
    assert navigator.tracker.problem.startswith(f"the {broken}s fit no place")
    assert f"the {broken}s fit no place" in caplog.text


def test_a_sector_with_no_level_takes_what_it_hears_while_facing_away_for_echoes():
    def sweep_of(angle, level, length, rng):
        return Sweep([angle if abs(angle) < math.pi / 4 else rng.uniform(-1, 1) * math.pi / 4])

    yaws = np.arange(4) * math.pi / 2
    navigator, estimates = driven(sweep_of, DRIVE[::3], yaws=yaws, field_of_view_deg=90.0)
    assert math.dist(estimates[-1].position, TRANSMITTER) < 0.4
    assert navigator.belief.posterior.around(1.0, TRANSMITTER)[0] > 0.4  # Of a room of 96 m².


def test_down_a_long_corridor_the_ellipse_reaches_the_far_end():
    def seen_so_far(point):
        cells = np.full((60, 700), -1, np.int8)
        cells[18:42, : round(10 * point[0]) + 35] = 100
        cells[20:40, 2 : round(10 * point[0]) + 35] = 0
        return Grid(cells, 0.1)

    far, path = np.array([48.0, 3.0]), np.linspace((2.0, 3.0), (40.0, 3.0), 153)
    saturated = lambda angle, level, length, rng: Sweep([angle], [rng.normal(51, 1.5)])  # noqa: E731
    _, estimates = driven(saturated, path, seen_so_far, far)
    assert np.mean([each.squared_mahalanobis(far) < CHI2_95 for each in estimates[40:]]) > 0.85
