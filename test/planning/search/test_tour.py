"""Whole searches for several transmitters, in three small rooms."""

import math
from itertools import pairwise

import numpy as np
import pytest

from mmwave_nav import (
    Estimate,
    Grid,
    InputError,
    MultiNavigator,
    Outcome,
    Parameters,
    Pose,
    State,
    Sweep,
    Transmitter,
)
from mmwave_nav.closed_loop.results import run_tour
from mmwave_nav.occupancy import FREE, OCCUPIED
from mmwave_nav.sim.simulator import Simulator

PARAMETERS = Parameters().updated(
    {
        "robot.radius": 0.15,
        "search.map_patience": 3,
        "search.arrival_radius": 0.8,
        "receiver.aoa_sigma": 0.1,
        "sim.aoa_sigma": 0.1,
        "sim.walls": "plasterboard",
    }
)
START = Pose(2.2, 3.2)
WEST, MIDDLE, EAST = (1.0, 1.0), (5.2, 2.6), (9.8, 1.0)


def rooms(is_east_sealed=False):
    cells = np.full((80, 220), FREE, np.int8)
    cells[:55, 70:73] = cells[: 80 if is_east_sealed else 55, 150:153] = OCCUPIED
    return Grid(cells, 0.05)


def search(places, grid=None, on_step=lambda *_: None, start=START, **wanted):
    first, *others = places
    others = [(each, None) for each in others]
    simulator = Simulator(grid or rooms(), start, first, PARAMETERS, others=others)
    simulator.reached_m = 1.0
    navigator = MultiNavigator(PARAMETERS, **wanted)
    result = run_tour(navigator, simulator, 500, lambda step: on_step(simulator, step.decision))
    assert all(result.finds.values()) and not result.ran_over and not result.collisions
    return result, {each.id: each for each in result.decision.transmitters}


def test_it_visits_them_by_the_shortest_way_and_reports_each_at_once():
    targets, counts = [], []

    def watch(simulator, decision):
        targets.extend(each.id for each in decision.transmitters if each.state is State.TARGET)
        counts.append(sum(each.found for each in decision.transmitters))

    result, table = search([EAST, WEST, MIDDLE], on_step=watch, ids=["1", "2", "3"])
    assert result.decision.outcome is Outcome.FOUND
    assert list(table) == ["2", "3", "1"]
    assert math.dist(table["1"].estimate.position, EAST) < 0.3
    assert table["2"].time < table["3"].time < table["1"].time
    assert set(counts) == {0, 1, 2, 3}
    assert sum(a != b for a, b in pairwise(targets)) <= 4


def test_it_stands_still_before_each_find_even_of_one_that_is_not_the_target():
    places, finds = [], []

    def watch(simulator, decision):
        places.append(simulator.pose[:2])
        finds.append(sum(each.found for each in decision.transmitters))

    search([WEST, (1.3, 1.2), (0.9, 1.4)], on_step=watch, count=3)
    steps = np.flatnonzero(np.diff(finds)) + 1
    assert finds[-1] == 3 and all(places[step] == places[step - 1] for step in steps)


def test_a_count_takes_the_nearest():
    result, table = search([EAST, WEST], count=1)
    assert result.decision.arrived and table["2"].found and table["1"].state is State.HEARD


def test_everyone_includes_one_who_is_first_heard_after_the_others_are_found():
    def switch_on(simulator, decision):
        if simulator.pose.x > 5.0 and "late" not in simulator.transmitters:
            simulator.place_transmitter(EAST, name="late")

    result, _ = search([WEST], on_step=switch_on)
    assert result.decision.outcome is Outcome.FOUND and list(result.finds) == ["1", "late"]


def test_one_behind_a_wall_is_reported_with_its_estimate_and_holds_up_nobody():
    behind = 8.9, 2.0  # Nearer to the wall, it is located in one search of three.
    result, table = search([behind, WEST], rooms(True), start=Pose(6.5, 2.0), ids=["1", "2", "9"])
    assert result.decision.outcome is Outcome.UNREACHABLE
    assert [each.state for each in table.values()] == [
        State.FOUND,
        State.UNREACHABLE,
        State.UNHEARD,
    ]
    estimate = table["1"].estimate
    assert estimate.sigma < 3 and estimate.squared_mahalanobis(np.array(behind)) < 9
    assert table["2"].time < 45  # Its 7 m alone take 28 s.
    assert table["9"].estimate is None


def test_a_tag_that_stops_sending_keeps_the_estimate_that_it_had():
    last = {}

    def switch_off(simulator, decision):
        if not last and simulator.time == 5:
            last.update({each.id: each for each in decision.transmitters})
            simulator.place_transmitter(None, name="2")

    _, table = search([WEST, MIDDLE], rooms(True), switch_off, count=2)
    assert table["1"].found and table["2"].state is State.UNREACHABLE
    assert table["2"].estimate is last["2"].estimate


