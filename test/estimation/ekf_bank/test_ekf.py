import math

import numpy as np
import pytest

from mmwave_nav.estimation.ekf_bank.ekf import Bearing, correct
from mmwave_nav.estimation.ekf_bank.gaussian_sum import GaussianSum
from mmwave_nav.estimation.sensor.model import Sensor


def certain_bearing(angle, x=0.0, y=0.0, sigma=0.05):
    return Bearing(
        x, y, angle, Sensor(0.0, math.tau, 0.0, sigma, 1.5, 0.2, 1.0), 0.0, 1 - 1e-12, 3.5
    )


def predicted(x):
    return math.atan2(x[1], x[0]) + x[2]


@pytest.mark.parametrize("source", [(30.0, 40.0), (-50.0, 1e-3), (0.0, -50.0)])
def test_a_small_step_is_the_textbook_update_with_a_numerical_jacobian(source):
    x = np.array([*source, 0.01])
    P = np.array([[0.5, 0.2, 0.0], [0.2, 0.3, 0.001], [0.0, 0.001, 0.0004]])
    H = np.array([predicted(x + step) - predicted(x - step) for step in 1e-6 * np.eye(3)]) / 2e-6
    S = H @ P @ H + 0.05**2
    K = P @ H / S
    expected_step, expected_P = K * 0.02, P - np.outer(K, K) * S
    before = x.copy()
    _, distance = correct(x, P, certain_bearing(predicted(x) + 0.02 - math.tau))
    assert distance == pytest.approx(0.02 / math.sqrt(S), rel=1e-3)
    np.testing.assert_allclose(x - before, expected_step, rtol=0.01)
    np.testing.assert_allclose(P, expected_P, rtol=0.01, atol=1e-5)


def test_a_bearing_beyond_the_gate_changes_nothing():
    x, P = np.array([5.0, 0.0, 0.0]), np.diag([0.1, 0.1, 1e-4])
    likelihood, distance = correct(x, P, certain_bearing(math.pi))
    assert likelihood < 1e-3 < 3.5 < distance
    assert np.array_equal(x, [5, 0, 0]) and np.array_equal(P, np.diag([0.1, 0.1, 1e-4]))


def test_parallax_leaves_one_filter_of_those_along_the_ray():
    filters = GaussianSum.along(certain_bearing(0.0), 0.0, 20.0, 0.001)
    assert len(filters.weights) > 5
    for y in np.linspace(0, 5, 80):
        filters.update(certain_bearing(math.atan2(-y, 6.0), y=y), 0.01, 0.0, 0.001)
    assert len(filters.weights) == 1
    assert filters.moments()[0][:2] == pytest.approx([6.0, 0.0], abs=0.1)
