import numpy as np
import pytest

from mmwave_nav.estimation.belief_grid.correction import RATES, Correction
from mmwave_nav.estimation.belief_grid.features import NAMES
from mmwave_nav.estimation.belief_grid.model import GridModel, RadioModel
from mmwave_nav.sim.buildings import built_in
from mmwave_nav.training.belief import constants, episodes, network, rounds
from mmwave_nav.training.belief.replay import replay, step_losses


def loss(radio, searches):
    return np.concatenate([step_losses(replay(radio, e)[0], e)[0] for e in searches]).mean()


def test_the_fits_mend_a_wrong_model_and_survive_saving(tmp_path, monkeypatch):
    draw = rounds.draw_lesson
    monkeypatch.setattr(rounds, "draw_lesson", lambda *a: draw(*a)._replace(most_steps=25))
    monkeypatch.setattr(constants, "ITERATIONS", 3)
    scenarios = [built_in()["apartment"]]
    seen, unseen = (
        [episode for seed in seeds for episode in rounds.search(scenarios, GridModel(), [seed])]
        for seeds in (range(8), range(8, 14))  # Some searches hear nothing.
    )
    wrong = RadioModel(tempering=5.0, sight_sigma_db=0.5)
    radio = constants.fit(wrong, seen)
    assert loss(radio, unseen) < loss(wrong, unseen) - 1

    examples = [network.Example.of(radio, episode) for episode in seen]
    correction, corrected = network.fit(examples, np.random.default_rng(0))
    assert corrected < loss(radio, seen) - 0.05
    GridModel(radio, correction).save(tmp_path / "belief.npz")
    loaded = GridModel.load(tmp_path / "belief.npz")
    assert loaded.radio == radio
    assert all(map(np.array_equal, loaded.correction, correction))


def test_the_corrections_gradient_matches_finite_differences():
    rng, steps, cells, units = np.random.default_rng(0), 6, 5, 4
    measured = np.rec.fromarrays([rng.uniform(0, 1, steps)], names="weight")
    truth, log_weights = rng.integers(cells, size=steps), rng.normal(size=(steps, cells))
    ways = np.rec.fromarrays([rng.uniform(-3, 3, (steps, cells))], names="route_bearing")
    episode = episodes.Episode(measured, truth, ways, None, log_weights, None)
    features = rng.normal(size=(steps, cells, len(NAMES)))
    example = network.Example(episode, rng.normal(size=(steps, cells)), features)
    shapes = (len(NAMES), units), units, (units, len(RATES))
    weights, way = ([rng.normal(0, 0.3, shape) for shape in shapes] for _ in range(2))

    def at(step):
        moved = Correction(*(w + step * d for w, d in zip(weights, way, strict=True)))
        return network.losses_and_gradient(moved, example)

    slope = sum(np.sum(gradient * d) for gradient, d in zip(at(0)[1], way, strict=True))
    assert slope == pytest.approx((at(1e-6)[0].sum() - at(-1e-6)[0].sum()) / 2e-6, rel=1e-5)
