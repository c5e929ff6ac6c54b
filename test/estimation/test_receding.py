import numpy as np

from mmwave_nav.estimation.belief import CHI2_95, Estimate
from mmwave_nav.estimation.receding import Receding


def after_8_m(estimate_at, sigma=1.0):
    receding = Receding()
    for x in np.arange(0, 8, 0.05):
        estimate = Estimate(np.array([estimate_at(x), 0.0]), sigma**2 * np.diag([1.0, 0.0625]))
        reported = receding.widened(estimate, np.array([x, 0.0]))
    return reported


def test_an_estimate_that_keeps_ahead_allows_for_the_far_end_of_the_corridor():
    reported = after_8_m(lambda x: x + 1.5)
    assert reported.squared_mahalanobis(np.array([45.0, 0.0])) < CHI2_95
    assert reported.squared_mahalanobis(np.array([9.0, 20.0])) > CHI2_95


def test_one_that_stays_put_or_has_been_ranged_is_left_alone():
    assert after_8_m(lambda x: min(x + 1.5, 6.0)).sigma == 1.0
    assert after_8_m(lambda x: x + 0.5, sigma=0.125).sigma == 0.125
