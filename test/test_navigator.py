"""The navigator in closed loop with the simulator."""

import math
from dataclasses import replace

import numpy as np
import pytest

from mmwave_nav import Grid, InputError, Navigator, Outcome, Parameters, Pose, Sweep, limits
from mmwave_nav.closed_loop.results import run_search
from mmwave_nav.estimation.belief import CHI2_95
from mmwave_nav.geometry import bearing, points_along
from mmwave_nav.planning.search.outlook import Outlook
from mmwave_nav.planning.strategy import Goal, Strategy
from mmwave_nav.sim.simulator import Simulator

START, TRANSMITTER = Pose(1.0, 1.0), (7.5, 1.2)


def three_rooms(sealed=False):
    """9 m by 5 m. The way from the first room to the last zigzags through the middle one."""
    cells = np.full((104, 184), 100, np.int8)
    cells[2:-2, 2:-2] = 0
    cells[:, 60:63] = cells[:, 120:123] = 100
    cells[10:28, 60:63] = 0
    cells[75:93, 120:123] = 100 if sealed else 0
    return Grid(cells, 0.05)


def settings(**values):
    names = {name.replace("__", "."): value for name, value in values.items()}
    return Parameters().updated({"search.map_patience": 3, "sim.body_radius": 0.15, **names})


def search(parameters, grid=None, transmitter=TRANSMITTER):
    simulator = Simulator(grid or three_rooms(), START, transmitter, parameters)
    return run_search(Navigator(parameters), simulator, 600)


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"sim__snr_offset_db": -10.0},
        {"sim__bearing_only": True},
        {"sim__outlier_share": 0.2},
        {"receiver__field_of_view_deg": 120.0},
        {"robot__position_sigma": 0.05, "search__covariance_weight": 1.0},
    ],
    ids=str,
)
def test_it_finds_a_transmitter_two_rooms_away(values):
    result = search(settings(**values))
    assert result.found
    assert result.collisions == 0
    assert result.length_m < 25
    assert result.error_m < 0.5


def test_with_no_transmitter_it_searches_every_room_and_says_so():
    parameters = settings()
    simulator = Simulator(three_rooms(), START, None, parameters)
    result = run_search(Navigator(parameters), simulator, 600)
    assert result.outcome is Outcome.NO_TRANSMITTER
    assert result.decision.transmitter is None
    assert simulator.scan().free.sum() > 0.98 * three_rooms().free.sum()


def test_it_does_not_give_up_when_only_its_surroundings_have_been_searched(monkeypatch):
    monkeypatch.setattr(Outlook.__init__, "__defaults__", (60,))  # Cells, in place of thousands.
    simulator = Simulator(three_rooms(), START, None, settings())
    assert run_search(Navigator(settings()), simulator, 600).outcome is Outcome.NO_TRANSMITTER
    assert simulator.scan().free.sum() > 0.98 * three_rooms().free.sum()


def test_a_map_of_the_largest_size_can_be_searched(monkeypatch):
    monkeypatch.setattr(limits, "MAP_CELLS", three_rooms().cells.size)
    assert len(Navigator(settings()).step(START, Sweep([0.4], [50.0]), three_rooms()).path)


def test_a_transmitter_behind_a_sealed_wall_is_reported_with_an_estimate():
    result = search(settings(), three_rooms(sealed=True), (6.6, 2.5))
    assert result.outcome is Outcome.UNREACHABLE
    assert result.error_m < 4.0  # Bearings through one wall give little range.
    assert result.decision.transmitter.position[0] > 6.15  # Beyond the wall.
    assert result.decision.transmitter.squared_mahalanobis((6.6, 2.5)) < CHI2_95


def test_it_follows_a_transmitter_that_is_moved_back_to_a_searched_room():
    parameters = settings()
    simulator = Simulator(three_rooms(), START, TRANSMITTER, parameters)

    def move(step):
        if math.dist(step.pose[:2], TRANSMITTER) < 1.5:
            simulator.place_transmitter((1.0, 4.0))

    assert run_search(Navigator(parameters), simulator, 600, move).found
    assert math.dist(simulator.pose[:2], (1.0, 4.0)) < 0.5


def test_free_cells_on_the_border_neither_trap_nor_crash_the_robot():
    result = search(settings(), Grid(np.zeros((100, 160), np.int8), 0.05), None)
    assert result.outcome is Outcome.NO_TRANSMITTER
    assert result.collisions == 0


