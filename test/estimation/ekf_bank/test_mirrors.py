import numpy as np
import pytest

from mmwave_nav.estimation.belief import Estimate, Hypothesis, Propagation
from mmwave_nav.estimation.ekf_bank.mirrors import apparent_source, traced_path

FLOOR = [[-5.0, 0.0], [5.0, 0.0]]
SIDE = [[4.0, -1.0], [4.0, 9.0]]
SLOPE = [[-9.0, 8.0], [9.0, 6.0]]


def hypothesis(*mirrors):
    estimate = Estimate(np.array([0.0, 1.0]), np.array([[2.0, 0.5], [0.5, 1.0]]))
    return Hypothesis(Propagation.WALL_PAIR, estimate, 1.0, mirrors=np.reshape(mirrors, (-1, 2, 2)))


def test_the_image_in_a_vertical_wall():
    image = apparent_source(hypothesis(SIDE))
    np.testing.assert_allclose(image.position, [8, 1])
    np.testing.assert_allclose(image.covariance, [[2, -0.5], [-0.5, 1]])


@pytest.mark.parametrize("mirrors", [[], [FLOOR], [FLOOR, SIDE], [FLOOR, SIDE, SLOPE]])
def test_a_path_meets_each_wall_at_equal_angles(mirrors):
    robot, guess = np.array([0.0, 4.0]), hypothesis(*mirrors)
    path = traced_path(guess, robot)
    np.testing.assert_allclose(path[[0, -1]], [[0, 1], robot], atol=1e-12)
    legs = np.diff(path, axis=0)
    lengths = np.linalg.norm(legs, axis=1)
    assert lengths.sum() == pytest.approx(np.linalg.norm(apparent_source(guess).position - robot))
    for k, (start, end) in enumerate(guess.mirrors):
        incoming, outgoing = legs[k : k + 2] @ (end - start) / lengths[k : k + 2]
        assert incoming == pytest.approx(outgoing)


@pytest.mark.parametrize("robot", [(30.0, 1.0), (1.0, -2.0)], ids=["past its end", "behind it"])
def test_no_path_where_the_wall_cannot_reflect(robot):
    assert traced_path(hypothesis(FLOOR), np.array(robot)) is None
