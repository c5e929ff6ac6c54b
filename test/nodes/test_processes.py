"""The nodes as processes of their own, over DDS: a search, deaths, restarts and bad starts."""

import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from nodes.rig import Base, Rig

from mmwave_nav.nodes.simulator import SimulatorNode
from mmwave_nav.nodes.support import topics
from mmwave_nav.parameters.readers import NAVIGATION
from tools.nodes.client import ClientNode
from tools.nodes.graph import NodeFailure

STOP_TIME = 0.5
TRIES = 3
"""A busy machine can only delay a stop, so a late one is tried again."""
CRAWL = {"follower.max_speed": 0.02, "sim.start": "1.5 1.5 -0.6", "ros.sim_fast": False}


class Fleet(Base):
    def begin(self):
        self.simulator = self.start(SimulatorNode).simulator
        self.processes = {role: self.graph.spawn(role) for role in NAVIGATION}
        self.client = self.start(ClientNode)
        self.client.search()
        return self

    def wait_until_driving(self):
        try:
            self.wait(self.is_driving)
        except NodeFailure:
            chain = topics.POSED_SWEEP, topics.OBSERVATION, topics.BELIEFS, topics.DECISION
            *_, beliefs, decisions = heard = [self.listen(topic) for topic in chain]
            time.sleep(5.0)
            counts = {topic.name: len(each) for topic, each in zip(chain, heard, strict=True)}
            ids, plans = {it.search_id for it in beliefs}, {it.reason for it in decisions}
            pytest.fail(f"it stands: {self.holds[-1].data}; {counts}, for {ids}; plans {plans}")

    def time_to_stop(self, role, number):
        """Signal a node while the robot drives, and start it again once the robot stands."""
        self.wait_until_driving()
        began = time.monotonic()
        self.graph.end(self.processes[role], number)
        self.processes[role].wait(60)
        if role != "follower":
            self.wait(lambda: re.search(f"no heartbeat from .*{role}", self.holds[-1].data))
        self.wait(lambda: not self.is_driving())
        seconds = self.stopped_at() - began
        self.processes[role] = self.graph.spawn(role)
        return seconds


def test_every_death_stops_the_robot_and_the_search_finishes_after_the_restarts(graphs, two_rooms):
    fleet = Fleet.on(graphs(two_rooms | CRAWL | {"ros.sim_sweep_rate": 10.0})).begin()
    searches = fleet.listen(topics.SEARCH)
    ends = [(role, signal.SIGKILL) for role in NAVIGATION if role != "follower"]
    for role, number in [*ends, ("follower", signal.SIGINT), ("follower", signal.SIGTERM)]:
        assert any(fleet.time_to_stop(role, number) < STOP_TIME for _ in range(TRIES)), role
    fleet.wait_until_driving()
    assert fleet.set_parameter("follower", "follower.max_speed", 0.5).successful
    assert fleet.set_parameter("simulator", "ros.sim_fast", True).successful
    fleet.wait(lambda: not searches[-1].id)
    fleet.wait(lambda: "search ended" in fleet.graph.log(fleet.processes["task"]))
    assert "search ended, found" in fleet.graph.log(fleet.processes["task"])
    assert fleet.simulator.at_transmitter and fleet.simulator.robot.collisions == 0
    assert len({search.id for search in searches} - {""}) == 1


def test_the_example_in_the_docs_drives_separate_processes_to_arrival(graphs, two_rooms):
    root = Path(__file__).parents[2]
    text = "".join(
        page.read_text("utf-8") for page in (root / "README.md", *root.glob("docs/*.md"))
    )
    blocks = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    (example,) = {block for block in blocks if "import rclpy" in block}  # A second needs a test.
    assert len([line for line in example.splitlines() if line]) <= 10
    rig = Rig.on(graphs(two_rooms))
    simulator = rig.start(SimulatorNode).simulator
    processes = [rig.graph.spawn(role) for role in NAVIGATION]
    command = [sys.executable, "-c", example, "--ros-args", "-r", "__ns:=/trial"]
    run = subprocess.run(
        command, env=rig.graph.environment, capture_output=True, text=True, timeout=120
    )
    assert run.stdout.startswith("found"), run.stdout + run.stderr
    assert simulator.at_transmitter and simulator.robot.collisions == 0
    for process in processes:
        rig.graph.end(process)
    assert [process.wait(60) for process in processes] == [0] * len(processes)
    assert not any("Traceback" in rig.graph.log(process) for process in processes)


HANG = """
import ctypes, sys
from mmwave_nav.nodes.support import process
from mmwave_nav.nodes.task import TaskNode

def hang(node):
    print("hanging", flush=True)
    ctypes.PyDLL(None).sleep(1000)  # In native code, and holding the interpreter's lock.

TaskNode.{method} = hang
sys.exit(process.main(sys.argv[4:]))
"""


@pytest.mark.parametrize(("method", "status"), [("destroy_node", 0), ("close", 1)])
def test_a_node_that_hangs_in_native_code_still_ends(graphs, method, status):
    graph = graphs()
    process = graph.spawn("task", prefix=[sys.executable, "-c", HANG.format(method=method)])
    graph.wait_until(lambda: "ready" in graph.log(process), 60, "the node to start")
    graph.end(process)
    assert process.wait(60) == status
    assert "hanging" in graph.log(process)


@pytest.mark.parametrize(
    ("role", "values", "words"),
    [
        ("task", {"follower.max_sped": 1.0}, "did you mean follower.max_speed?"),
        ("follower", {"follower.output": "twisted"}, "must be one of twist,"),
        ("simulator", {"sim.start": "3.0 1.5"}, "inside a wall"),
    ],
)
def test_a_bad_start_is_one_line_and_status_2(graphs, two_rooms, role, values, words):
    graph = graphs(two_rooms | values)
    process = graph.spawn(role)
    assert process.wait(60) == 2
    (line,) = graph.log(process).splitlines()
    assert words in line
