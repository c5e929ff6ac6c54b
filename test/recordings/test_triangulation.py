from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mmwave_nav import Parameters
from mmwave_nav.estimation.batch.fit import BatchFit
from mmwave_nav.estimation.batch.location import ranked, spanning
from mmwave_nav.estimation.belief import CHI2_95
from mmwave_nav.files.csv_file import read_table
from mmwave_nav.radio.recording import Recording
from mmwave_nav.recordings.bearing_log import read_bearing_log
from mmwave_nav.recordings.locate import locate

TRANSMITTER = np.array([3.0, 2.0])


def recording_of(positions, bearings, snr_db=np.nan):
    poses = np.column_stack([positions, np.zeros(len(positions))])
    rows, snr_db = np.arange(len(poses)), np.broadcast_to(snr_db, len(poses))
    return Recording.from_paths(poses, rows, np.array(bearings), snr_db)


def triangulate(recording):
    return spanning(ranked(BatchFit(recording.heard, Parameters().receiver).solve().modes))


def located(recording):
    return locate(recording, Parameters(), None, lambda *step: None)


def towards(target, positions):
    return np.arctan2(*(target - positions).T[::-1])


def test_the_ellipse_holds_the_truth_among_outliers():
    rng, errors, covered = np.random.default_rng(0), [], []
    for _ in range(30):
        positions = rng.uniform(-2, 2, (25, 2))
        bearings = rng.normal(towards(TRANSMITTER, positions), 0.05)
        bearings[:5] = rng.uniform(-3, 3, 5)
        estimate = triangulate(recording_of(positions, bearings))
        errors.append([np.hypot(*(estimate.position - TRANSMITTER)), estimate.sigma])
        covered.append(estimate.squared_mahalanobis(TRANSMITTER) < CHI2_95)
    assert np.mean(covered) >= 0.9
    assert (np.median(errors, axis=0) < [0.2, 0.4]).all()


def test_exact_bearings_over_a_campus_in_utm():
    corner = np.array([5e5, 4e6])
    positions = corner + np.random.default_rng(0).uniform(-200, 200, (30, 2))
    estimate = triangulate(recording_of(positions, towards(corner, positions)))
    assert np.hypot(*(estimate.position - corner)) < 0.1


@pytest.mark.parametrize("kind", ["a long wait", "weak"])
def test_many_reflections_do_not_outvote_a_few_good_spots(kind):
    rng = np.random.default_rng(0)
    good = rng.uniform(-2, 2, (10, 2))
    bad = rng.normal(0, 0.01 if kind == "a long wait" else 2, (60, 2))
    bearings = [*towards(TRANSMITTER, good), *towards([-3, 4], bad)]
    snr_db = [50] * 10 + [30 if kind == "weak" else 50] * 60
    estimate = triangulate(recording_of(np.vstack([good, bad]), bearings, snr_db))
    assert estimate.position == pytest.approx(TRANSMITTER, abs=0.1)


def test_one_spot_gives_no_range_and_says_so():
    recording = recording_of(np.zeros((20, 2)), np.full(20, 0.5))
    location = located(recording)
    assert location.estimate.sigma > 3 and "only 1 spot" in location.warnings[0]


def test_one_spot_is_enough_with_lengths():
    recording = recording_of(np.zeros((20, 2)), np.full(20, np.arctan2(2, 3)))
    estimate = located(replace(recording, range_m=np.full((20, 1), np.hypot(2, 3)))).estimate
    assert estimate.position == pytest.approx(TRANSMITTER, abs=0.2)


def test_a_clockwise_receiver_is_suspected():
    positions = np.random.default_rng(0).uniform(-5, 5, (20, 2))
    recording = recording_of(positions, -towards(TRANSMITTER, positions))
    assert "aoa_sign" in located(recording).warnings[-1]


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(*[st.floats() | st.floats(-5, 5)] * 4), max_size=6))
def test_any_numbers_leave_the_covariance_positive_definite(rows):
    rows = np.array([(0, 0, 0, 0), *rows], dtype=float)
    estimate = triangulate(recording_of(rows[:, :2], rows[:, 2], rows[:, 3]))
    assert np.isfinite(estimate.position).all()
    assert np.linalg.eigvalsh(estimate.covariance)[0] > 0


def test_measured_logs_are_located_or_doubted(shared_data):
    truth = read_table(shared_data / "bearings" / "truth.csv", ["log"])
    assert len(truth)
    for name, *place in zip(truth.texts("log"), *map(truth.numbers, ["tx_x", "tx_y"]), strict=True):
        location = located(read_bearing_log(shared_data / "bearings" / name))
        estimate, is_in_sight = location.estimate, name.startswith("los_")
        assert estimate.squared_mahalanobis(np.array(place)) < CHI2_95, name
        assert np.hypot(*(estimate.position - place)) < (0.5 if is_in_sight else 1.8), name
        assert bool(location.warnings) != is_in_sight and "aoa_sign" not in str(location.warnings)
