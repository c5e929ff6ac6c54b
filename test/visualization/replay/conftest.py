import numpy as np
import pytest

from mmwave_nav import Decision, Estimate, Grid, Outcome, Pose, Sweep
from mmwave_nav.estimation.belief import Belief, Hypothesis, Posterior, Propagation
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.radio.observation import Observation
from mmwave_nav.visualization.replay import Recorder

TRANSMITTER = np.array([8.0, 4.0])


def scripted_search(steps=20, title="A room", reason="step {}"):
    """A robot crosses a 10 x 6 m room along y = 1, while its map and its certainty grow."""
    truth = np.pad(np.zeros((58, 98), np.int8), 1, constant_values=100)
    known = Grid(np.full(truth.shape, -1), 0.1)
    recorder = Recorder(title, Grid(truth, 0.1), TRANSMITTER)
    floor = np.array([[[0.0, 0.1], [10.0, 0.1]]])
    y, x = (np.mgrid[:24, :40] + 0.5) * 0.25
    for step in range(steps):
        done = step / (steps - 1)
        pose = Pose(1 + 6 * done, 1.0)
        seen = int(30 + 70 * done)
        known.cells[:, :seen] = truth[:, :seen]
        sigma = 1.5 - 1.3 * done
        estimate = Estimate(TRANSMITTER - [1 - done, 0], np.diag([sigma, sigma / 2]) ** 2)
        density = np.exp(-((x - 8) ** 2 + (y - 4) ** 2) / (2 * sigma**2))
        posterior = Posterior((density / density.sum()).astype(np.float32), 0.25, Pose(0, 0))
        hypothesis = Hypothesis(Propagation.KNOWN_WALL, estimate, 1.0, mirrors=floor)
        path = np.linspace(pose.position, [9.0, 2.0], 8)
        recorder.add(
            pose,
            Observation(pose, Sweep([0.6, -0.8], [40, 25]), np.eye(4)[3 - int(2.9 * done)]),
            Belief(estimate, (hypothesis,), posterior),
            Walls(np.array([0]), floor),
            Decision(
                path,
                estimate,
                Outcome.FOUND if done == 1 else Outcome.SEARCHING,
                reason.format(step + 1),
                goal=path[-1],
                predicted_covariances=np.tile(estimate.covariance / 9, (8, 1, 1)),
                circles=np.array([[1.0 + done, 5.0, 0.3]]),
            ),
            known,
        )
    return recorder


@pytest.fixture(scope="session")
def search():
    return scripted_search


@pytest.fixture
def bare_log():
    """What a log of bearings gives: no truth, no map, no posterior and no plan."""
    recorder = Recorder("A log")
    for x in (0.0, 1.0, 2.0):
        pose = Pose(x, 0.0)
        estimate = Estimate(np.array([1.0, 3.0]), np.eye(2)) if x else None
        observation = Observation(pose, Sweep([1.5]), np.eye(4)[1])
        recorder.add(pose, observation, Belief(estimate), None, Decision(), None)
    return recorder
