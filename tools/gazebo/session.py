"""Starts what `launch/gazebo.launch.xml` does, with our bridge and Karto for its two packages."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from mmwave_nav.errors import InputError
from mmwave_nav.grid import Grid
from mmwave_nav.parameters import Parameters
from mmwave_nav.parameters.file import read_parameter_file
from mmwave_nav.parameters.readers import NAVIGATION
from mmwave_nav.sim.buildings import chosen_scenario
from mmwave_nav.sim.gazebo.boxes import wall_boxes
from mmwave_nav.sim.gazebo.sdf import BODY_RADIUS, write_world
from tools.gazebo.bridge import BridgeNode
from tools.gazebo.judge import Judge
from tools.gazebo.karto import KartoNode
from tools.gazebo.pacer import PacerNode
from tools.gazebo.server import Gazebo
from tools.nodes.graph import Graph
from tools.nodes.trial import Trial, run_trial

CONFIG = Path(__file__).parents[2] / "config"
LAUNCHED = {"use_sim_time": True, "ros.sim_mode": "radio"}
"""What the launch file sets, beside the place."""
TIME_LIMIT = 600.0
"""Simulated seconds."""


@dataclass(frozen=True)
class Session:
    gazebo: Gazebo
    graph: Graph
    judge: Judge
    slam: KartoNode

    def host(self, kind: Any, *arguments: Any) -> Any:
        return _host(self.graph, kind, *arguments)

    def search(self, on_feedback: Any = None, paced: bool = True) -> Trial:
        """Unless it is paced, Gazebo runs in real time, as the launch file has it."""
        for role in NAVIGATION:
            self.graph.spawn(role)
        if paced:
            self.host(PacerNode, self.gazebo)
        else:
            self.gazebo.play()
        return run_trial(self.graph, self.judge.truth, TIME_LIMIT, on_feedback)


@contextmanager
def started(
    values: Mapping[str, Any], folder: Path, slam: Mapping[str, Any] = {}, window: bool = False
) -> Iterator[Session]:
    """The robot with its radio and SLAM, paused. `values` and `slam` override our settings."""
    shipped = read_parameter_file(CONFIG / "mmwave_nav.yaml", Parameters.declarations())
    parameters = Parameters().updated({**shipped, **values})
    scenario = chosen_scenario(parameters.sim)
    if scenario.transmitter is None:
        raise InputError("the search needs a transmitter: give its place as 'X Y'")
    truth = scenario.simulator(parameters.updated({"sim.body_radius": BODY_RADIUS}))
    boxes = wall_boxes(Grid.load(scenario.map))
    world = write_world(folder, boxes, scenario.start, scenario.transmitter)
    slam_file = yaml.safe_load((CONFIG / "gazebo_slam.yaml").read_text(encoding="utf-8"))
    slam = {**slam_file["slam_toolbox"]["ros__parameters"], **slam}
    with Gazebo(world, window) as gazebo, Graph({**shipped, **LAUNCHED, **values}, folder) as graph:
        graph.spawn("simulator")
        judge = Judge(gazebo, truth)
        _host(graph, BridgeNode, gazebo, CONFIG / "gazebo_bridge.yaml")
        karto = _host(graph, KartoNode, slam)
        gazebo.wait_for_start()
        yield Session(gazebo, graph, judge, karto)


def _host(graph: Graph, kind: Any, *arguments: Any) -> Any:
    """These nodes go by their messages' stamps, and are spared the clock."""
    return graph.host(partial(kind, *arguments), {"use_sim_time": False})
