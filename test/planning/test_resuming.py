"""A planner that is handed what an earlier one had done."""

from functools import reduce

import numpy as np
from planning.floor import PARAMETERS, Floor, room

from mmwave_nav import Estimate, MultiNavigator, Navigator, Outcome, State, Transmitter
from mmwave_nav.planning.planner import Planner
from mmwave_nav.planning.so_far import SoFar

GALLERY = room(30.0, 2.0)
WEST_WING = np.column_stack([np.arange(1.0, 14.0, 0.2), np.ones(65)])


def resumed(earlier, transmitter=None, navigator=None):
    navigator = navigator or Navigator(PARAMETERS)
    navigator.planner = Planner(PARAMETERS, navigator.request, earlier=earlier)
    return Floor(GALLERY, (14.0, 1.0), transmitter, period=1.0, navigator=navigator)


def westmost(floor):
    assert floor.until(600).outcome is Outcome.NO_TRANSMITTER
    return np.min(floor.track, axis=0)[0]


def test_what_was_searched_is_not_searched_again():
    first = Floor(GALLERY, (1.0, 1.0), None, period=1.0)
    first.until(600, lambda: first.pose.x > 14)
    assert westmost(resumed(reduce(SoFar.after, first.decisions, SoFar()))) > 13
    assert westmost(resumed(SoFar())) < 5


def test_the_floor_around_one_who_was_heard_is_searched_again():
    heard = Transmitter("", State.TARGET, Estimate(np.array([3.0, 1.0]), np.eye(2) / 4), 9.0)
    assert westmost(resumed(SoFar(60.0, (heard,), WEST_WING))) < 5


def test_a_trail_that_does_not_fit_the_map_counts_for_nothing(caplog):
    assert westmost(resumed(SoFar(trail=WEST_WING @ [[0.8, 0.6], [-0.6, 0.8]]))) < 5
    assert "so all is searched anew" in caplog.text


def test_earlier_finds_stay_and_later_ones_are_timed_from_the_searchs_start():
    ben = Transmitter("ben", State.FOUND, Estimate(np.array([3.0, 1.0]), np.eye(2) / 100), 31.0)
    floor = resumed(SoFar(100.0, (ben,)), (16.0, 1.0), MultiNavigator(PARAMETERS, count=2))
    decision = floor.until(90)
    assert decision.arrived
    times = [(each.id, each.time) for each in decision.transmitters]
    assert times == [("ben", 31.0), ("anna", 100.0 + floor.time - floor.period)]
