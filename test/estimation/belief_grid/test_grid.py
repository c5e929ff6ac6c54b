import math
from dataclasses import replace

import numpy as np
import pytest

from mmwave_nav import Grid, InputError, Parameters, Pose, Sweep
from mmwave_nav.estimation.belief import CHI2_95
from mmwave_nav.estimation.belief_grid.grid import BeliefGrid
from mmwave_nav.estimation.belief_grid.model import SHIPPED, GridModel, RadioModel
from mmwave_nav.estimation.belief_grid.view import WaveMap
from mmwave_nav.files.arrays import write_model
from mmwave_nav.geometry import bearing, points_along
from mmwave_nav.mapping.converter import MapConverter
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.radio.observation import Observation

TRANSMITTER = np.array([5.1, 3.9])


def hall():
    cells = np.zeros((120, 160), np.int8)
    cells[[0, -1]] = cells[:, [0, -1]] = 100
    return Grid(cells, 0.05)


def after(poses, sweep_at, grid=None, **settings):
    receiver = replace(Parameters().receiver, **settings)
    belief, grid = BeliefGrid(GridModel.load(SHIPPED)), grid or hall()
    walls = MapConverter(Parameters()).convert(grid)
    candidates = None
    for pose in poses:
        observation = Observation(pose, sweep_at(pose), np.full(4, 0.25))
        candidates = belief.update(observation, grid, walls, receiver) or candidates
    return belief, candidates


def line_of_sight(pose):
    angle = bearing(pose.position, TRANSMITTER) - pose.yaw
    return Sweep(angle + np.array([0, 2, -1, 3, 1]), [51, 38, 35, 30, 25])


def test_crossing_bearings_locate_the_transmitter_whatever_the_heading():
    path = np.linspace((2.5, 2.0), (6.5, 3.0), 17)
    rng = np.random.default_rng(0)
    _, steady = after([Pose(*point) for point in path], line_of_sight)
    _, spinning = after([Pose(*point, rng.uniform(-3, 3)) for point in path], line_of_sight)
    estimate = steady.estimate
    assert math.dist(estimate.position, TRANSMITTER) < 0.5
    assert estimate.squared_mahalanobis(TRANSMITTER) < CHI2_95
    assert spinning.probability == pytest.approx(steady.probability, abs=1e-4)
    posterior = steady.posterior
    peak = np.unravel_index(posterior.probability.argmax(), posterior.probability.shape)
    centre = posterior.origin.to_parent((np.array(peak[::-1]) + 0.5) * posterior.resolution)
    assert math.dist(centre, TRANSMITTER) < 0.5


def test_standing_still_does_not_make_one_bearing_a_position():
    _, candidates = after([Pose(2.0, 2.0)] * 200, line_of_sight)
    assert candidates.estimate.sigma > 0.7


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
    poses = [Pose(*rng.uniform(0, 6, 3)) for _ in range(30)]

    def absurd(pose):
        count = rng.integers(0, 12)
        return Sweep(rng.normal(0, 1e9, count), rng.choice([-1e300, 0, 50, 1e300], count))

    _, candidates = after(poses, absurd)
    assert candidates.probability.sum() == pytest.approx(1, abs=1e-4)
    assert np.linalg.eigvalsh(candidates.estimate.covariance).min() > 0


def in_free_space(gain_db, wall_loss_db=0.0):
    """The loss applies left of x = 4."""

    def sweep_at(pose):
        level = gain_db - 20 * math.log10(math.dist(pose[:2], TRANSMITTER))
        return Sweep([bearing(pose.position, TRANSMITTER)], [level - wall_loss_db * (pose.x < 4)])

    return sweep_at


def best_cell(belief, candidates):
    return belief.states[candidates.probability.argmax()]


@pytest.mark.parametrize(("gain_db", "wall_loss_db"), [(48.0, 4.0), (63.0, 14.0), (78.0, 8.0)])
def test_it_infers_the_gain_and_the_loss_of_a_wall(gain_db, wall_loss_db):
    grid = hall()
    grid.cells[20:, 79:81] = 100
    corners = np.array([(7.5, 0.5), (5.6, 3.9), (4.5, 0.5), (3.5, 0.5), (3.5, 5.5), (1.0, 2.0)])
    path = points_along(corners, np.arange(0, 17, 0.25))
    sweep_at = in_free_space(gain_db, wall_loss_db)
    belief, candidates = after([Pose(*p) for p in path], sweep_at, grid)
    assert math.dist(candidates.estimate.position, TRANSMITTER) < 0.3
    assert best_cell(belief, candidates)["gain_db"] == pytest.approx(gain_db, abs=2.5)
    assert best_cell(belief, candidates)["wall_loss_db"] == pytest.approx(wall_loss_db, abs=2.5)


def test_the_pauses_of_a_pulsed_tag_are_no_evidence():
    poses = [Pose(*point) for point in np.linspace((2.5, 2.0), (6.5, 3.0), 161)]
    heard, sweep_at = poses[::10], in_free_space(63.0)
    _, pulsed = after(poses, lambda pose: sweep_at(pose) if pose in heard else Sweep())
    _, steady = after(heard, sweep_at)
    assert math.dist(pulsed.estimate.position, steady.estimate.position) < 0.1


def test_a_range_puts_one_bearing_at_a_distance():
    def ranged(pose):
        return Sweep(
            [bearing(pose.position, TRANSMITTER)], range_m=[math.dist(pose[:2], TRANSMITTER)]
        )

    _, candidates = after([Pose(2.0 + 0.25 * k, 3.9) for k in range(6)], ranged)
    assert math.dist(candidates.estimate.position, TRANSMITTER) < 0.5


def test_a_weaker_path_off_a_mapped_wall_puts_one_bearing_at_a_distance():
    """The robot drives straight at the transmitter, so the strongest path gives no range."""
    poses, image = [Pose(1.0 + 0.25 * k, 3.9) for k in range(6)], TRANSMITTER * (1, -1) + (0, 11.9)
    mirrored, stray = (
        after(poses, sweep_at, aoa_sigma=0.05)[1].posterior.around(0.6, TRANSMITTER)[0]
        for sweep_at in (
            lambda pose: Sweep([0.0, bearing(pose.position, image)], [50.0, 40.0]),
            lambda pose: Sweep([0.0, 2.0], [50.0, 40.0]),
        )
    )
    assert mirrored > 2 * stray


def test_a_shared_map_notices_a_grid_that_is_changed_in_place():
    grid, position, wave_map = hall(), np.array([2.0, 2.0]), WaveMap()
    first = wave_map.view(position, grid, Walls())
    assert wave_map.view(position, grid, Walls()) is first
    grid.cells[:, 80] = 100
    assert wave_map.view(position, grid, Walls()).ways["walls"].sum() > first.ways["walls"].sum()


@pytest.mark.parametrize(
    ("version", "damage", "cause"),
    [
        (99, {}, "99"),
        (2, {"sight_m": -1.0}, "not a belief model"),
        (2, {"hidden_bias": np.zeros(3)}, "not a belief model"),
    ],
)
def test_a_file_that_is_no_model_of_a_known_version_is_refused(tmp_path, version, damage, cause):
    write_model(tmp_path / "model.npz", version, RadioModel()._asdict() | damage)
    with pytest.raises(InputError, match=cause):
        GridModel.load(tmp_path / "model.npz")
