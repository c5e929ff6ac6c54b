"""The launch file's world, robot and settings in Gazebo Harmonic, on Karto's map."""

import math
import os
from functools import partial

import numpy as np
import pytest

if "TEST_GAZEBO" not in os.environ:
    pytest.skip("`make test-gazebo` sets up Gazebo and runs this", allow_module_level=True)

from geometry_msgs.msg import Twist, Vector3

from mmwave_nav.geometry import arc_lengths, points_along
from mmwave_nav.nodes.conversion.messages import to_decision
from mmwave_nav.nodes.conversion.standard_messages import to_pose, to_seconds
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.sim.scenario import read_scenarios
from tools.gazebo.karto import STOCK
from tools.gazebo.session import started

BOX = """<sdf version="1.8"><model name="{name}"><pose>{x} {y} {z} 0 0 0</pose><link name="box">
<inertial><mass>30</mass></inertial>
<collision name="box"><geometry><box><size>0.4 0.4 {height}</size></box></geometry></collision>
<visual name="box"><geometry><box><size>0.4 0.4 {height}</size></box></geometry></visual>
</link></model></sdf>"""


class Listener(StageNode):
    role = "listener"

    def __init__(self, *heard, **options):
        super().__init__(**options)
        self.last = {}
        for topic in heard:
            self.subscribe(topic, partial(self.last.__setitem__, topic.name))


def test_the_robots_lidar_wheels_timeout_and_bumper(tmp_path):
    with started({"sim.map": "office"}, tmp_path) as session:
        judge, truth = session.judge, session.judge.truth
        node = session.host(Listener, topics.SCAN, topics.ODOM)
        commands = node.advertise(topics.CMD_VEL["twist"])

        def step(seconds):
            until = judge.now + seconds - 1e-6
            session.gazebo.step(round(seconds / session.gazebo.step_time))
            session.graph.wait_until(lambda: judge.now >= until, 120, "Gazebo")

        def drive(speed, turn_rate, seconds):
            for _ in range(round(seconds / 0.2)):
                commands.publish(Twist(linear=Vector3(x=speed), angular=Vector3(z=turn_rate)))
                step(0.2)

        def heard(name):
            def is_fresh():
                return to_seconds(node.last[name].header.stamp) > judge.now - 0.15

            session.graph.wait_until(is_fresh, 120, name)
            return node.last[name]

        session.gazebo.step(4)
        session.graph.wait_until(lambda: judge.now, 120, "Gazebo")
        while len(node.last) < 2:
            assert judge.now < 300
            step(0.5)
        scan = heard("scan")
        angles = np.linspace(scan.angle_min, scan.angle_max, len(scan.ranges))
        turns = np.radians([[-0.6], [0], [0.6]])  # A pixel of the renderer's is up to 0.9° wide.
        near = [truth.lidar.ranges(truth.pose, angles + turn, scan.range_max) for turn in turns]
        assert np.all(scan.ranges > np.min(near, axis=0).clip(max=scan.range_max) - 0.06)
        assert np.all(scan.ranges <= np.max(near, axis=0) + 0.06)

        start = truth.pose
        drive(0.2, 0.0, 0.2)  # One message.
        for _ in range(10):
            step(0.2)
            heard("odom")
        assert 0.05 < math.dist(truth.pose[:2], start[:2]) < 0.2

        drive(0.2, 0.5, 6.0)
        drive(0.0, 0.0, 0.6)
        counted = heard("odom").pose.pose
        odometry = to_pose(counted.position, counted.orientation)
        assert 0.01 < abs(math.remainder(odometry.yaw - truth.pose.yaw, math.tau)) < 0.1
        assert math.dist(odometry[:2], truth.pose[:2]) < 0.1
        assert not judge.contacts

        drive(0.4, 0.0, 5.0)
        assert list(judge.contacts) == ["walls"]
        assert truth.world.is_free(truth.pose.position)


def assert_found(session, on_feedback=None, may_touch=()):
    truth = session.judge.truth
    assert not truth.world.is_visible(truth.pose.position, truth.transmitter)
    trial, contacts = session.search(on_feedback), dict(session.judge.contacts)
    drift = math.degrees(session.slam.correction.yaw)
    print(
        f"\n{trial.result.outcome} after {trial.driven_m:.1f} m and {trial.seconds:.0f} s, "
        f"{math.dist(truth.pose[:2], truth.transmitter):.2f} m from the transmitter; "
        f"contacts: {contacts or 'none'}; SLAM turned the odometry by {drift:.0f}°"
    )
    assert trial.found, trial.result.reason
    assert set(contacts) <= set(may_touch)


def test_the_apartment_with_slam_toolboxs_stock_settings(tmp_path):
    stock = {name: value for name, value in STOCK.items() if name != "max_laser_range"}
    with started({"sim.map": "apartment"}, tmp_path, stock) as session:
        assert_found(session)


def test_the_office(tmp_path):
    with started({"sim.map": "office"}, tmp_path) as session:
        assert_found(session)


def test_the_office_with_a_box_dropped_on_the_route_and_another_below_the_lidar(tmp_path):
    """The robot has no sensor that shows the low box, so it can only learn of it by pushing."""
    with started({"sim.map": "office"}, tmp_path) as session:
        truth, node = session.judge.truth, session.host(Listener, topics.DECISION)
        clearance = truth.world.clearance()
        boxes, due_at_m = [("box", 0.5), ("low_box", 0.12)], [1.0]

        def drop_ahead(feedback):
            if not boxes or truth.robot.driven_m < due_at_m[-1]:
                return
            path = to_decision(node.last[topics.DECISION.name]).path
            if len(path) < 2 or arc_lengths(path)[-1] < 1.2:
                return
            x, y = spot = points_along(path, [0.8])[0]
            leaves_a_way = clearance[tuple(truth.world.grid.to_cells(spot).astype(int))] > 0.7
            if leaves_a_way and math.dist(spot, truth.pose[:2]) > 0.7:
                name, height = boxes.pop(0)
                # On the floor: with steps of 50 ms, a box that fell would sink into it.
                box = BOX.format(name=name, x=x, y=y, z=height / 2, height=height)
                session.gazebo.add_model(box)
                due_at_m.append(truth.robot.driven_m + 3)

        assert_found(session, drop_ahead, may_touch=["low_box"])
        assert not boxes
        assert session.judge.contacts["low_box"], "the low box was not in the way"


def test_a_furnished_floor_with_its_survey_as_the_radio(shared_data, tmp_path):
    floor = read_scenarios(shared_data / "offices" / "scenarios.csv")[0]
    values = {
        "sim.map": str(floor.map),
        "sim.survey": str(floor.survey),
        "sim.start": " ".join(map(str, floor.start)),
        "sim.transmitter": " ".join(map(str, floor.transmitter)),
    }
    with started(values, tmp_path) as session:
        assert_found(session)
