import math

import numpy as np
import pytest

from mmwave_nav import Estimate, InputError, Parameters, Pose, Sweep
from mmwave_nav.estimation.belief import CHI2_95, Propagation
from mmwave_nav.estimation.ekf_bank.bank import FilterBank
from mmwave_nav.estimation.ekf_bank.mirrors import apparent_source, traced_path
from mmwave_nav.geometry import bearing, direction
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.radio.observation import LinkState, Observation

TRANSMITTER = np.array([1.0, 2.0])
CORNER = Walls(np.array([7, 3]), np.array([[[-9.0, 5.0], [9.0, 5.0]], [[9.0, -9.0], [9.0, 5.0]]]))
IMAGE, SECOND_IMAGE = np.array([1.0, 8.0]), np.array([17.0, 8.0])
LOOP = np.array([4.0, -1.0]) + 3 * direction(np.linspace(0, 2 * math.tau, 150))


def make_bank(sigma=0.05, whole_sweeps=False, **settings):
    values = {f"bank.{name}": value for name, value in settings.items()}
    return FilterBank(Parameters().updated({"receiver.aoa_sigma": sigma, **values}), whole_sweeps)


def drive(bank, source, state=LinkState.LOS, walls=CORNER, trail=LOOP, seed=None, rng=None):
    """Hear `source`, with no SNR, from a robot that turns as it goes."""
    rng = rng or np.random.default_rng(0)
    for position in trail:
        yaw = rng.uniform(-4, 4)
        angle = bearing(position, source) + bank.parameters.receiver.aoa_sigma * rng.normal()
        observation = Observation(Pose(*position, yaw), Sweep([angle - yaw]), np.eye(4)[state])
        hypotheses = bank.update(observation, walls, seed)
    return hypotheses


def error(hypothesis):
    return math.dist(hypothesis.estimate.position, TRANSMITTER)


def holds_truth(hypothesis):
    return hypothesis.estimate.squared_mahalanobis(TRANSMITTER) <= CHI2_95


@pytest.mark.parametrize(
    ("source", "state", "propagation", "within"),
    [
        (TRANSMITTER, LinkState.LOS, Propagation.LOS, 0.2),
        (IMAGE, LinkState.FIRST_ORDER, Propagation.KNOWN_WALL, 0.6),
        (SECOND_IMAGE, LinkState.HIGHER_ORDER, Propagation.WALL_PAIR, 1.5),
    ],
)
def test_each_filter_finds_the_transmitter(source, state, propagation, within):
    hypotheses = drive(make_bank(), source, state)
    assert hypotheses[0].propagation is propagation
    assert error(hypotheses[0]) < within and holds_truth(hypotheses[0])
    assert sum(each.weight for each in hypotheses) == pytest.approx(1)


def test_an_unknown_wall_gives_the_image_and_stays_unsure_of_the_transmitter():
    (best,) = drive(make_bank(), IMAGE, LinkState.FIRST_ORDER, Walls())
    assert best.propagation is Propagation.UNKNOWN_WALL
    assert math.dist(apparent_source(best).position, IMAGE) < 0.6
    assert best.estimate.sigma > 2 and holds_truth(best)
    assert traced_path(best, LOOP[-1]) is not None


def test_a_known_transmitter_reveals_the_unknown_wall():
    seed = Estimate(TRANSMITTER, 0.01 * np.eye(2))
    (best,) = drive(make_bank(), IMAGE, LinkState.FIRST_ORDER, Walls(), seed=seed)
    assert traced_path(best, LOOP[-1])[1, 1] == pytest.approx(5.0, abs=0.3)


def test_a_filter_starts_from_the_seed_or_else_along_the_ray():
    seed = Estimate(TRANSMITTER, 0.04 * np.eye(2))
    (seeded,) = drive(make_bank(), TRANSMITTER, trail=LOOP[:1], seed=seed)
    (unseeded,) = drive(make_bank(), TRANSMITTER, trail=LOOP[:1])
    assert error(seeded) < 0.3 and seeded.estimate.sigma < 0.3
    assert unseeded.estimate.sigma > 3 and holds_truth(unseeded)


