"""The closed loop and its measures, with scripted navigators."""

import numpy as np
import pytest

from mmwave_nav import Decision, Estimate, Grid, Outcome, Pose
from mmwave_nav.closed_loop.results import run_search
from mmwave_nav.occupancy import UNKNOWN
from mmwave_nav.sim.simulator import Simulator

EAST = Decision(path=np.array([[20.0, 1.0]]))
ARRIVED = Decision(outcome=Outcome.FOUND)


class Script:
    observation = None

    def __init__(self, *decisions):
        self.decisions = iter(decisions)
        self.poses, self.unknown = [], []

    def process(self, pose, sweeps, grid, scan, time):
        self.poses.append(pose)
        self.unknown.append(int((grid.cells == UNKNOWN).sum()))
        return next(self.decisions, Decision())


def corridor():
    """The transmitter is 2.1 m to the east of the robot, and the end 5.1 m."""
    return Simulator(Grid(np.zeros((20, 61)), 0.1), Pose(1.0, 1.0), (3.1, 1.0))


def test_length_stops_at_first_reach_but_steps_run_to_the_end():
    navigator = Script(*[EAST] * 9, Decision(), ARRIVED)
    result = run_search(navigator, corridor())
    assert (result.reached, result.found, result.false_stop) == (True, True, False)
    assert (result.length_m, result.driven_m, result.steps) == pytest.approx((1.75, 2.25, 11))
    assert navigator.unknown[0] > navigator.unknown[3] > navigator.unknown[-1] > 0


@pytest.mark.parametrize(("moves", "reached"), [(6, False), (11, True)])
def test_arriving_short_of_the_transmitter_or_past_it_is_a_false_stop(moves, reached):
    result = run_search(Script(*[EAST] * moves, ARRIVED), corridor())
    assert (result.reached, result.found, result.false_stop) == (reached, False, True)
    assert result.length_m == pytest.approx(1.75 if reached else 1.5)


def test_a_search_runs_out_of_steps_and_counts_each_refused_move():
    result = run_search(Script(*[EAST] * 40), corridor(), max_steps=25)
    assert (result.steps, result.collisions, result.driven_m) == pytest.approx((25, 5, 5.0))
    assert result.outcome is Outcome.SEARCHING


def test_a_turn_costs_a_step_and_giving_up_is_no_false_stop():
    navigator = Script(Decision(heading=2.0), Decision(outcome=Outcome.NO_TRANSMITTER))
    result = run_search(navigator, corridor())
    assert navigator.poses[1] == pytest.approx((1.0, 1.0, 2.0))
    assert (result.steps, result.found, result.false_stop) == (2, False, False)


def test_ellipses_and_solves_count_only_the_steps_that_have_them():
    inside, outside = (Estimate(np.array([x, 1.0]), np.eye(2) / 100) for x in (3.34, 3.35))
    navigator = Script(
        Decision(transmitter=inside, solver_status="converged", replanned=True),
        Decision(transmitter=outside, solver_status="converged"),
        Decision(solver_status="iteration limit", replanned=True),
    )
    result = run_search(navigator, corridor(), max_steps=5)
    assert (result.covered, result.estimates, result.converged, result.solves) == (1, 2, 1, 2)
