"""The link-state classifier: the shipped model, and training one's own."""

from dataclasses import replace

import numpy as np
import pytest

from mmwave_nav import InputError, Parameters, Pose, Sweep
from mmwave_nav.radio.classifier import SHIPPED_MODEL, LinkClassifier, Network
from mmwave_nav.radio.observation import LinkState
from mmwave_nav.sim.scenario import read_scenarios
from mmwave_nav.training import classifier as training

AOA = np.array([0.3, 1.9, -2.0, 2.8, -0.9])
STRONG = Sweep(AOA, [51.5, 37, 29, 23, 18])
MIDDLING = Sweep(AOA, [38, 33, 27, 22, 17])
WEAK = Sweep(AOA, [14, 3, 2, 1.5, 0.5])
DOUBTFUL = Sweep(AOA, [48, 37, 29, 23, 18])


def along_a_line(sweeps, spacing=0.25, settings=None):
    classifier = LinkClassifier(Parameters().updated(settings or {}))
    observations = [classifier.classify(Pose(spacing * k, 0.0), s) for k, s in enumerate(sweeps)]
    return observations[-1]


def test_typical_sweeps_get_their_states():
    states = [along_a_line([sweep]).link_state for sweep in (Sweep(), STRONG, MIDDLING, WEAK)]
    assert states == list(LinkState)


def test_no_heading_and_no_order_of_paths_matters():
    rng = np.random.default_rng(0)
    plain, turned = LinkClassifier(Parameters()), LinkClassifier(Parameters())
    frame = Pose(5.0, -3.0, 2.2)
    for step in range(20):
        (aoa, aod), snr = rng.uniform(-np.pi, np.pi, (2, 5)), rng.uniform(0, 52, 5)
        pose, yaw, order = Pose(0.3 * step, 0.0), rng.uniform(-3, 3), rng.permutation(5)
        expected = plain.classify(pose, Sweep(aoa, snr, aod)).link_probabilities
        sweep = Sweep(aoa[order] - yaw, snr[order], aod[order] + 1.234)
        observed = turned.classify(frame.compose(pose._replace(yaw=yaw)), sweep)
        assert observed.link_probabilities == pytest.approx(expected, abs=1e-6)


def test_history_settles_a_doubtful_sweep_at_any_rate_of_sweeps():
    def los(*arguments):
        return along_a_line(*arguments).link_probabilities[LinkState.LOS]

    after_strong, after_middling = ([sweep] * 8 + [DOUBTFUL] for sweep in (STRONG, MIDDLING))
    assert los(after_strong) > los(after_middling) + 0.2
    assert los([STRONG] * 80 + [DOUBTFUL], 0.025) == pytest.approx(los(after_strong), abs=0.1)
    assert los(after_strong, 0.25, {"classifier.use_history": False}) == los([DOUBTFUL])


def test_any_sweep_and_pose_give_probabilities():
    rng = np.random.default_rng(1)
    classifier = LinkClassifier(Parameters())
    for _ in range(300):
        count, scale = rng.choice([1, 2, 5, 64]), rng.choice([1.0, 50.0, 1e300])
        snr, aod = (rng.normal(0, scale, count) if rng.random() < 0.6 else None for _ in range(2))
        pose = Pose(*rng.choice([0.0, 0.3, 1e300, np.nan], 3, p=[0.45, 0.45, 0.05, 0.05]))
        sweep = Sweep(rng.normal(0, scale, count), snr, aod)
        probabilities = classifier.classify(pose, sweep).link_probabilities
        assert probabilities.sum() == pytest.approx(1.0)
        assert probabilities[LinkState.OUTAGE] == 0


def test_a_file_that_is_no_model_is_refused(tmp_path):
    (tmp_path / "text.npz").write_text("weights")
    Network([np.ones((7, 3))], [np.ones(3)]).save(tmp_path / "small.npz")
    np.savez(tmp_path / "newer.npz", format_version=99)
    causes = {"none": "no such", "text": "is not a", "small": "is not a", "newer": "version 99"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            along_a_line([WEAK], settings={"classifier.model": str(tmp_path / f"{name}.npz")})


def test_the_calibration_error_is_the_gap_between_confidence_and_accuracy():
    probabilities = np.tile([0.9, 0.1, 0.0], (10, 1))
    measures = training.measure(probabilities, np.array([1] * 6 + [2] * 4))
    assert measures["calibration_error"] == pytest.approx(0.3)
    assert measures["recall"] == {"los": 1.0, "first_order": 0.0}


def test_the_shipped_model_holds_on_buildings_it_never_saw(shared_data):
    scenarios = read_scenarios(shared_data / "gibson/dev/scenarios.csv")[::5]
    scores = training.score(Network.load(SHIPPED_MODEL), scenarios, draws=60)
    recall = {name: score["mean_recall"] for name, score in scores.items()}
    assert recall["single_with_aod"] > recall["single"] > 0.8
    assert recall["walk_noisy"] > recall["single_noisy"]
    assert min(recall["walk_snr_plus_10_db"], recall["walk_snr_minus_10_db"]) > 0.7
    assert scores["single"]["calibration_error"] < 0.04


def test_a_model_of_ones_own_is_trained_saved_and_used(shared_data, tmp_path):
    scenarios = read_scenarios(shared_data / "gibson/train/scenarios.csv")[::40]
    training.train(scenarios, draws=100).save(tmp_path / "own.npz")
    own = along_a_line([WEAK], settings={"classifier.model": str(tmp_path / "own.npz")})
    assert own.link_state is LinkState.HIGHER_ORDER
    assert own.link_probabilities != pytest.approx(along_a_line([WEAK]).link_probabilities)
    with pytest.raises(InputError, match="needs a survey"):
        training.train([replace(scenarios[0], survey=None)])
