"""What goes into a message comes out of it, through ROS's own serialisation."""

from dataclasses import asdict

import numpy as np
import pytest
from nodes.rig import header
from rclpy.serialization import deserialize_message, serialize_message

from mmwave_nav import Decision, Estimate, Outcome, Pose, msg
from mmwave_nav.estimation.belief import Belief, Hypothesis, Posterior, Propagation
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.nodes.conversion import messages, standard_messages

RANDOM = np.random.default_rng(0).random
ESTIMATE = Estimate(np.array([1.0, -2.0]), np.array([[0.5, 0.1], [0.1, 0.3]]))
POSTERIOR = Posterior(RANDOM((3, 5), np.float32), 0.15, Pose(1.0, 2.0))


def sent(message):
    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize(
    "decision",
    [
        Decision(),
        Decision(heading=0.0, reason="looking"),
        Decision(RANDOM((4, 2)), ESTIMATE, Outcome.FOUND, "é", RANDOM(2)),
        Decision(solver_status="ok", optimized=True, predicted_covariances=RANDOM((4, 2, 2))),
    ],
)
def test_decision(decision):
    message = messages.decision_message(decision, header(), msg.Search())
    np.testing.assert_equal(asdict(messages.to_decision(sent(message))), asdict(decision))


@pytest.mark.parametrize(
    "belief",
    [
        Belief(),
        Belief(
            ESTIMATE,
            (Hypothesis(Propagation.WALL_PAIR, ESTIMATE, 0.7, 9, 1.5, RANDOM((2, 2, 2))),),
            POSTERIOR,
        ),
    ],
)
def test_belief(belief):
    message = messages.belief_message(belief, msg.Observation(), "")
    np.testing.assert_equal(asdict(messages.to_belief(sent(message))), asdict(belief))


@pytest.mark.parametrize("walls", [Walls(), Walls(np.array([7, 2**40]), RANDOM((2, 2, 2)))])
def test_walls(walls):
    message = messages.walls_message(walls, header())
    np.testing.assert_equal(asdict(messages.to_walls(sent(message))), asdict(walls))


@pytest.mark.parametrize("circles", [np.empty((0, 3)), RANDOM((5, 3))])
def test_circles(circles):
    message = messages.circles_message(circles, header())
    np.testing.assert_equal(messages.to_circles(sent(message)), circles)


def test_the_heat_map_spans_two_decades_and_is_clear_below():
    posterior = Posterior(np.array([[0.5, 0.05, 1e-5, 0.0]], np.float32), 0.2, Pose(0, 0))
    cells = sent(standard_messages.heat_map_message(posterior, header())).data
    assert list(cells) == pytest.approx([98, 49, 0, 0], abs=1)


def test_a_path_faces_along_itself():
    path = standard_messages.path_message(np.array([[0.0, 0.0], [0.0, 1.0]]), header())
    poses = [standard_messages.to_pose(it.pose.position, it.pose.orientation) for it in path.poses]
    np.testing.assert_allclose(poses, [[0, 0, np.pi / 2], [0, 1, np.pi / 2]])
