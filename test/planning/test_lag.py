"""The follower on a base that obeys late."""

import math
from collections import deque

import numpy as np
import pytest

from mmwave_nav import Parameters, Pose
from mmwave_nav.planning.follower import Follower, Velocity, stretch_ahead
from mmwave_nav.planning.lag import LagPredictor

PERIOD = 0.05
PATH = np.array([[0.0, 0.0], [2.0, 0.0], [2.5, 1.0], [4.0, 1.0], [4.0, 2.5]])


class LateBase:
    """It starts side-on to its path. `smoothing` is the time constant of its motors."""

    def __init__(self, lag, smoothing=0.0, yaw_sigma=0.0):
        self.follower, self.predictor = Follower(Parameters()), LagPredictor()
        self.queue = deque([Velocity()] * round(lag / PERIOD))
        self.share, self.yaw_sigma = PERIOD / (PERIOD + smoothing), yaw_sigma
        self.poses, self.velocities = [Pose(0.0, 0.0, math.pi / 2)], [np.zeros(2)]
        self.rng = np.random.default_rng(0)

    def drive(self, seconds, is_held=False):
        for _ in range(round(seconds / PERIOD)):
            now, pose = PERIOD * len(self.poses), self.poses[-1]
            self.predictor.note_pose(
                now, pose.compose(Pose(0, 0, self.rng.normal(0, self.yaw_sigma)))
            )
            soon = self.predictor.predict(now)
            self.queue.append(self.follower.command(soon, PATH, None, np.empty((0, 2)), PERIOD))
            self.predictor.note_command(now, self.queue[-1])
            last = self.velocities[-1]
            velocity = last + self.share * (self.queue.popleft() - last)
            self.velocities.append(np.zeros(2) if is_held else velocity)
            run, turn = self.velocities[-1] * PERIOD
            self.poses.append(pose.compose(Pose(run, run * turn / 2, turn)))
        return self

    @property
    def swings(self):
        rates = np.array(self.velocities)[:, 1]
        return np.count_nonzero(np.diff(np.sign(rates[abs(rates) > 0.3])))

    @property
    def farthest_off(self):
        places = np.array(self.poses)[::4, :2]
        return max(math.dist(at, stretch_ahead(PATH, at, 0.0)[0]) for at in places)


@pytest.mark.parametrize("yaw_sigma", [0.0, 0.005])
@pytest.mark.parametrize(
    ("lag", "smoothing"), [(0.0, 0.0), (0.15, 0.0), (0.3, 0.0), (0.5, 0.0), (0.1, 0.2)]
)
def test_it_learns_the_lag_and_neither_weaves_nor_leaves_its_path(lag, smoothing, yaw_sigma):
    base = LateBase(lag, smoothing, yaw_sigma).drive(40)
    assert base.predictor.settled_lag == pytest.approx(lag + smoothing, abs=0.06)
    assert base.swings <= 4
    assert base.farthest_off < 0.05
    assert math.dist(base.poses[-1][:2], PATH[-1]) < 0.03


@pytest.mark.parametrize("moment", [0.0, 0.5, 1.0, 10.5])
def test_an_emergency_stop_is_not_taken_for_lag(moment):
    base = LateBase(0.1).drive(moment).drive(10, is_held=True).drive(40)
    assert base.predictor.settled_lag == pytest.approx(0.1, abs=0.06)
    assert base.farthest_off < 0.05


def test_a_clock_that_goes_back_carries_no_old_command_on():
    predictor = LagPredictor()
    predictor.note_command(100.0, Velocity(0.2, 1.0))
    predictor.note_command(1.0, Velocity())
    predictor.note_pose(1.0, Pose(1.0, 2.0, 0.5))
    assert predictor.predict(1.1) == pytest.approx((1.0, 2.0, 0.5))
