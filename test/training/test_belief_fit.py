import numpy as np

from mmwave_nav.estimation.belief_grid.model import RadioModel
from mmwave_nav.sim.buildings import built_in
from mmwave_nav.training.belief import episodes, fit


def test_a_fit_mends_a_wrong_model_on_unseen_searches_and_survives_saving(tmp_path, monkeypatch):
    monkeypatch.setattr(episodes, "MOST_STEPS", 25)
    monkeypatch.setattr(fit, "ITERATIONS", 3)
    scenarios = [built_in()["apartment"]]
    *seen, unseen = (fit.search(scenarios, RadioModel(), [seed]) for seed in range(5))
    wrong = RadioModel(tempering=5.0, sight_sigma_db=0.5)
    fit.fit(wrong, seen)[0].save(tmp_path / "belief.npz")
    fitted = RadioModel.load(tmp_path / "belief.npz")
    assert fitted.tempering < 2
    assert np.mean(fit.step_losses(fitted, unseen)) < np.mean(fit.step_losses(wrong, unseen))
