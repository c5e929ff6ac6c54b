import numpy as np
import pytest

from mmwave_nav import Estimate
from mmwave_nav.estimation.belief import CHI2_95
from mmwave_nav.estimation.candidates import Candidates, credible_ellipse

RNG = np.random.default_rng(0)
SHAPES = {
    "round": RNG.normal(0, 1, (4000, 2)),
    "a line": RNG.uniform(0, 1, (4000, 2)) * (30, 0.5),
    "a far tail": np.vstack([RNG.normal(0, 1, (3880, 2)), RNG.normal(0, 60, (120, 2))]),
    "two places": RNG.normal(0, 0.5, (4000, 2)) + RNG.choice([0, 9], (4000, 1), p=[0.8, 0.2]),
}


@pytest.mark.parametrize("name", SHAPES)
def test_the_ellipse_holds_95_percent_whatever_the_shape(name):
    sites = SHAPES[name]
    estimate = credible_ellipse(sites, np.zeros(4000), np.ones(4000))
    held = np.mean([estimate.squared_mahalanobis(site) < CHI2_95 for site in sites])
    assert held == pytest.approx(0.95, abs=0.003)
    assert estimate.sigma == pytest.approx(1, abs=0.25) or name in ("a line", "two places")


@pytest.mark.parametrize(("elsewhere", "sigmas"), [(0.02, (0.05, 0.07)), (0.2, (1.0, 3.0))])
def test_a_filter_sharpens_only_the_probability_that_lies_around_it(elsewhere, sigmas):
    sites = np.array([(0.0, 0.0), (0.25, 0.0), (0.0, 0.25), (5.0, 0.0)])
    probability = np.append(np.full(3, (1 - elsewhere) / 3), elsewhere)
    candidates = Candidates(sites, np.full(4, 0.01), probability, None)
    refined = candidates.refined_by(Estimate(np.array([0.2, 0.1]), 0.05**2 * np.eye(2)))
    assert 0.98 * sigmas[0] < refined.sigma < sigmas[1]
    assert refined.squared_mahalanobis(np.array([0.2, 0.1])) < 1
    stray = candidates.refined_by(Estimate(np.array([2.0, 2.0]), 0.05**2 * np.eye(2)))
    assert stray.position == pytest.approx(candidates.estimate.position)
