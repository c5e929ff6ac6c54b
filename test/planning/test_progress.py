"""The watchdog: whatever holds, blocks or blinds the robot, its search gets somewhere or ends."""

import math

import numpy as np
import pytest
from planning.floor import PARAMETERS, SPEED, Floor, Pane, corridor, room
from planning.troubles import FAULTS, TROUBLES, navigator_of, suffer

from mmwave_nav import Navigator, Outcome
from mmwave_nav.planning.decision import Failure
from mmwave_nav.planning.strategy import BUILT_IN, Ending, Goal, Strategy

START, TRANSMITTER = (1.0, 2.5, 0.0), (6.5, 2.5)
PATIENCE_S = 20.0
BRISK = PARAMETERS.updated({"recovery.give_up_after": PATIENCE_S})


class Straight(Strategy):
    uses_belief_grid = False

    def choose(self, situation):
        is_there = math.dist(situation.pose[:2], TRANSMITTER) < 0.3
        return Ending(Outcome.FOUND) if is_there else Goal(np.array(TRANSMITTER))


def longest_on_old_ground(floor):
    """In seconds, and the time that it would take to drive over all that ground twice."""
    _, firsts = np.unique(np.floor(np.array(floor.track) / 0.5), axis=0, return_index=True)
    steps = np.diff(np.sort(firsts), append=len(floor.track)).max()
    return steps * floor.period, 2 * 0.5 * len(firsts) / SPEED


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", [*BUILT_IN, "several", "fickle"])
def test_a_search_gets_somewhere_new_or_ends_whatever_happens(kind, seed):
    rng = np.random.default_rng([seed, *kind.encode()])
    centres = rng.uniform((1.5, 0.5), (3.5, 2.5), (rng.integers(3), 2))
    halves = rng.uniform(-1.0, 1.0, centres.shape)
    panes = map(Pane, centres - halves, centres + halves, rng.choice([0, 8], len(centres)))
    transmitter = None if rng.random() < 0.25 else (3.3, 2.3)
    navigator = navigator_of(kind, BRISK, seed)
    floor = Floor(room(4.0, 3.0), (0.5, 0.6), transmitter, panes, 1.0, navigator, seed)
    decision, excused_s = floor.step(), 0.0
    for trouble in rng.choice(TROUBLES, 8):
        if not decision.finished:
            seconds = rng.choice([2.0, 10.0, 30.0])
            decision = suffer(floor, trouble, seconds)
            excused_s += seconds
    if not decision.finished:
        decision = floor.until(3000)
    assert decision.finished and decision.reason
    assert not decision.arrived or floor.is_there
    longest_s, retracing_s = longest_on_old_ground(floor)
    assert longest_s < 5 * PATIENCE_S + retracing_s + excused_s


@pytest.mark.parametrize("seed", range(12))
def test_troubles_that_pass_never_strand_the_robot(seed):
    rng = np.random.default_rng(seed)
    floor = Floor(corridor(), START, None, period=0.5, navigator=Navigator(PARAMETERS, Straight()))
    for trouble in rng.choice(TROUBLES, 5):
        floor.until(floor.time + rng.uniform(0, 4))
        suffer(floor, trouble, rng.uniform(1, 15))
    assert floor.until(floor.time + 120).arrived


@pytest.mark.parametrize("trouble", [*FAULTS, "emergency stop", "follower's fault"])
@pytest.mark.parametrize("kind", ["belief", "several"])
def test_a_trouble_that_lasts_ends_the_search_and_is_named(kind, trouble):
    floor = Floor(corridor(), START, TRANSMITTER, period=1.0, navigator=navigator_of(kind, BRISK))
    floor.until(5)
    decision = suffer(floor, trouble, 4 * PATIENCE_S)
    assert decision.outcome is Outcome.UNREACHABLE and floor.time > PATIENCE_S
    assert floor.decisions[-2].failure.value in decision.reason


@pytest.mark.parametrize("seconds", [20, 150])
@pytest.mark.parametrize("kind", ["belief", "follow_aoa", "several"])
def test_an_emergency_stop_in_a_corridor_leaves_no_bump_and_costs_no_more_than_itself(
    kind, seconds
):
    floor = Floor(corridor(), START, TRANSMITTER, [], 0.5, navigator_of(kind, PARAMETERS))
    floor.until(60, lambda: floor.pose.x > 3.0)
    assert floor.hold(seconds).failure is Failure.HELD
    assert "emergency stop" in floor.decisions[-1].reason
    released = floor.time
    floor.until(released + 30, lambda: floor.pose.x > 5.5)
    assert floor.pose.x > 5.5 and not floor.navigator.planner.costmap.bumps.discs


def test_a_bump_in_the_only_way_is_tried_again():
    """And the metres driven in vain before it do not end the search as it closes in."""
    floor = Floor(corridor(), START, TRANSMITTER, [Pane((3.5, 1.5), (3.5, 3.5))], period=0.5)
    floor.until(130)
    assert floor.touches >= 2 and floor.pose.x < 3.5
    floor.panes.clear()
    assert floor.until(280).arrived and floor.is_there


@pytest.mark.parametrize(("output", "is_blamed"), [("twist", True), ("navigate_to_pose", False)])
def test_nav2_may_creep_in_a_doorway_without_an_obstacle_being_marked_there(output, is_blamed):
    navigator = Navigator(PARAMETERS.updated({"follower.output": output}))
    floor = Floor(corridor(), START, TRANSMITTER, navigator=navigator)
    floor.until(6.0)
    floor.hold(9.0)
    assert (Failure.PUSHING in {each.failure for each in floor.decisions}) == is_blamed
    floor.hold(6.0)
    assert Failure.PUSHING in {each.failure for each in floor.decisions}
