import numpy as np
import pytest

from mmwave_nav.benchmarks.paper.derivative_cost import central_differences, random_problem
from mmwave_nav.estimation.ekf_bank.derivatives import covariance_derivatives, updated_covariance


@pytest.mark.parametrize("size", [1, 2, 3, 4, 9])
def test_derivatives_match_central_differences(size):
    problem = random_problem(size, np.random.default_rng(size))
    pairs = zip(covariance_derivatives(*problem), central_differences(*problem), strict=True)
    for exact, approximate in pairs:
        np.testing.assert_allclose(exact, approximate, atol=1e-7)


def test_the_update_adds_the_information_of_the_measurement():
    P, model, _ = random_problem(4, np.random.default_rng(0))
    F, W, H, V = model
    information = np.linalg.inv(F @ P @ F.T + W) + H.T @ np.linalg.inv(V) @ H
    np.testing.assert_allclose(updated_covariance(P, model), np.linalg.inv(information))
