import math

import numpy as np
import pytest

from mmwave_nav import Grid, InputError, Parameters, Pose, Sweep
from mmwave_nav.estimation.belief import CHI2_95
from mmwave_nav.estimation.belief_grid.features import FEATURES
from mmwave_nav.estimation.belief_grid.grid import BeliefGrid
from mmwave_nav.estimation.belief_grid.model import SHIPPED, BeliefModel, Network
from mmwave_nav.files.arrays import write_model
from mmwave_nav.geometry import bearing
from mmwave_nav.radio.observation import Observation
from mmwave_nav.training.belief.episodes import NO_CELL, Episode
from mmwave_nav.training.belief.fit import fit, loss_and_gradient, weights_of

TRANSMITTER = np.array([5.1, 3.9])


def hall():
    cells = np.zeros((120, 160), np.int8)
    cells[[0, -1]] = cells[:, [0, -1]] = 100
    return Grid(cells, 0.05)


def after(poses, sweep_at, grid=None):
    belief, grid = BeliefGrid(BeliefModel.load(SHIPPED)), grid or hall()
    for pose in poses:
        observation = Observation(pose, sweep_at(pose), np.full(4, 0.25))
        candidates = belief.update(observation, grid, Parameters().receiver)
    return belief, candidates


def line_of_sight(pose):
    angle = bearing(pose.position, TRANSMITTER) - pose.yaw
    return Sweep(angle + np.array([0, 2, -1, 3, 1]), [51, 38, 35, 30, 25])


def test_crossing_bearings_locate_the_transmitter_whatever_the_heading():
    path = np.linspace((2.5, 2.0), (6.5, 3.0), 17)
    rng = np.random.default_rng(0)
    belief, steady = after([Pose(*point) for point in path], line_of_sight)
    _, spinning = after([Pose(*point, rng.uniform(-3, 3)) for point in path], line_of_sight)
    estimate = steady.estimate()
    assert math.dist(estimate.position, TRANSMITTER) < 0.5
    assert estimate.squared_mahalanobis(TRANSMITTER) < CHI2_95
    assert spinning.probability == pytest.approx(steady.probability, abs=1e-4)
    posterior = belief.posterior(steady)
    peak = np.unravel_index(posterior.probability.argmax(), posterior.probability.shape)
    centre = posterior.origin.to_parent((np.array(peak[::-1]) + 0.5) * posterior.resolution)
    assert math.dist(centre, TRANSMITTER) < 0.5


def test_standing_still_does_not_make_one_bearing_a_position():
    _, candidates = after([Pose(2.0, 2.0)] * 200, line_of_sight)
    assert candidates.estimate().sigma > 0.7


def test_silence_clears_what_is_in_view():
    grid = hall()
    grid.cells[:100, 80] = 100
    grid.cells[:, 90:] = -1
    poses = [Pose(1.0 + 0.25 * k, 2.0) for k in range(6)]
    _, candidates = after(poses, lambda pose: Sweep(), grid)
    in_view = np.hypot(*(candidates.sites - (2.0, 2.0)).T) < 1.9
    assert in_view.mean() > 0.04
    assert candidates.probability[in_view].sum() < 0.005


def test_absurd_sweeps_leave_a_proper_posterior():
    rng = np.random.default_rng(1)
    poses = [Pose(*rng.uniform(-3, 10, 3)) for _ in range(30)]

    def absurd(pose):
        count = rng.integers(0, 12)
        return Sweep(rng.normal(0, 1e9, count), rng.choice([-1e300, 0, 50, 1e300], count))

    _, candidates = after(poses, absurd)
    assert candidates.probability.sum() == pytest.approx(1, abs=1e-4)
    assert np.linalg.eigvalsh(candidates.estimate().covariance).min() > 0


def toy_episode(rng, steps=6, cells=9):
    """The true cell is given away by one feature of the sweep."""
    truth = np.full(steps, rng.integers(1, cells))
    features = rng.normal(size=(steps, cells, FEATURES))
    features[:, truth[0], -1] += 2
    log_weights = rng.uniform(0, 1, (steps, cells))
    log_weights[2, 0], truth[3] = -np.inf, NO_CELL
    is_heard = rng.random((steps, cells)) < 0.8
    return Episode(features, is_heard, log_weights, rng.uniform(0.2, 1, steps), truth)


def test_the_training_gradient_matches_finite_differences():
    rng = np.random.default_rng(2)
    single = BeliefModel.untrained(rng, 5)
    networks = (single.likelihood, single.posterior)
    model = BeliefModel(*(Network(*(part.astype(float) for part in net)) for net in networks))
    episode = toy_episode(rng)
    for weights, gradient in zip(
        weights_of(model), loss_and_gradient(model, episode)[1], strict=True
    ):
        nudge = 1e-6 * rng.normal(size=weights.shape)
        weights += nudge
        above = loss_and_gradient(model, episode)[0]
        weights -= 2 * nudge
        below = loss_and_gradient(model, episode)[0]
        weights += nudge
        assert (above - below) / 2 == pytest.approx((gradient * nudge).sum(), rel=1e-4)


def test_a_fitted_model_learns_and_survives_saving(tmp_path):
    rng = np.random.default_rng(3)
    model, unseen = BeliefModel.untrained(rng, 8), [toy_episode(rng) for _ in range(30)]
    before = sum(loss_and_gradient(model, episode)[0] for episode in unseen)
    fit(model, [toy_episode(rng) for _ in range(240)], 4, rng)
    model.save(tmp_path / "belief.npz")
    loaded = BeliefModel.load(tmp_path / "belief.npz")
    assert sum(loss_and_gradient(loaded, episode)[0] for episode in unseen) < 0.6 * before


def test_a_file_that_is_no_model_of_this_version_is_refused(tmp_path):
    path = tmp_path / "model.npz"
    arrays = {name: array for name, array in np.load(SHIPPED).items() if "." in name}
    write_model(path, 99, arrays)
    with pytest.raises(InputError, match="99"):
        BeliefModel.load(path)
    write_model(path, 1, arrays | {"posterior.hidden_bias": np.zeros(3)})
    with pytest.raises(InputError, match="not a belief model"):
        BeliefModel.load(path)
