"""The belief strategy's rule for stopping."""

import numpy as np

from mmwave_nav import Parameters, Pose, Sweep
from mmwave_nav.planning.strategies.belief.arrival import MOST_OBJECTIONS, Arrival
from mmwave_nav.radio.observation import Observation

WITH_SNR = Sweep([0.1], [50.0])


def viewpoints_to_stop(chance, in_sight, hidden=0.0, sweep=WITH_SNR):
    arrival = Arrival()
    observation = Observation(Pose(0, 0), sweep, np.array([0, in_sight, 1 - in_sight, 0]))
    for count in range(200):
        if arrival.judge(chance, hidden, observation, Parameters()):
            return count
        arrival.count_viewpoint()
    return None


def test_a_less_sure_robot_looks_for_longer_and_a_doubtful_one_never_stops():
    assert viewpoints_to_stop(0.999, 1.0) < viewpoints_to_stop(0.95, 1.0) < 20
    assert viewpoints_to_stop(0.85, 1.0) is None


def test_the_classifier_objects_to_a_source_out_of_sight_but_not_for_ever():
    assert viewpoints_to_stop(0.999, 0.1) == MOST_OBJECTIONS


def test_the_classifier_has_no_say_on_bare_bearings():
    assert viewpoints_to_stop(0.999, 0.1, sweep=Sweep([0.1])) == 0


def test_it_never_stops_in_an_outage():
    assert viewpoints_to_stop(1.0, 0.0, sweep=Sweep()) is None


def test_only_a_plain_line_of_sight_settles_the_side_of_a_wall():
    assert viewpoints_to_stop(0.6, 1.0, hidden=0.4) < 20
    assert viewpoints_to_stop(0.6, 0.8, hidden=0.4) is None
