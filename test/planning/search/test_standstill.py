import numpy as np
import pytest

from mmwave_nav import Parameters, Pose, Sweep
from mmwave_nav.estimation.belief import Belief, Estimate
from mmwave_nav.geometry import bearing, direction
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.planning.search.standstill import Standstill
from mmwave_nav.planning.strategy import Situation
from mmwave_nav.radio.observation import Observation

ESTIMATE = Estimate(np.zeros(2), 0.005 * np.eye(2))


def standstill(turn, source, rng):
    pose = Pose(*(0.3 * direction(turn)))
    heard = None
    for _ in range(30):
        sweep = Sweep([bearing(pose.position, source) + rng.normal(0, 0.1)], [51.0])
        observation = Observation(pose, sweep, np.zeros(4))
        situation = Situation(pose, observation, Belief(), Walls(), None, Parameters())
        heard = heard or Standstill(situation, ESTIMATE)
        heard.add(situation)
    return heard


@pytest.mark.parametrize(("source", "is_there"), [((0.04, -0.03), True), ((-3.0, 0.0), False)])
def test_a_second_viewpoint_exposes_a_wearer_who_stopped_behind_the_estimate(source, is_there):
    rng = np.random.default_rng(0)
    first, second = (standstill(turn, np.array(source), rng) for turn in (0.0, 0.5))
    assert not first.has_drifted(0.1) and first.is_precise
    assert first.is_borne_out_by(second) == is_there
