import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from mmwave_nav import Parameters, Pose, Sweep
from mmwave_nav.estimation.sensor import model
from mmwave_nav.estimation.sensor.listener import Listener
from mmwave_nav.estimation.sensor.measurement import clear_paths
from mmwave_nav.radio.observation import Observation

RECEIVER = Parameters().receiver


def heard(listener, pose, sweep):
    return listener.hear(Observation(pose, sweep, np.full(4, 0.25)), RECEIVER)


def test_an_error_follows_students_t_with_three_degrees():
    errors = np.linspace(-9, 9, 19)
    assert model.student(errors, 4.0) == pytest.approx(stats.t.pdf(errors, 3, scale=2), rel=1e-3)
    slope = np.log(model.student(1.5 + 1e-6, 4.0) / model.student(1.5 - 1e-6, 4.0)) / 2e-6
    assert -slope == pytest.approx(1.5 * model.precision(1.5, 4.0))


@pytest.mark.parametrize(
    ("settings", "bearing"),
    [({}, 2.5), ({"field_of_view_deg": 120}, 0.2), ({"mirrors_behind": True}, 2.8)],
)
def test_the_odds_of_an_angle_average_one_over_what_the_antenna_reports(settings, bearing):
    sensor = model.Sensor.of(replace(RECEIVER, **settings), 0.0)
    angles = model.angle_span(sensor) * np.linspace(-0.5, 0.5, 2000)
    odds = [model.angle_odds(sensor, angle, bearing, 0.05**2) for angle in angles]
    assert np.mean(odds) == pytest.approx(1, abs=0.01)


def test_the_odds_of_a_range_average_one_and_a_missing_one_says_nothing():
    misses = model.RANGE_SPAN_M * np.linspace(-0.5, 0.5, 3000)
    assert np.mean([model.range_odds(miss, 0.04) for miss in misses]) == pytest.approx(1, abs=0.01)
    assert model.range_odds(math.nan, 0.04) == model.stray_range_odds(math.nan, 0.04) == 1


def test_an_angles_noise_grows_off_the_axis():
    receiver = replace(RECEIVER, aoa_sigma=0.1, aoa_sigma_growth=2.0, mount_yaw=1.0)
    sigmas = [model.Sensor.of(receiver, 0.0, aoa).aoa_sigma for aoa in (1.0, 1 + math.pi / 2)]
    assert sigmas == pytest.approx([0.1, 0.3])


@pytest.mark.parametrize(
    ("levels_db", "clear"),
    [([40, 20, 2, 1], [0, 1]), ([3], [0]), ([12, 11, 10, 10, 9], []), ([-50, -70], [0, 1])],
)
def test_peaks_of_the_noise_are_no_paths(levels_db, clear):
    assert clear_paths(Sweep(np.arange(len(levels_db)), levels_db)).tolist() == clear


def test_a_fast_radio_costs_no_more_updates_than_a_slow_one_and_loses_no_weight():
    listener, measurements = Listener(), []
    for x in np.arange(0, 10, 0.01):
        measurements += heard(listener, Pose(x, 0.0), Sweep([x], [40.0]))
    assert len(measurements) < 100
    assert sum(z["weight"] for z in measurements) == pytest.approx(10 / 0.25, rel=0.15)


def test_pooling_sheds_outliers_but_keeps_the_error_of_the_spot():
    rng, listener, measurements = np.random.default_rng(0), Listener(), []
    for count in range(200):
        aoa = rng.normal(3.1, 0.1) if count % 5 else 1.0
        measurements += heard(listener, Pose(0.0, 0.0), Sweep([aoa]))
    assert len(measurements) < 20
    last = measurements[-1]
    assert math.remainder(last["bearings"][0] - 3.1, math.tau) == pytest.approx(0, abs=0.1)
    least = RECEIVER.aoa_sigma * math.sqrt(RECEIVER.spot_correlation)
    assert least < last["aoa_sigma"] < 1.1 * least


def test_the_first_sweep_that_is_heard_does_not_wait():
    listener = Listener()
    for _ in range(50):
        heard(listener, Pose(0.0, 0.0), Sweep())
    assert heard(listener, Pose(0.0, 0.0), Sweep(snr_db=[30.0]))[-1]["levels_db"][0] == 30