def test_a_vague_line_of_sight_starts_anew_from_a_sharp_seed():
    bank, seed = make_bank(), Estimate(TRANSMITTER, 0.04 * np.eye(2))
    assert drive(bank, TRANSMITTER, trail=LOOP[:1])[0].estimate.sigma > 3
    assert drive(bank, TRANSMITTER, trail=LOOP[:1], seed=seed)[0].estimate.sigma < 0.3


def test_a_seed_vetoes_a_reflection_but_not_a_line_of_sight():
    wrong = Estimate(np.array([7.0, -8.0]), 0.01 * np.eye(2))
    assert drive(make_bank(), IMAGE, LinkState.FIRST_ORDER, trail=LOOP[:5], seed=wrong) == ()
    (direct,) = drive(make_bank(), TRANSMITTER, seed=wrong)
    assert holds_truth(direct) and direct.estimate.sigma > 1  # It keeps starting anew.


@pytest.mark.parametrize("outlier_rate", [0.001, 0.1])
@pytest.mark.parametrize(
    ("source", "state"),
    [
        ((20.0, -9.0), LinkState.LOS),
        (IMAGE, LinkState.LOS),
        (TRANSMITTER, LinkState.FIRST_ORDER),
        (TRANSMITTER, LinkState.HIGHER_ORDER),
    ],
)
def test_one_outlier_or_wrong_label_does_no_harm(source, state, outlier_rate):
    bank = make_bank(outlier_rate=outlier_rate)
    (before,) = drive(bank, TRANSMITTER)
    after = drive(bank, np.array(source), state, trail=LOOP[:1])[0]
    assert after.propagation is Propagation.LOS
    assert math.dist(after.estimate.position, before.estimate.position) < 0.02


def test_a_refuted_filter_is_replaced():
    bank = make_bank()
    drive(bank, np.array([8.0, -6.0]))
    assert error(drive(bank, TRANSMITTER)[0]) < 0.2


def test_standing_still_makes_no_filter_sure():
    biased = TRANSMITTER + np.array([0.2, 0.4])
    (best,) = drive(make_bank(0.35), biased, trail=LOOP[:1].repeat(1000, axis=0))
    assert best.estimate.sigma > 3 and holds_truth(best)


def test_the_ellipse_is_honest_at_the_benchmarks_noise():
    rngs = [np.random.default_rng(seed) for seed in range(60)]
    bests = [drive(make_bank(0.35), TRANSMITTER, trail=LOOP[:60:2], rng=rng)[0] for rng in rngs]
    assert np.mean([holds_truth(best) for best in bests]) >= 0.9
    assert np.median([error(best) for best in bests]) < 0.7


def test_a_reflection_follows_its_wall_and_goes_with_it():
    bank, silence = make_bank(), Observation(Pose(0, 0), Sweep(), np.eye(4)[LinkState.OUTAGE])
    before = drive(bank, IMAGE, LinkState.FIRST_ORDER)[0].estimate.position
    refitted = Walls(CORNER.ids, CORNER.segments + np.array([0, 0.1]))
    assert bank.update(silence, refitted)[0].estimate.position == pytest.approx(
        before + np.array([0, 0.2])
    )
    assert bank.update(silence, Walls()) == ()


def test_silence_retires_reflections_and_keeps_the_line_of_sight():
    bank, silence = make_bank(), Observation(Pose(0, 0), Sweep(), np.eye(4)[LinkState.OUTAGE])
    drive(bank, TRANSMITTER)
    assert len(drive(bank, IMAGE, LinkState.FIRST_ORDER)) == 2
    for _ in range(50):
        hypotheses = bank.update(silence, CORNER)
    assert [each.propagation for each in hypotheses] == [Propagation.LOS]
    bank.reset()
    assert bank.update(silence, CORNER) == ()


