import math

import numpy as np
import pytest

from mmwave_nav import Parameters, Pose
from mmwave_nav.geometry import wrap_angle
from mmwave_nav.planning.follower import Follower, Obstruction, stretch_ahead

PERIOD = 0.05
NOTHING = np.empty((0, 2))
STRAIGHT = np.array([[0.0, 0.0], [3.0, 0.0]])


def drive(pose, path, heading=None, obstacles=NOTHING, seconds=40.0, **values):
    """Poses and commands of a base that obeys each command one period late."""
    follower = Follower(Parameters().updated({f"follower.{k}": v for k, v in values.items()}))
    poses, commands = [pose], [(0.0, 0.0)]
    for _ in range(round(seconds / PERIOD)):
        speed, turn_rate = np.multiply(commands[-1], PERIOD)
        commands.append(follower.command(poses[-1], path, heading, obstacles, PERIOD))
        poses.append(poses[-1].compose(Pose(speed, speed * turn_rate / 2, turn_rate)))
    return np.array(poses), np.array(commands)


@pytest.mark.parametrize("seed", range(6))
def test_it_keeps_within_3_cm_of_a_jagged_path_and_within_its_limits(seed):
    rng = np.random.default_rng(seed)
    angles = np.cumsum(rng.uniform(-1.6, 1.6, 6)).clip(-1.5, 1.5)
    legs = np.column_stack([np.cos(angles), np.sin(angles)]) * rng.uniform(0.1, 0.8, (6, 1))
    path = np.vstack([[0.0, 0.0], np.cumsum(legs, axis=0)])
    poses, commands = drive(Pose(0.0, 0.0, rng.uniform(-3, 3)), path)
    assert max(math.dist(at, stretch_ahead(path, at, 0.0)[0]) for at in poses[::3, :2]) < 0.03
    assert math.dist(poses[-1, :2], path[-1]) < 0.02 and not commands[-1].any()
    limits = Parameters().follower
    assert commands[:, 0].min() >= 0
    assert (np.abs(commands) <= [limits.max_speed, limits.max_turn_rate]).all()
    accelerations = np.abs(np.diff(commands, axis=0)) / PERIOD - 1e-9
    assert (accelerations <= [limits.max_acceleration, limits.max_turn_acceleration]).all()


def test_with_no_path_it_turns_on_the_spot_the_short_way_across_pi():
    poses, commands = drive(Pose(1.0, 2.0, 2.8), NOTHING, heading=-2.8, seconds=4.0)
    assert abs(wrap_angle(poses[-1, 2] + 2.8)) < 0.02
    assert (poses[:, :2] == [1.0, 2.0]).all() and np.abs(poses[:, 2]).min() > 2.7
    assert not commands[-1].any()


def test_it_brakes_short_of_an_obstacle_dead_ahead():
    poses, _ = drive(Pose(0.0, 0.0), STRAIGHT, obstacles=np.array([[1.0, 0.0]]), seconds=10.0)
    assert 0.75 < poses[-1, 0] < 0.84


@pytest.mark.parametrize(
    ("point", "is_blocked"),
    [((0.4, 0.0), True), ((0.3, 0.15), True), ((0.1, 0.0), True)]
    + [(point, False) for point in [(0.6, 0.0), (0.2, 0.19), (-0.1, 0.0)]],
)
def test_only_what_the_body_would_run_into_blocks_it(point, is_blocked):
    follower = Follower(Parameters())
    assert follower.is_blocked(Pose(0.0, 0.0), STRAIGHT, np.array([point])) == is_blocked


@pytest.mark.parametrize("corner", [(1.0, 0.0), (0.3, 0.1), (0.0, 0.3)])
def test_parked_with_a_wall_inside_its_radius_it_pulls_out_without_swinging_round(corner):
    wall = np.column_stack([np.linspace(-1, 3, 400), np.full(400, -0.12)])
    wall[:, 1] += np.random.default_rng(0).normal(0, 0.004, 400)
    path = np.array([[0.0, 0.0], corner, [2.0, 0.5]])
    poses, _ = drive(Pose(0.0, 0.0), path, obstacles=wall, seconds=15.0)
    follower = Follower(Parameters())
    assert not any(follower.obstruction(Pose(*pose), path, wall, True) for pose in poses[::5])
    assert math.dist(poses[-1, :2], path[-1]) < 0.02
    assert np.abs(poses[poses[:, 1] < 0.02, 2]).max() < 0.3


def test_whatever_keeps_it_from_driving_has_a_name():
    follower, facing, away = Follower(Parameters()), Pose(0.0, 0.0), Pose(0.0, 0.0, 2.0)
    assert (
        follower.obstruction(facing, STRAIGHT, NOTHING, sees_ahead=False) is Obstruction.BLIND_AHEAD
    )
    assert follower.obstruction(away, STRAIGHT, NOTHING, sees_ahead=False) is None
    # The path is clear, but the robot is off it, and something stands between them.
    beside, between = Pose(0.0, 0.6, math.atan2(-0.6, 0.4)), np.array([[0.09, 0.45]])
    assert not follower.is_blocked(beside, STRAIGHT, between)
    assert (
        follower.obstruction(beside, STRAIGHT, between, sees_ahead=True) is Obstruction.IN_THE_WAY
    )
