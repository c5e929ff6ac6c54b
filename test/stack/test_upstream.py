"""Whole searches with upstream's own programs, started and commanded as a user would."""

import math
import os
import re
import shutil
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import pytest
from ament_index_python import get_packages_with_prefixes
from nodes.rig import Rig

from mmwave_nav import Parameters
from mmwave_nav.nodes.conversion.standard_messages import to_pose
from mmwave_nav.nodes.simulator import SimulatorNode
from mmwave_nav.nodes.support import topics
from mmwave_nav.parameters.file import read_parameter_file
from tools.nodes.graph import Graph
from tools.nodes.trial import START_TIME

pytestmark = pytest.mark.stack

SLAM_LAUNCH = str(Path(__file__).with_name("slam.launch.xml"))
BASICS = ["ros2launch", "ros2action", "launch_xml", "tf2_ros", "slam_toolbox"]
NAV2 = ["nav2_bringup", *re.findall(r'pkg="(nav2_\w+)"', Path(SLAM_LAUNCH).read_text())]
TIME_LIMIT = 400
TURTLEBOT = Path(__file__).parents[2] / "config" / "turtlebot3.yaml"
ROBOTS = {
    "follower": read_parameter_file(TURTLEBOT, Parameters.declarations()),
    "nav2": {"follower.output": "navigate_to_pose", "robot.radius": 0.22},  # Nav2's stock radius.
}


def require(*packages):
    missing = [name for name in (*BASICS, *packages) if name not in get_packages_with_prefixes()]
    missing += [] if shutil.which("ros2") else ["ros2cli"]
    if missing:
        pytest.fail(f"the sourced ROS lacks {', '.join(missing)}", pytrace=False)


@pytest.fixture
def graph(tmp_path):
    with Graph({"ros.findings_folder": str(tmp_path / "findings")}, tmp_path, "/") as graph:
        graph.environment |= {"GZ_PARTITION": f"stack{os.getpid()}", "ROS_LOG_DIR": str(tmp_path)}
        yield graph


@pytest.fixture
def launch(graph):
    """As in a terminal, it has a process group. Only a signal to that reaches Gazebo's server."""
    started = []

    def start(*arguments, values=None):
        settings = f"params_file:={graph.parameter_file(values)}"
        started.append(graph.run("launch", "setsid", "ros2", "launch", *arguments, settings))
        return started[-1]

    yield start
    for process in started:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


def search(graph, launched):
    """What `ros2 action` prints of it."""
    action = topics.FIND_TRANSMITTER, "mmwave_nav/action/FindTransmitter"
    command = ["ros2", "action", "send_goal", *action, f"{{time_limit: {TIME_LIMIT}}}"]
    goal = subprocess.Popen(command, env=graph.environment, text=True, stdout=subprocess.PIPE)

    def has_ended():
        time.sleep(1.0)  # The robot needs the processor more than this does.
        assert not re.findall(r"process has died.*|Aborting bringup", graph.log(launched))
        return goal.poll() is not None

    with goal:
        try:
            graph.wait_until(has_ended, START_TIME + 3 * TIME_LIMIT, "the search to end")
        finally:
            goal.kill()
        return goal.stdout.read()


def assert_ends_cleanly(graph, process):
    """At Ctrl-C."""
    os.killpg(process.pid, signal.SIGINT)
    process.wait(30)
    log = graph.log(process)
    assert not re.findall(r"process has died .*lib/mmwave_nav/\w+|.*failed to terminate", log)


@pytest.mark.parametrize("driver", ROBOTS)
def test_a_search_on_slam_toolboxs_map(graph, launch, driver):
    has_nav2 = driver == "nav2"
    require(*(NAV2 if has_nav2 else ()))
    # Our simulator is the base, the lidar and the radio. What it calls the map is odometry here.
    base = {"use_sim_time": True, "ros.map_frame": "odom", "sim.body_radius": 0.124}

    def without_its_map(cli_args, **options):
        return SimulatorNode(cli_args=[*cli_args, "--remap", "map:=unused_map"], **options)

    simulator = graph.host(without_its_map, base | ROBOTS[driver]).simulator
    process = launch(SLAM_LAUNCH, f"nav2:={has_nav2}", values=ROBOTS[driver])
    printed = search(graph, process)

    robot, gap = simulator.robot, math.dist(simulator.pose[:2], simulator.transmitter)
    print(f"\n{driver}: {robot.driven_m:.1f} m, stopped {gap:.2f} m from the transmitter")
    assert "outcome: found" in printed and "SUCCEEDED" in printed, printed
    assert simulator.at_transmitter and robot.collisions == 0
    assert_ends_cleanly(graph, process)


def test_a_search_in_gazebo(graph, launch, tmp_path):
    require("ros_gz_sim", "ros_gz_bridge")
    truth = Rig.on(graph)
    poses, transmitters = truth.listen(topics.TRUE_POSE), truth.listen(topics.TRUE_TRANSMITTER)
    windowless = "gui:=false", "rviz:=false"
    process = launch("mmwave_nav", "gazebo.launch.xml", *windowless, "autostart:=false")
    printed = search(graph, process)

    track = [to_pose(each.pose.pose.position, each.pose.pose.orientation)[:2] for each in poses]
    gap = math.dist(track[-1], (transmitters[-1].point.x, transmitters[-1].point.y))
    driven_m = sum(map(math.dist, track, track[1:]))
    print(f"\ngazebo: {driven_m:.1f} m, stopped {gap:.2f} m from the transmitter")
    assert "outcome: found" in printed and gap <= Parameters().arrival_radius, printed
    assert_ends_cleanly(graph, process)
    assert list(tmp_path.glob("findings/**/report.html"))
