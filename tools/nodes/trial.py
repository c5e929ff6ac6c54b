"""One search through the nodes, judged by the simulator's truth."""

from collections.abc import Callable
from dataclasses import dataclass

from mmwave_nav.action import FindTransmitter

from mmwave_nav.sim.simulator import Simulator
from tools.nodes.client import ClientNode
from tools.nodes.graph import Graph

SIMULATED = {"use_sim_time": True, "ros.pose_source": "odom", "ros.sim_fast": True}
"""Parameters for a search on the simulator node, which need no TF."""
START_TIME = 300.0
"""Seconds that the nodes may take to start, which includes compiling."""


@dataclass(frozen=True)
class Trial:
    found: bool
    """The nodes declared arrival, and the robot truly stands at the transmitter."""
    collisions: int
    driven_m: float
    seconds: float
    """By the simulated clock."""
    result: FindTransmitter.Result


def run_trial(
    graph: Graph,
    simulator: Simulator,
    time_limit: float,
    on_feedback: Callable[[FindTransmitter.Feedback], None] | None = None,
) -> Trial:
    """Send a goal to nodes that have been started, and wait for its result."""
    client = graph.host(ClientNode)
    graph.wait_until(lambda: client.all_ready, START_TIME, "the nodes to start")
    client.search(time_limit)

    def has_ended() -> bool:
        if on_feedback and client.feedback.status:
            on_feedback(client.feedback)
        return client.result is not None

    graph.wait_until(has_ended, 3 * time_limit, "the search to end")
    assert client.result
    found = client.result.found and simulator.at_transmitter
    robot = simulator.robot
    return Trial(found, robot.collisions, robot.driven_m, client.feedback.elapsed, client.result)
