"""The arrival test, against each thing that bearings meet at."""

import math

import numpy as np
import pytest

from mmwave_nav import Estimate, Grid, Parameters, Pose, Sweep
from mmwave_nav.estimation.belief import Belief, Posterior
from mmwave_nav.geometry import bearing, direction
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.planning.search.arrival import ArrivalTest, near_enough
from mmwave_nav.planning.search.circling import Circling
from mmwave_nav.planning.strategy import Situation
from mmwave_nav.radio.observation import Observation

SOURCE = np.array([3.0, 3.0])
PARAMETERS = Parameters().updated({"search.arrival_radius": 1.0, "receiver.aoa_sigma": 0.1})


def terrain_with(*boxes):
    """Each box is a value, and its left, bottom, right and top in metres."""
    cells = np.zeros((120, 120), np.int8)
    for value, *edges in boxes:
        left, bottom, right, top = (round(edge / 0.05) for edge in edges)
        cells[bottom:top, left:right] = value
    terrain = Terrain(0.2)
    terrain.update(Grid(cells, 0.05))
    return terrain


def objection(
    *boxes, arc=1.2, sigma=0.05, last_miss=0.0, fall_db=0.0, shadow_db=0.0, elsewhere=0.0
):
    """After hearing SOURCE from an arc on its left."""
    test, terrain = ArrivalTest(), terrain_with(*boxes)
    cells = np.array([[1 - elsewhere, 0, 0, elsewhere]], np.float32)
    belief = Belief(posterior=Posterior(cells, 0.25, Pose(*(SOURCE - 0.125))))
    for k, turn in enumerate(np.linspace(-arc / 2, arc / 2, 9)):
        pose = Pose(*(SOURCE + (1.7 - k / 8) * direction(math.pi + turn)))
        aoa = bearing(pose.position, SOURCE) + last_miss * (k >= 7)
        level_db = 50.0 - fall_db * (k == 8) - shadow_db * (k == 7)
        observation = Observation(pose, Sweep([aoa], [level_db]), np.zeros(4))
        situation = Situation(pose, observation, belief, Walls(), terrain, PARAMETERS)
        test.add(situation)
    return test.objection(situation, Estimate(SOURCE, sigma**2 * np.eye(2)))


@pytest.mark.parametrize(
    "boxes",
    [
        [],
        [(100, 3.1, 0, 3.3, 6)],
        [(100, 2.85, 1.5, 3.4, 4.5), (-1, 2.9, 1.55, 3.35, 4.45)],
        [(100, 2.75, 2.75, 3.25, 3.25)],
    ],
    ids=["on the floor", "against a wall", "on a cabinet", "held by a person"],
)
def test_a_source_on_our_side_is_accepted(boxes):
    assert objection(*boxes) == ""


def test_the_shadow_of_whoever_holds_it_is_no_objection():
    assert objection((100, 2.75, 2.75, 3.25, 3.25), shadow_db=20.0) == ""


@pytest.mark.parametrize(
    ("boxes", "settings", "cause"),
    [
        ([(100, 2.6, 0, 2.7, 6), (-1, 2.7, 0, 6, 6)], {}, "wall"),
        ([(100, 2.85, 0, 2.9, 6)], {}, "wall"),
        ([(100, 3.0, 3.05, 3.2, 6)], {}, "corner"),
        ([(100, 3.1, 0, 3.3, 6)], {"shadow_db": 15.0}, "gap"),
        ([], {"arc": 0.3}, "one side"),
        ([], {"sigma": 0.2}, "near enough"),
        ([], {"elsewhere": 0.25}, "grid"),
        ([], {"last_miss": 1.0}, "disagree"),
        ([], {"fall_db": 12.0}, "louder"),
    ],
)
def test_an_impostor_is_refused(boxes, settings, cause):
    assert cause in objection(*boxes, **settings)


def test_circling_turns_back_at_a_wall_and_never_nears_the_estimate():
    terrain, position = terrain_with((100, 3.1, 0, 3.3, 6)), np.array([0.5, 3.0])
    circling, sides = Circling(SOURCE, position, position), []
    for _ in range(40):
        leg = (
            circling.next_goal(Estimate(SOURCE, 0.01 * np.eye(2)), position, terrain, PARAMETERS)
            - position
        )
        position = position + leg * min(0.25 / np.hypot(*leg), 1.0)
        assert math.dist(position, SOURCE) > 0.3
        sides.append(position[1] - SOURCE[1])
    assert min(sides) < -0.4 and max(sides) > 0.4


@pytest.mark.parametrize("side", [-1, 1])
def test_it_passes_on_the_open_side_whichever_way_it_came(side):
    terrain, position = terrain_with((100, 0, 3.55, 6, 3.7)), np.array([1.0, 3.0])
    circling = Circling(SOURCE, np.add(position, (0, side)), position)
    goal = circling.next_goal(Estimate(SOURCE, 0.09 * np.eye(2)), position, terrain, PARAMETERS)
    assert goal[1] < SOURCE[1] - 0.45


def test_the_circle_tightens_until_a_vague_estimate_is_near_enough():
    terrain, position = terrain_with(), np.array([1.0, 3.0])
    circling, estimate = Circling(SOURCE, position, position), Estimate(SOURCE, 0.05 * np.eye(2))
    gaps = []
    for _ in range(25):
        leg = circling.next_goal(estimate, position, terrain, PARAMETERS) - position
        position = position + leg * min(0.25 / np.hypot(*leg), 1.0)
        gaps.append(math.dist(position, SOURCE))
    assert min(gaps[:8]) > near_enough(estimate, PARAMETERS) > gaps[-1]
    assert min(gaps) > terrain.radius + 0.1


def test_a_base_that_gets_a_new_goal_every_few_centimetres_keeps_its_distance():
    terrain, position, defaults = terrain_with(), np.array([2.0, 3.0]), Parameters()
    circling, estimate = Circling(SOURCE, position, position), Estimate(SOURCE, 0.005 * np.eye(2))
    for _ in range(200):
        leg = circling.next_goal(estimate, position, terrain, defaults) - position
        position = position + leg * 0.03 / np.hypot(*leg)
        assert defaults.robot.radius + 0.07 < math.dist(position, SOURCE)
    assert math.dist(position, SOURCE) < 0.36