def test_a_find_stays_off_limits_when_the_costmap_is_cleared():
    navigator = MultiNavigator(PARAMETERS)
    simulator = Simulator(rooms(), START, WEST, PARAMETERS)
    while not any(each.found for each in run_tour(navigator, simulator, 1).decision.transmitters):
        assert simulator.time < 100
    across = np.array([[0.3, 1.0], [2.0, 1.0]])
    costmap = navigator.planner.costmap
    costmap.clear(costmap.obstacles, costmap.unmapped, costmap.bumps)
    assert not costmap.terrain.is_passable(across)


def test_it_squeezes_past_a_find_in_a_narrow_corridor_rather_than_give_up():
    corridor, places = Grid(np.full((19, 160), FREE, np.int8), 0.05), [((7.5, 0.5), None)]
    simulator = Simulator(corridor, Pose(0.5, 0.3), (2.5, 0.475), PARAMETERS, others=places)
    navigator, gaps, reasons = MultiNavigator(PARAMETERS, count=2), [], set()
    estimate = Estimate(simulator.transmitter, np.eye(2) / 100)
    navigator.planner.targets.answered["1"] = Transmitter("1", State.FOUND, estimate)

    def watch(step):
        reasons.add(step.decision.reason)
        gaps.append(math.dist(step.pose.position, simulator.transmitter))

    assert run_tour(navigator, simulator, 400, watch).decision.arrived
    assert "trying again the ways that were blocked" in reasons
    assert min(gaps) > PARAMETERS.robot.radius


def test_a_find_in_a_narrow_corridor_lets_the_robot_by_once_a_target_is_put_off():
    corridor, places = Grid(np.full((19, 160), FREE, np.int8), 0.05), [((7.5, 0.5), None)]
    simulator = Simulator(corridor, Pose(0.5, 0.3), (2.5, 0.475), PARAMETERS, others=places)
    navigator = MultiNavigator(PARAMETERS, count=2)
    estimate = Estimate(simulator.transmitter, np.eye(2) / 100)
    navigator.planner.targets.answered["1"] = Transmitter("1", State.FOUND, estimate)

    def has_way_past():
        run_tour(navigator, simulator, 2)
        terrain = navigator.planner.costmap.terrain
        return terrain.route(np.array([0.5, 0.5]), np.array([3.3, 0.5])).points[-1, 0] > 3

    assert not has_way_past()
    navigator.planner.targets.defer_target()
    assert has_way_past()


def test_a_robot_that_is_stuck_for_good_says_so_and_reports_its_estimates():
    navigator = MultiNavigator(PARAMETERS.updated({"recovery.give_up_after": 4.0}), count=2)
    sweeps, grid = {"a": Sweep([0.3], [30.0]), "b": Sweep([2.0], [30.0])}, rooms()
    decisions = (navigator.step(Pose(2.0, 2.0), sweeps, grid, time=time) for time in range(100))
    ending = next(each for each in decisions if each.finished)
    assert ending.outcome is Outcome.UNREACHABLE
    assert [each.state for each in ending.transmitters] == [State.UNREACHABLE] * 2


@pytest.mark.parametrize(
    ("wanted", "cause"),
    [
        ({"ids": "abc"}, "list of texts"),
        ({"ids": ["a", " "]}, "none of them empty"),
        ({"ids": ["a", "A"], "count": 2}, "from 0 to 1"),
        ({"count": -1}, "from 0 to 64"),
        ({"ids": [f"t{number}" for number in range(65)]}, "limit of 64"),
        ({"parameters": Parameters().updated({"search.strategy": "paper"})}, "not paper"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(wanted, cause):
    with pytest.raises(InputError, match=cause):
        MultiNavigator(**wanted)


def test_ids_that_have_gone_make_room_and_stay_in_the_table():
    simulator, navigator = Simulator(rooms(), START, MIDDLE, PARAMETERS), MultiNavigator(PARAMETERS)
    for step in range(60):
        sweeps = {f"phone {step} {k}": Sweep([k], [12.0]) for k in range(16 * (step < 4))}
        if step > 5:
            sweeps["tag"] = simulator.sweep()
        decision = navigator.step(simulator.pose, sweeps, simulator.scan(), time=step)
        simulator.step(decision.path, decision.heading)
    tag, *phones = decision.transmitters
    assert tag.found and len(phones) == 64
    assert all(each.state is State.UNREACHABLE and each.estimate for each in phones)
    assert navigator.tracker.estimators and all(
        track.updates <= 4 for name, track in navigator.planner.targets.tracks.items() if name
    )
