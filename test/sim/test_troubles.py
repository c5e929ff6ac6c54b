"""The simulator's SLAM, people and boxes."""

import math

import numpy as np
import pytest

from mmwave_nav import Grid, InputError, Navigator, Parameters, Pose
from mmwave_nav.closed_loop.oracle import Oracle
from mmwave_nav.closed_loop.results import run_search
from mmwave_nav.sim.buildings import built_in
from mmwave_nav.sim.simulator import Simulator

FLOOR, START, AHEAD = Grid(np.zeros((120, 200)), 0.05), Pose(1.0, 3.0), np.zeros(1)


def settings(**sim):
    return Parameters().updated({f"sim.{name}": value for name, value in sim.items()})


@pytest.mark.parametrize(
    ("kind", "scanned", "mapped", "shades"),
    [
        ("people", True, True, True),
        ("unmapped", True, False, False),
        ("unseen", False, False, False),
    ],
)
def test_what_shows_where(kind, scanned, mapped, shades):
    simulator = Simulator(FLOOR, START, (5.0, 3.0), settings(slam=True, lidar_range=12.0))
    loud = simulator.link().snr_db[0]
    setattr(simulator.bodies, kind, np.array([(1.7, 3.0)]))
    assert simulator.ranges(AHEAD)[0] == pytest.approx(0.5 if scanned else 9.0, abs=0.1)
    assert (simulator.scan().values_at([(1.47, 3.02), (1.52, 3.02)]).max() == 100) == mapped
    assert loud - simulator.link().snr_db[0] == pytest.approx(20 * shades)
    assert not simulator.robot.drive(1.0, 0.0, 1.0)
    assert simulator.pose.x == pytest.approx(1.34)
    assert (simulator.robot.collisions, simulator.robot.bumps) == (scanned, not scanned)
    assert simulator.robot.drive(-1.0, 0.0, 0.1)


def test_slams_map_is_late_and_grows_only_by_returns_and_by_driving():
    simulator = Simulator(FLOOR, START, None, settings(slam=True))
    first = simulator.scan()
    assert first.values_at([(0.6, 3.0), (1.5, 3.0)]).tolist() == [0, -1]
    simulator.advance(10.0)
    assert (simulator.scan().cells == first.cells).all()
    simulator.robot.drive(1.0, 0.0, 1.0)
    assert simulator.scan().cells.shape == first.cells.shape
    simulator.advance(5.0)
    assert simulator.scan().values_at((1.5, 3.0)) == 0
    assert 0 < math.dist(simulator.reported_pose[:2], simulator.pose[:2]) < 0.15


def test_people_walk_but_neither_into_walls_nor_into_the_robot():
    simulator = built_in()["apartment"].simulator(settings(people=10))
    began = simulator.bodies.people.copy()
    for _ in range(40):
        simulator.advance(1.0)
        assert all(map(simulator.world.is_free, simulator.bodies.people))
        assert np.hypot(*(simulator.bodies.people - simulator.pose.position).T).min() > 0.8
    assert np.hypot(*(simulator.bodies.people - began).T).mean() > 1.0
    with pytest.raises(InputError, match="no open floor"):
        Simulator(Grid(np.zeros((20, 20)), 0.05), Pose(0.5, 0.5), None, settings(people=1))


def test_a_transmitter_may_stand_on_furniture():
    furnished = Grid(FLOOR.cells.copy(), 0.05)
    furnished.cells[50:70, 24:40] = 100
    assert Simulator(furnished, START, (1.4, 3.0), walls=FLOOR).at_transmitter


def test_a_search_gets_through_all_the_troubles_at_once():
    troubles = {"people": 3, "unmapped_boxes": 3, "unseen_boxes": 8, "lidar_field_deg": 270.0}
    parameters = settings(slam=True, **troubles)
    simulator = Simulator(FLOOR, START, (8.5, 3.0), parameters)
    simulator.bodies.unseen[0] = (2.0, 3.0)
    oracle = Oracle(simulator.transmitter)
    oracle.uses_belief_grid = False
    result = run_search(Navigator(parameters, oracle), simulator, 300)
    assert result.decision.arrived
    assert result.collisions == 0 < result.bumps
