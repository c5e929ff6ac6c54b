import math

import numpy as np

from mmwave_nav import Grid, Parameters, Pose, Sweep, limits
from mmwave_nav.estimation.estimator import Estimator
from mmwave_nav.estimation.tracker import UNNAMED, Tracker
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.radio.classifier import LinkClassifier
from mmwave_nav.radio.request import ANYONE, Request

PARAMETERS = Parameters().updated({"receiver.aoa_sigma": 0.1})
GRID = Grid(np.pad(np.zeros((100, 140), np.int8), 2, constant_values=100), 0.05)


def observed(pose, sweep):
    return LinkClassifier(PARAMETERS).classify(pose, sweep)


def towards(pose, x, y):
    level = 55 - 20 * math.log10(math.dist(pose[:2], (x, y)))
    return Sweep([math.atan2(y - pose.y, x - pose.x)], [level])


def update(tracker, pose, sweeps):
    observations = {name: observed(pose, sweep) for name, sweep in sweeps.items()}
    return tracker.update(pose, observations, GRID, Walls())


def test_an_id_that_is_heard_late_believes_what_a_search_for_it_alone_would():
    tracker, alone = Tracker(PARAMETERS, Request.several()), Estimator(PARAMETERS)
    for step in range(10):
        pose = Pose(1 + step / 4, 1.0)
        late = towards(pose, 6, 4) if step > 6 else Sweep()
        tracks = update(tracker, pose, {"early": towards(pose, 1, 4), "late": late})
        belief = alone.update(observed(pose, late), GRID, Walls())
        assert ("late" in tracks) == (step > 6)
    assert tracks[ANYONE].belief.transmitter is None
    np.testing.assert_allclose(
        tracks["late"].belief.posterior.probability, belief.posterior.probability, atol=1e-6
    )


def test_a_search_for_one_takes_each_sweep_whatever_its_id():
    tracker, alone = Tracker(PARAMETERS, Request()), Estimator(PARAMETERS)
    pose = Pose(1.0, 1.0)
    for name, sweep in (("a", towards(pose, 6, 4)), ("", Sweep()), ("b", towards(pose, 6, 4))):
        (track,) = update(tracker, pose, {name: sweep}).values()
        belief = alone.update(observed(pose, sweep), GRID, Walls())
    assert track.updates == 3
    np.testing.assert_equal(track.belief.posterior.probability, belief.posterior.probability)


def test_ids_that_come_one_at_a_time_at_different_rates_are_each_located():
    tracker, places = (
        Tracker(PARAMETERS, Request.several()),
        {"fast": (2.0, 3.0), "slow": (5.0, 3.0)},
    )
    for step in range(100):
        pose, name = Pose(1 + step / 20, 1.0), "fast" if step % 8 else "slow"
        tracks = update(tracker, pose, {name: towards(pose, *places[name])})
    for name, place in places.items():
        assert math.dist(tracks[name].belief.transmitter.position, place) < 0.4
    assert tracks["slow"].updates < 30


def test_named_ids_keep_their_spelling_and_others_are_passed_over():
    heard = dict.fromkeys(["aabb", "other", ""], Sweep([0.0]))
    assert list(update(Tracker(PARAMETERS, Request.several(["AA:BB"])), Pose(1, 1), heard)) == [
        ANYONE,
        "AA:BB",
    ]
    heard["\x1b[2J\ud800"] = Sweep([0.0])
    names = [ANYONE, "aabb", "other", UNNAMED, r"\x1b[2J\ud800"]
    assert list(update(Tracker(PARAMETERS, Request.several()), Pose(1, 1), heard)) == names


def test_past_the_limit_of_ids_it_says_so_once_and_goes_on(caplog):
    heard = {f"tag{number}": Sweep([0.0]) for number in range(limits.TRANSMITTER_IDS + 3)}
    tracks = update(Tracker(PARAMETERS, Request.several()), Pose(1, 1), heard)
    assert len(tracks) == 1 + limits.TRANSMITTER_IDS
    assert caplog.messages.count(limits.TOO_MANY_IDS) == 1