def test_a_map_that_grows_and_is_rotated_changes_nothing():
    parameters, origin = settings(), Pose(30.0, -12.0, 2.2)
    grid = replace(three_rooms(), origin=origin)
    simulator = Simulator(grid, origin.compose(START), origin.to_parent(TRANSMITTER), parameters)
    navigator = Navigator(parameters)
    for _ in range(150):
        cells = simulator.scan().cells
        (top, left), (bottom, right) = np.percentile(
            np.argwhere(cells >= 0), [0, 100], axis=0
        ).astype(int)
        corner = origin.compose(Pose(0.05 * left, 0.05 * top))
        cropped = Grid(cells[top : bottom + 1, left : right + 1], 0.05, corner)
        decision = navigator.step(simulator.pose, simulator.sweep(), cropped)
        simulator.step(decision.path)
        if decision.finished:
            break
    assert decision.arrived
    assert simulator.at_transmitter


@pytest.mark.parametrize(
    ("pose", "cause"),
    [
        (Pose(math.nan, 1.0), "not finite"),
        (Pose(-5.0, 1.0), "does not cover"),
        (Pose(1e300, 0), "does not cover"),
    ],
)
def test_in_doubt_the_robot_stays_and_goes_on_afterwards(pose, cause):
    navigator = Navigator()
    decision = navigator.step(pose, Sweep([0.3], [40.0]), three_rooms())
    assert not len(decision.path)
    assert not decision.finished
    assert cause in decision.reason
    assert len(navigator.step(START, Sweep([0.3], [40.0]), three_rooms()).path)


def test_a_strategy_of_ones_own_gets_a_safe_path_to_its_goal():
    class NextRoom(Strategy):
        def choose(self, situation):
            return Goal(np.array([4.5, 4.0]), "next room")

    decision = Navigator(strategy=NextRoom()).step(Pose(1.0, 4.0), Sweep(), three_rooms())
    assert decision.reason == "next room"
    assert decision.optimized
    assert decision.path[-1] == pytest.approx((4.5, 4.0), abs=0.05)
    assert decision.path[:, 1].min() < 1.25  # Through the door.


@pytest.mark.parametrize("name", ["belif", "no_such_module:Rule", "math:pi", ":"])
def test_an_unknown_strategy_is_refused_by_name(name):
    with pytest.raises(InputError, match=name):
        Navigator(settings(search__strategy=name))


def test_it_backs_out_of_a_crooked_nook():
    cells = np.full((100, 100), 100, np.int8)
    cells[2:40, 2:-2] = 0
    for row, left in enumerate([48, 48, 48, 48, 49, 50, 50, 49, 48, 47, 47, 47], start=40):
        cells[row, left : left + 5] = 0
    parameters = settings(robot__radius=0.05, sim__body_radius=0.0, trajectory__margin=0.0)
    simulator = Simulator(Grid(cells, 0.05), Pose(2.575, 2.375), (1.0, 1.0), parameters)
    reasons = []
    result = run_search(
        Navigator(parameters), simulator, 100, lambda s: reasons.append(s.decision.reason)
    )
    assert result.found
    assert "recover: backing out of a tight spot" in reasons


def test_the_bearings_of_a_wearer_who_walks_past_are_no_arrival():
    """They meet between the two, at a spot where nothing is."""
    cells = np.pad(np.zeros((96, 156), np.int8), 2, constant_values=100)
    navigator, position, tag = Navigator(), np.array([2.5, 3.0]), np.array([6.5, 1.0])
    for step in range(600):
        tag[0] = max(6.5 - 0.08 * max(step - 50, 0), 1.0)
        sweep = Sweep([bearing(position, tag)], [51.0])
        decision = navigator.step(Pose(*position), sweep, Grid(cells, 0.05), time=step / 10)
        if decision.finished:
            break
        if len(decision.path):
            position = points_along(decision.path, 0.022)
    assert decision.arrived
    assert math.dist(position, tag) < 0.5


def test_a_robot_that_is_shut_in_does_not_say_that_nobody_is_there():
    cells, navigator = three_rooms().cells, Navigator(settings())
    navigator.step(START, Sweep(), Grid(cells, 0.05), time=0)
    cells[:, 60:63] = cells[:, 120:123] = 100
    steps = (navigator.step(Pose(4.5, 2.5), Sweep(), Grid(cells, 0.05), time=t) for t in range(60))
    assert next(each for each in steps if each.finished).outcome is Outcome.UNREACHABLE
