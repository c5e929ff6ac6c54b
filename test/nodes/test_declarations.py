"""Each node declares the parameters that it reads. A live change reaches only such a node, so one
that reads what it does not declare goes on with the old value, and nothing says so."""

import itertools
from collections import defaultdict

import numpy as np
import pytest
from nodes.rig import Rig, header, odometry, room

from mmwave_nav import Mission, Parameters, Pose
from mmwave_nav.closed_loop.results import run_search, run_tour
from mmwave_nav.navigator import Pipeline
from mmwave_nav.nodes.conversion.missions import mission_message
from mmwave_nav.nodes.simulator import SimulatorNode
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.frames import HAS_TF
from mmwave_nav.nodes.support.process import create_node
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.parameters.readers import NAVIGATION, NODES
from mmwave_nav.parameters.section import Section
from mmwave_nav.planning.strategy import Goal, Strategy
from mmwave_nav.radio.request import Request
from mmwave_nav.sim.buildings import chosen_scenario
from mmwave_nav.sim.simulator import Simulator
from tools.nodes.trial import run_trial

DECLARED = set(Parameters.declarations())
STAGES = {
    "classifiers": "classifier",
    "converter": "map_converter",
    "tracker": "estimator",
    "planner": "planner",
}
TROUBLES = {"sim.slam": True, "sim.people": 2, "sim.unmapped_boxes": 3, "sim.unseen_boxes": 9}


@pytest.fixture
def reads(monkeypatch):
    """By role, the full names that are read from the parameters that `watch` was given."""
    recorded = defaultdict(set)

    def read(section, name):
        role, heading = object.__getattribute__(section, "__dict__").get("_watched", ("", ""))
        if f"{heading}.{name}" in DECLARED:
            recorded[role].add(f"{heading}.{name}")
        return object.__getattribute__(section, name)

    monkeypatch.setattr(Section, "__getattribute__", read)
    return recorded


def watch(parameters, role):
    for heading, section in vars(parameters).items():
        object.__setattr__(section, "_watched", (role, heading))
    return parameters


class Outside(Strategy):
    def choose(self, situation):
        return Goal(np.array([-2.0, 1.0]))


def search_in_every_way():
    """With each stage's parameters watched, as those of its node."""
    several = {"sim.map": "office", "sim.start": "1.5 1.5", "sim.transmitter": "3 2; 15 10"}
    for values, request, strategy in (
        (TROUBLES | {"receiver.field_of_view_deg": 120.0}, Request(), None),
        ({"sim.start": "10 6", "search.covariance_weight": 1.0}, Request(), None),
        ({"search.strategy": "paper"}, Request(), None),
        ({"search.strategy": "follow_aoa"}, Request(), None),
        (several, Request.several(), None),
        ({}, Request(), Outside()),
    ):
        parameters = Parameters().updated(values)
        navigator = Pipeline(parameters, request, strategy)
        for stage, role in STAGES.items():
            getattr(navigator, stage).parameters = watch(Parameters().updated(values), role)
        simulator = chosen_scenario(parameters.sim).simulator(parameters)
        if strategy:  # No route leads out of this room.
            simulator = Simulator(room(), Pose(1.0, 1.0), None, parameters)
        (run_tour if request.by_id else run_search)(navigator, simulator, 40)


def ask_for_several(rig):
    """Under a mission."""
    searches, zones = rig.listen(topics.SEARCH), rig.listen(topics.MISSION)
    rig.send(topics.SET_MISSION, mission_message(Mission(keep_out=[np.tri(3, 2, -1)]), header()))
    handle = rig.ask_for()
    rig.wait(lambda: any(search.several for search in searches) and zones and zones[-1].keep_out)
    rig.wait(handle.cancel_goal_async().done)


def play_gazebo(rig):
    rig.start(SimulatorNode)
    heard = rig.listen(topics.SWEEP), rig.listen(topics.ODOM)
    poses = (odometry(seconds, Pose(4.0, 1.5)) for seconds in itertools.count(1))

    def move():
        for topic in (topics.TRUE_POSE, topics.WHEEL_ODOM):
            rig.send(topic, next(poses))

    rig.wait(lambda: all(heard), move)


def test_the_nodes_read_what_they_declare_and_declare_no_group_in_vain(
    reads, graphs, two_rooms, monkeypatch, tmp_path
):
    begin = StageNode.__init__

    def begin_watched(node, **options):
        begin(node, **options)
        watch(node.parameters, node.role)

    monkeypatch.setattr(StageNode, "__init__", begin_watched)
    graph = graphs(two_rooms | {"ros.pose_source": "tf" if HAS_TF else "odom", "page.port": 0})
    nodes = {role: graph.host(lambda role=role, **kw: create_node(role, **kw)) for role in NODES}
    graph.wait_until(lambda: "ros.autostart" in reads["task"], 60, "a tick with no goal")
    assert run_trial(graph, nodes["simulator"].simulator, 120.0).found
    ask_for_several(Rig.on(graph))
    beside_gazebo = {"ros.sim_mode": "radio", "ros.sim_bag": str(tmp_path / "bag")}
    play_gazebo(Rig.on(graphs(two_rooms | beside_gazebo | {"sim.report_range": True}, "/gazebo")))
    search_in_every_way()

    mismatches = []
    for role, node in nodes.items():
        names = sorted(reads[role])
        if role == "recorder":  # It notes all that it began with, and acts on none of those.
            names = [name for name in names if name.startswith(node.declares)]
        mismatches += [f"{role} reads {it}" for it in names if not it.startswith(node.declares)]
        for group in node.declares:
            if not any(name.startswith(group) for name in names):
                mismatches.append(f"{role} declares {group}")
    assert not mismatches, "; ".join(mismatches)


def test_a_search_ends_with_the_bank_turned_off_at_the_estimator_alone(graphs, two_rooms):
    """The grid alone resolves about 0.1 m, which leaves a radius of 0.5 m too little room."""
    rig = Rig.on(graphs(two_rooms | {"search.arrival_radius": 1.0}))
    simulator = rig.start(SimulatorNode).simulator
    simulator.reached_m = 1.0
    rig.graph.spawn(*NAVIGATION)
    assert rig.set_parameter("estimator", "bank.max_hypotheses", 0).successful
    assert run_trial(rig.graph, simulator, 120.0).found
