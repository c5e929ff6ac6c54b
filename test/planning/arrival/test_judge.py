"""Whole arrivals, at each kind of thing that signals meet at."""

import itertools
import math

import numpy as np
import pytest

from mmwave_nav import Grid, Navigator, Outcome, Parameters, Pose, Sweep
from mmwave_nav.closed_loop.results import run_search
from mmwave_nav.geometry import bearing, points_along
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.planning.arrival.outline import Outline
from mmwave_nav.sim.simulator import Simulator

PARAMETERS = Parameters().updated(
    {
        "robot.radius": 0.18,
        "search.arrival_radius": 1.0,
        "search.map_patience": 3,
        "receiver.aoa_sigma": 0.1,
        "sim.aoa_sigma": 0.1,
        "sim.walls": "plasterboard",
    }
)
START, TAG = Pose(1.0, 1.5), np.array([5.0, 3.0])


def room(*boxes):
    """8 m by 6 m. Each box is its left, bottom, right and top in metres."""
    cells = np.pad(np.zeros((116, 156), np.int8), 2, constant_values=100)
    for edges in boxes:
        left, bottom, right, top = (round(edge / 0.05) for edge in edges)
        cells[bottom:top, left:right] = 100
    return Grid(cells, 0.05)


def search(walls=(), furniture=(), **values):
    parameters = PARAMETERS.updated(values)
    simulator = Simulator(room(*walls, *furniture), START, TAG, parameters, walls=room(*walls))
    gaps = []
    result = run_search(
        Navigator(parameters),
        simulator,
        200,
        lambda step: gaps.append(math.dist(step.pose[:2], TAG)),
    )
    return result, min(gaps)


@pytest.mark.parametrize(
    ("walls", "furniture"),
    [
        ([], []),
        ([(5.35, 0, 5.45, 6)], []),
        ([(5.35, 0, 5.45, 6)], [(4.85, 2.2, 5.35, 3.8)]),
        ([], [(4.75, 2.75, 5.25, 3.25)]),
    ],
    ids=["on the floor", "before a wall", "on a cabinet", "held by a person"],
)
def test_a_tag_on_our_side_is_found_soon_and_not_run_over(walls, furniture):
    result, nearest_m = search(walls, furniture)
    assert result.found and nearest_m > 0.28
    assert result.driven_m < math.dist(START[:2], TAG) + 1.0


@pytest.mark.parametrize("face", [4.7, 4.8])
def test_a_tag_just_behind_a_thin_wall_is_located_and_not_found(face):
    result, _ = search([(face, 0, face + 0.1, 6)])
    assert result.located and "behind this wall" in result.decision.reason


def test_it_goes_through_a_door_that_is_near_rather_than_locate():
    result, _ = search([(4.5, 0, 4.6, 4.0)])
    assert result.found


@pytest.mark.parametrize("measures", ["angle", "range", "level"])
def test_any_radio_ends_with_the_right_answer(measures):
    result, _ = search(**{"receiver.measures": measures})
    assert result.found or result.located


def hear_and_drive(hear, rate):
    navigator, position, grid = Navigator(PARAMETERS), START.position, room()
    for step in range(120 * rate):
        decision = navigator.step(Pose(*position), hear(position), grid, time=step / rate)
        if decision.finished:
            break
        if len(decision.path):
            position = points_along(decision.path, 0.25 / rate)
    return decision, position


@pytest.mark.parametrize("rate", [1, 20])
@pytest.mark.parametrize(("height", "outcome"), [(0.5, Outcome.FOUND), (3.0, Outcome.LOCATED)])
def test_a_tag_on_another_floor_is_told_from_one_on_this_at_any_rate(rate, height, outcome):
    rng = np.random.default_rng(0)

    def hear(position):
        distance = math.dist(position, TAG)
        slant = math.hypot(distance, height)
        aoa = rng.normal(bearing(position, TAG), 0.1 * slant / distance)
        return Sweep([aoa], [rng.normal(48 - 20 * math.log10(slant), 1.5)])

    decision, _ = hear_and_drive(hear, rate)
    assert decision.outcome is outcome
    assert math.dist(decision.transmitter.position, TAG) < 0.3 + height / 3
    assert ("floor above" in decision.reason) == (outcome is Outcome.LOCATED)


@pytest.mark.parametrize("seed", [0, 3])
def test_a_reflector_whose_ranges_are_too_long_is_no_answer(seed):
    rng = np.random.default_rng(seed)

    def hear(position):
        distance = math.dist(position, TAG)
        level_db = rng.normal(35 - 10 * math.log10(distance), 3)
        return Sweep([rng.normal(bearing(position, TAG), 0.1)], [level_db], None, [distance + 7])

    decision, _ = hear_and_drive(hear, 1)
    assert not decision.outcome.is_answer


def test_a_robot_that_is_driven_on_while_it_should_stand_claims_nothing():
    navigator, rng = Navigator(PARAMETERS), np.random.default_rng(0)
    for step in range(22):
        position = np.array([1.5 + step / 4, 2.5])
        level_db = 60 - 20 * math.log10(math.dist(position, TAG))
        sweep = Sweep([rng.normal(bearing(position, TAG), 0.05)], [level_db])
        assert not navigator.step(Pose(*position), sweep, room(), time=step).finished


def test_a_tag_in_a_cabinet_is_not_found_from_behind_the_cabinet_s_wall():
    grid = room((5.25, 0, 5.4, 3.0), (4.8, 1.5, 5.25, 3.15))
    terrain = Terrain(0.18)
    terrain.update(grid)
    before, behind = np.array([5.0, 3.7]), np.array([5.8, 2.6])
    assert Outline(terrain, before, before).furnished(TAG[None], TAG)[0]
    assert not Outline(terrain, behind, before).furnished(TAG[None], TAG)[0]


def test_a_way_round_that_proves_to_be_none_ends_with_the_place():
    walls = [(3.0, 2.6, 7.0, 2.7), (3.0, 3.3, 7.0, 3.4), (3.0, 2.6, 3.1, 3.4), (6.9, 2.6, 7.0, 3.4)]
    result, _ = search(walls)
    assert result.located and result.driven_m < 30


def test_ranges_that_are_broken_do_not_keep_the_angles_from_a_find():
    rng = np.random.default_rng(0)

    def hear(position):
        return Sweep(
            [rng.normal(bearing(position, TAG), 0.1)], [51.0], None, [rng.uniform(6e3, 7e3)]
        )

    assert hear_and_drive(hear, 5)[0].arrived


@pytest.mark.parametrize("stops_at", [11.0, 13.0, 15.0, 17.0])
def test_a_wearer_who_walks_past_and_stops_is_found_where_they_stand(stops_at):
    rng, times = np.random.default_rng(0), itertools.count(step=0.2)
    way = np.array([[6.5, 5.0], [6.5, 0.6], [2.0, 0.6]])

    def hear(position):
        wearer = points_along(way, 0.8 * np.clip(next(times) - 6, 0, stops_at - 6))
        return Sweep([rng.normal(bearing(position, wearer), 0.1)], [51.0])

    decision, position = hear_and_drive(hear, 5)
    assert decision.arrived
    assert math.dist(position, points_along(way, 0.8 * (stops_at - 6))) < 1.0
