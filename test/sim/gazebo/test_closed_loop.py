"""The generated world and the real nodes, with Gazebo Classic's physics and lidar."""

import math
import os
import time
from functools import partial

import numpy as np
import pytest
from sim.gazebo.classic.server import running

from mmwave_nav.cli.main import main
from mmwave_nav.geometry import arc_lengths, wrap_angle
from mmwave_nav.sim.buildings import built_in
from mmwave_nav.sim.gazebo.sdf import BODY_RADIUS

pytestmark = pytest.mark.skipif(
    "GAZEBO_ROOT" not in os.environ, reason="`make test-gazebo` sets up Gazebo and runs this"
)
BUILDING = "apartment"
TIME_LIMIT = 300.0


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture
def robot(tmp_path):
    assert main(["world", BUILDING, "--out", str(tmp_path)]) == 0
    with running((tmp_path / "world.sdf").read_text(), os.environ["GAZEBO_ROOT"]) as robot:
        wait_until(lambda: robot.pose and robot.scan)
        yield robot


def test_the_lidar_sees_the_walls_where_the_map_has_them(robot):
    simulator = built_in()[BUILDING].simulator()
    expected = simulator.lidar.ranges(robot.scan.pose, robot.scan.angles, robot.scan.limits[1])
    assert math.dist(robot.pose[:2], simulator.pose[:2]) < 0.01
    assert np.mean(np.isclose(robot.scan.ranges, expected, atol=0.04)) > 0.98


def test_the_robot_drives_as_told_and_its_bumper_feels_a_wall(robot):
    start, began = robot.pose, robot.time
    robot.drive(0.2, -0.5)
    wait_until(lambda: robot.time > began + 3)
    turn = wrap_angle(robot.pose.yaw - start.yaw)
    assert turn == pytest.approx(-1.5, abs=0.15)
    on_the_arc = 0.4 * np.array([-math.sin(turn), math.cos(turn) - 1])
    assert start.to_local(robot.pose.position) == pytest.approx(on_the_arc, abs=0.05)
    assert robot.touches == 0

    robot.drive(0.3, 0.0)
    wait_until(lambda: robot.touches)


def test_the_nodes_find_a_transmitter_in_another_room_and_touch_nothing(robot, tmp_path):
    from sim.gazebo.classic.bridge import BridgeNode

    from mmwave_nav.benchmarks.nodes.graph import Graph
    from mmwave_nav.benchmarks.nodes.trial import run_trial
    from mmwave_nav.nodes.support.stage_node import NAVIGATION

    truth = built_in()[BUILDING].simulator()
    assert not truth.world.is_visible(robot.pose.position, truth.transmitter)
    values = {"use_sim_time": True, "ros.pose_source": "odom", "ros.sim_mode": "radio"}
    with Graph({**values, "sim.map": BUILDING}, tmp_path / "logs") as graph:
        bridge = graph.host(partial(BridgeNode, robot), {"use_sim_time": False})
        for role in (*NAVIGATION, "simulator"):
            graph.spawn(role)
        trial = run_trial(graph, truth, TIME_LIMIT)

    truth.place_robot(robot.pose)
    trail = np.array(bridge.trail)
    cells = truth.world.grid.to_cells(trail).astype(int)
    gap = truth.world.clearance()[tuple(cells.T)].min() - BODY_RADIUS
    print(
        f"\n{trial.result.outcome} after {arc_lengths(trail)[-1]:.1f} m and {trial.seconds:.0f} s, "
        f"{math.dist(trail[-1], truth.transmitter):.2f} m from the transmitter; "
        f"{robot.touches} contacts, and never nearer to a wall than {gap:.2f} m"
    )
    assert trial.result.found, trial.result.reason
    assert truth.at_transmitter
    assert robot.touches == 0