def hear(bank, sources, trail, length_offset=math.nan):
    """Sweeps in line of sight with a path from each source in turn, and then a stray one."""
    rng = np.random.default_rng(0)
    for position in trail:
        aoa = [*(rng.normal(bearing(position, each), 0.05) for each in sources), rng.uniform(-3, 3)]
        lengths = [*(rng.normal(math.dist(position, each), 0.1) for each in sources), 25.0]
        sweep = Sweep(aoa, 40 - 5 * np.arange(len(aoa)), None, np.add(lengths, length_offset))
        observation = Observation(Pose(*position), sweep, np.eye(4)[LinkState.LOS])
        hypotheses = bank.update(observation, CORNER)
    return hypotheses


def test_a_weaker_path_feeds_its_walls_filter_and_leaves_the_line_of_sight_alone():
    (as_in_the_paper,) = hear(make_bank(), [TRANSMITTER, IMAGE], LOOP)
    direct, mirrored, *_ = hear(make_bank(whole_sweeps=True), [TRANSMITTER, IMAGE], LOOP)
    assert np.array_equal(direct.estimate.position, as_in_the_paper.estimate.position)
    assert mirrored.propagation is Propagation.KNOWN_WALL and mirrored.updates > 100
    assert error(mirrored) < 0.6 and holds_truth(mirrored)


def test_lengths_place_the_transmitter_from_one_spot_but_not_in_the_papers_bank():
    trail, sources = [LOOP[0]] * 8, [TRANSMITTER, IMAGE]
    assert hear(make_bank(), sources, trail, 0.0)[0].estimate.sigma > 3
    for each in hear(make_bank(whole_sweeps=True), sources, trail, 0.0)[:2]:
        assert each.estimate.sigma < 1.5 and error(each) < 0.7 and holds_truth(each)


@pytest.mark.parametrize("offset", [0.3, 3.0, 277.0])
def test_lengths_that_are_all_off_do_not_hold_the_filter_from_the_bearings(offset):
    direct = hear(make_bank(whole_sweeps=True), [TRANSMITTER], LOOP, offset)[0]
    assert direct.propagation is Propagation.LOS and error(direct) < 0.3


def test_reflections_can_be_turned_off():
    assert drive(make_bank(reflections=False), IMAGE, LinkState.FIRST_ORDER) == ()


def test_the_bank_is_bounded_among_a_thousand_walls():
    rng = np.random.default_rng(0)
    segments = rng.uniform(-20, 20, (1000, 1, 2)) + rng.uniform(-1, 1, (1000, 2, 2))
    bank, walls = make_bank(0.35, max_hypotheses=4), Walls(np.arange(1000), segments)
    sizes = [
        len(drive(bank, IMAGE, LinkState(2 + k % 2), walls, [position], rng=rng))
        for k, position in enumerate(LOOP)
    ]
    assert max(sizes) == 4


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(8))
def test_garbage_leaves_every_covariance_positive_definite(seed):
    rng = np.random.default_rng(seed)
    oddities = [math.nan, math.inf, -math.inf, 1e308, -1e30, 9e7, 1e-300, 0.0, -1.0]

    def spoilt(values):
        odd = rng.random(np.shape(values)) < 0.03
        return np.where(odd, rng.choice(oddities, np.shape(values)), values)

    bank = make_bank(
        [0.001, 0.35, 1.5][seed % 3], seed >= 4, drift=seed % 2 * 0.01, bias_sigma=0.001
    )
    seen = 0
    for _ in range(400):
        try:
            aoa, lengths = spoilt(rng.normal([[1], [3]], 0.5, (2, rng.integers(0, 3))))
            sweep = Sweep(aoa, range_m=lengths)
        except InputError:
            continue
        pose = Pose(*spoilt(rng.normal(0, 1, 3)).tolist())
        observation = Observation(pose, sweep, spoilt(rng.dirichlet(np.full(4, 0.3))))
        walls = Walls(CORNER.ids, spoilt(CORNER.segments * (rng.random() > 0.02)))
        prior = Estimate(spoilt(rng.normal(0, 3, 2)), spoilt(np.eye(2) * 10 ** rng.uniform(-12, 3)))
        for each in bank.update(observation, walls, prior if rng.random() < 0.5 else None):
            seen += 1
            assert np.isfinite(each.estimate.position).all() and 0 <= each.weight <= 1
            assert np.linalg.eigvalsh(each.estimate.covariance).min() > 0
    assert seen > 100
