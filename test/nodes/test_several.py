"""A search for several transmitters through the nodes."""

import gc
import math

from action_msgs.msg import GoalStatus
from mmwave_nav.action import FindTransmitters
from nodes.rig import Rig
from rclpy.action import ActionClient

from mmwave_nav.files.csv_file import read_table
from mmwave_nav.nodes.simulator import SimulatorNode
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.task import TaskNode
from mmwave_nav.nodes.visualizer import MARKERS, VisualizerNode
from tools.nodes.client import ClientNode
from tools.nodes.graph import Graph


class Asker(Rig):
    def __init__(self, graph, **options):
        super().__init__(graph, **options)
        self.action = ActionClient(self, FindTransmitters, topics.FIND_TRANSMITTERS)
        self.searches, self.markers = map(self.listen, (topics.SEARCH, MARKERS["transmitters"]))

    def ask(self, on_feedback=None, **goal):
        self.wait(self.action.server_is_ready)
        sent = self.action.send_goal_async(FindTransmitters.Goal(**goal), on_feedback)
        self.wait(sent.done)
        return sent.result()


def test_the_nodes_find_three_and_hand_over_a_table_and_a_map(graphs, two_rooms, tmp_path):
    values = {
        "sim.start": "0.6 0.8 0.8",
        "sim.transmitter": "3.8 3.2; 1.2 1.9; 2.0 3.1",
        "ros.findings_folder": str(tmp_path),
        **dict.fromkeys(["sim.aoa_sigma", "receiver.aoa_sigma"], 0.1),
        "search.arrival_radius": 0.8,
    }
    graph = graphs(two_rooms | values)
    simulator = graph.host(SimulatorNode).simulator
    graph.spawn("navigation")
    client, asker, gaps = graph.host(ClientNode), Asker.on(graph), {}
    asker.start(VisualizerNode)
    graph.wait_until(lambda: client.all_ready, 300, "the nodes to start")

    def on_feedback(message):
        for each in message.feedback.transmitters:
            if each.state == each.FOUND:
                gap = math.dist(simulator.pose.position, simulator.transmitters[each.id])
                gaps.setdefault(each.id, gap)

    answer = asker.ask(on_feedback, count=3, time_limit=200.0).get_result_async()
    graph.wait_until(answer.done, 300, "the search to end")
    result = answer.result().result
    assert answer.result().status == GoalStatus.STATUS_SUCCEEDED and result.found
    assert [each.id for each in result.transmitters] == list(gaps) and len(gaps) == 3
    assert max(gaps.values()) < 1.0 and simulator.robot.collisions == 0
    for each in result.transmitters:
        assert math.dist((each.position.x, each.position.y), simulator.transmitters[each.id]) < 0.4

    labels = {"1: found", "2: found", "3: found"}
    asker.wait(lambda: labels <= {each.text for each in asker.markers[-1].markers})
    table = tmp_path / "search" / "transmitters.csv"
    asker.wait(lambda: read_table(table, ["state"]).texts("state") == ["found"] * 3)
    assert table.with_suffix(".png").exists()


def test_a_bad_goal_is_refused_and_one_that_times_out_lists_its_ids(graphs):
    graph = graphs()
    asker = Asker.on(graph)
    asker.start(TaskNode)
    assert not asker.ask(ids=["a"], count=2).accepted
    assert asker.times_logged("count must be a whole number from 0 to 1") == 1
    answer = asker.ask(ids=["a", "b"], time_limit=0.3).get_result_async()
    asker.wait(answer.done)
    result = answer.result().result
    assert result.outcome == "timed_out" and not result.found
    assert [(each.id, each.state) for each in result.transmitters] == [
        ("a", "unheard"),
        ("b", "unheard"),
    ]


def test_an_ended_task_node_leaves_the_next_one_its_log(graphs, tmp_path):
    gc.disable()
    try:
        with Graph({}, tmp_path / "earlier") as earlier:
            earlier.host(TaskNode)
        del earlier
        asker = Asker.on(graphs())
        asker.start(TaskNode)
        gc.collect()
    finally:
        gc.enable()
    assert not asker.ask(time_limit=-1.0).accepted
    assert asker.times_logged("goal refused") == 1
