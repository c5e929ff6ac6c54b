"""The planner on a second host, through a cut link. Both hosts are network namespaces of ours."""

import os
import subprocess
import sys
import time

import pytest
from nodes.rig import Base

from mmwave_nav.nodes.simulator import SimulatorNode
from mmwave_nav.parameters.readers import NAVIGATION
from tools.nodes.client import ClientNode

pytestmark = pytest.mark.hosts

ADDRESSES = {"robot": "10.213.0.1", "desk": "10.213.0.2"}
CUT_TIME = 5.0
INSIDE = "MMWAVE_NAV_TEST_HOSTS"
"""Set to the namespaces' common name once pytest runs on the robot's host."""


def ip(command):
    subprocess.run(["ip", *command.split()], check=True)


def on_host(name):
    """With a /dev/shm of its own, or DDS could bypass the link."""
    mount = 'mount -t tmpfs tmpfs /dev/shm && exec "$@"'
    return ["ip", "netns", "exec", name, "sh", "-c", mount, "sh"]


def run_again_on_the_robots_host(test):
    name = f"mmwave{os.getpid()}"
    try:
        for host in (*ADDRESSES, "switch"):
            ip(f"netns add {name}{host}")
        ip(f"-n {name}switch link add bridge up type bridge mcast_snooping 0")
        for host, address in ADDRESSES.items():
            ip(f"-n {name}{host} link add eth0 type veth peer name {host} netns {name}switch")
            ip(f"-n {name}switch link set {host} master bridge up")
            for setting in ("link set lo up", f"address add {address}/24 dev eth0"):
                ip(f"-n {name}{host} {setting}")
            for setting in ("link set eth0 up", "route add 224.0.0.0/4 dev eth0"):
                ip(f"-n {name}{host} {setting}")
        environment = {**os.environ, INSIDE: name, "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}
        command = [*on_host(f"{name}robot"), sys.executable, "-m", "pytest", "-m", "hosts", test]
        assert subprocess.run(command, env=environment).returncode == 0
    finally:
        for host in (*ADDRESSES, "switch"):
            subprocess.run(["ip", "netns", "delete", f"{name}{host}"])


def test_the_robot_stands_through_a_link_cut_and_then_finishes(request, graphs, two_rooms):
    if not (name := os.environ.get(INSIDE)):
        return run_again_on_the_robots_host(request.node.nodeid)
    real_time = {"ros.sim_fast": False, "follower.max_speed": 0.3, "ros.sim_sweep_rate": 10.0}
    base = Base.on(graphs(two_rooms | real_time))
    simulator = base.start(SimulatorNode).simulator
    base.graph.spawn(*(role for role in NAVIGATION if role != "planner"))
    base.graph.spawn("planner", prefix=on_host(f"{name}desk"))
    client = base.start(ClientNode)
    client.search()
    base.wait(lambda: simulator.robot.driven_m > 0.5 and base.is_driving())

    ip(f"-n {name}switch link set desk nomaster")
    cut_at = time.monotonic()
    time.sleep(1.0)
    standing = simulator.pose
    time.sleep(CUT_TIME - 1.0)
    assert "planner" in client.feedback.status
    assert base.stopped_at() - cut_at < 0.5 and simulator.pose == standing
    ip(f"-n {name}switch link set desk master bridge")

    base.wait(lambda: client.result)
    assert client.result.found and simulator.at_transmitter and simulator.robot.collisions == 0
    return None
