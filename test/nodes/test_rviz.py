"""The RViz layout against the real nodes: a node subscribes and publishes as RViz would."""

import math
from pathlib import Path

import numpy as np
import pytest
import yaml

pytest.importorskip("mmwave_nav.msg", reason="needs the ROS package: make build")

from dataclasses import replace

from geometry_msgs.msg import Point, PointStamped, PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header, String
from visualization_msgs.msg import Marker, MarkerArray

from mmwave_nav import (
    Decision,
    Estimate,
    Grid,
    Mission,
    Outcome,
    Pose,
    State,
    Sweep,
    Transmitter,
    msg,
)
from mmwave_nav.estimation.belief import CHI2_95, Belief, Hypothesis, Propagation
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.nodes.conversion import messages
from mmwave_nav.nodes.conversion.marker_layers import LAYERS
from mmwave_nav.nodes.conversion.missions import mission_message, searched_floor_message
from mmwave_nav.nodes.conversion.standard_messages import pose_message
from mmwave_nav.nodes.estimator import EstimatorNode
from mmwave_nav.nodes.simulator import SimulatorNode
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.nodes.support.topics import Topic
from mmwave_nav.nodes.visualizer import MARKERS, VisualizerNode
from mmwave_nav.planning.searched_floor import SearchedFloor
from mmwave_nav.radio.observation import LinkState, Observation
from mmwave_nav.visualization.style import LINK_COLOURS
from tools.nodes.graph import Graph

LAYOUT_FILE = Path(__file__).parents[2] / "config" / "mmwave_nav.rviz"
MANAGER = yaml.safe_load(LAYOUT_FILE.read_text())["Visualization Manager"]
TYPES = {
    "rviz_default_plugins/LaserScan": LaserScan,
    "rviz_default_plugins/Map": OccupancyGrid,
    "rviz_default_plugins/MarkerArray": MarkerArray,
    "rviz_default_plugins/SetInitialPose": PoseWithCovarianceStamped,
    "rviz_default_plugins/PublishPoint": PointStamped,
}
PATIENCE = 120.0

POSE = Pose(1.0, 2.0, math.pi / 2)
ESTIMATE = Estimate(np.array([5.0, 2.0]), np.diag([1.0, 0.25]))
FLOOR = np.array([[[0.0, 0.0], [6.0, 0.0]]])
SEARCHED = SearchedFloor(Grid(np.array([[-1, 0, 0, 50]]), 0.5, Pose(1.0, 1.0)))


def topic_of(entry):
    """As RViz reads a display's or a tool's settings."""
    settings = entry["Topic"]
    reliability, durability = (
        settings[f"{policy} Policy"].upper().replace(" ", "_")
        for policy in ("Reliability", "Durability")
    )
    qos = QoSProfile(
        depth=settings["Depth"],
        reliability=ReliabilityPolicy[reliability],
        durability=DurabilityPolicy[durability],
    )
    return Topic(settings["Value"], TYPES[entry["Class"]], qos)


DISPLAYS = [topic_of(display) for display in MANAGER["Displays"] if "Topic" in display]
TOOLS = {topic_of(tool).type: topic_of(tool) for tool in MANAGER["Tools"] if "Topic" in tool}


class RvizNode(StageNode):
    role = "rviz"

    def __init__(self, displays=DISPLAYS, **options):
        super().__init__(**options)
        self.shown = {}
        for topic in displays:
            self.subscribe(
                topic, lambda message, name=topic.name: self.shown.update({name: message})
            )

    def markers(self, layer):
        """Those that RViz would be left with, or None before the first message."""
        if (message := self.shown.get(MARKERS[layer].name)) is None:
            return None
        assert message.markers[0].action == Marker.DELETEALL
        assert len({(marker.ns, marker.id) for marker in message.markers}) == len(message.markers)
        return message.markers[1:]


@pytest.fixture
def graph(tmp_path):
    with Graph({"ros.pose_source": "odom"}, tmp_path) as graph:
        yield graph


def send(graph, node, topic, message):
    publisher = node.advertise(topic)
    graph.wait_until(publisher.get_subscription_count, PATIENCE, f"a subscriber to {topic.name}")
    publisher.publish(message)


def observed(state=LinkState.FIRST_ORDER, aoa=(0.0, 1.0, 2.0)):
    sweep = Sweep(aoa)
    here = pose_message(POSE)
    posed = msg.PosedSweep(robot=here, antenna=here, **messages.sweep_fields(sweep))
    return messages.observation_message(Observation(POSE, sweep, np.eye(4)[state]), posed)


def decided(outcome=Outcome.SEARCHING):
    path = np.linspace(POSE.position, [4.0, 2.0], 7)
    covariances = np.tile(ESTIMATE.covariance, (7, 1, 1))
    decision = Decision(path, ESTIMATE, outcome, "why", path[-1], predicted_covariances=covariances)
    several = Transmitter("a", State.TARGET, ESTIMATE, 1.0), Transmitter("b", State.UNHEARD)
    decision = replace(decision, transmitters=several)
    return messages.decision_message(decision, Header(), msg.Search(id="a"))


def points(marker):
    return np.array([(point.x, point.y) for point in marker.points])


@pytest.fixture
def rviz(graph):
    """It has been shown one step of a search."""
    graph.host(VisualizerNode)
    rviz = graph.host(RvizNode)
    belief = Belief(ESTIMATE, (Hypothesis(Propagation.KNOWN_WALL, ESTIMATE, 1.0, mirrors=FLOOR),))
    circles = np.array([[1, 0, 0.2], [2, 0, 0.2], [3, 0, 0.5]])
    for topic, message in (
        (topics.SEARCH, msg.Search(id="a")),
        (topics.OBSERVATION, observed()),
        (topics.LAYOUT, messages.walls_message(Walls(np.array([0]), FLOOR), Header())),
        (topics.CIRCLES, messages.circles_message(circles, Header())),
        (topics.BELIEF, messages.belief_message(belief, observed(), "a")),
        (topics.DECISION, decided()),
        (topics.TRUE_TRANSMITTER, PointStamped()),
        (topics.MISSION, mission_message(Mission(keep_out=[np.tri(3, 2, -1)]), Header())),
        (topics.SEARCHED, searched_floor_message(SEARCHED, msg.Search(id="a"), Header())),
    ):
        send(graph, rviz, topic, message)
    graph.wait_until(lambda: all(map(rviz.markers, LAYERS)), PATIENCE, "markers in every layer")
    return rviz


def test_every_display_is_published_with_its_type_and_a_compatible_qos(graph):
    for kind in (SimulatorNode, EstimatorNode, VisualizerNode):
        graph.host(kind)
    rviz = graph.host(RvizNode)
    # The middleware matches only what agrees in name, type and quality of service.
    ours = [each for each in rviz.subscriptions if each.msg_type in TYPES.values()]
    assert len(ours) == len(DISPLAYS)
    graph.wait_until(
        lambda: all(each.get_publisher_count() for each in ours), PATIENCE, "every match"
    )
    assert {topic.name for topic in DISPLAYS} >= {topic.name for topic in MARKERS.values()}
    assert MANAGER["Global Options"]["Fixed Frame"] == rviz.parameters.ros.map_frame
    assert MANAGER["Views"]["Current"]["Target Frame"] == rviz.parameters.ros.base_frame


def test_markers_stand_where_their_things_are(rviz):
    rays = rviz.markers("rays")
    colour = [round(255 * level) for level in (rays[0].color.r, rays[0].color.g, rays[0].color.b)]
    assert f"#{bytes(colour).hex()}" == LINK_COLOURS[LinkState.FIRST_ORDER]
    assert points(rays[0]) == pytest.approx(np.array([[1, 2], [1, 3.6]]))
    assert points(rviz.markers("walls")[0]) == pytest.approx(FLOOR[0])
    assert [(m.scale.x, len(m.points)) for m in rviz.markers("circles")] == [(0.4, 2), (1.0, 1)]
    assert points(rviz.markers("reflection")[1]) == pytest.approx(np.array([[3, 0]]))
    assert points(rviz.markers("goal")[0]) == pytest.approx(np.array([[4, 2]]))
    for layer in ("hypotheses", "estimate"):
        ring = points(rviz.markers(layer)[0])
        assert list(map(ESTIMATE.squared_mahalanobis, ring)) == pytest.approx([CHI2_95] * len(ring))
    assert [marker.text for marker in rviz.markers("transmitters")] == ["", "", "a: target"]
    assert points(rviz.markers("zones")[0])[::2] == pytest.approx(np.tri(3, 2, -1))
    searched, _ = map(points, rviz.markers("searched"))
    assert (searched.min(axis=0).tolist(), searched.max(axis=0).tolist()) == ([1.5, 1], [2.5, 1.5])
    path, *ellipses = rviz.markers("plan")
    assert (len(path.points), len(ellipses)) == (7, 3)
    assert {m.header.frame_id for layer in LAYERS for m in rviz.markers(layer)} == {"map"}


def test_old_markers_go_and_the_status_follows_the_search(graph, rviz):
    def wait_for_status(words):
        graph.wait_until(lambda: rviz.markers("status")[0].text == words, PATIENCE, words)

    wait_for_status("first order: why")
    space, height = (getattr(rviz.markers("status")[0].scale, axis) for axis in "xz")
    assert 0 < space < height
    send(graph, rviz, topics.OBSERVATION, observed(LinkState.OUTAGE, aoa=()))
    graph.wait_until(lambda: not rviz.markers("rays"), PATIENCE, "the rays to go")
    send(graph, rviz, topics.HOLD, String(data="no scan"))
    wait_for_status("stopped: no scan")
    send(graph, rviz, topics.HOLD, String(data="no pose " * 8))
    wait_for_status(f"stopped:{' no pose' * 6}\nno pose no pose")
    send(graph, rviz, topics.SEARCH, msg.Search())
    wait_for_status("idle: waiting for a FindTransmitter goal")
    graph.wait_until(lambda: not rviz.markers("plan"), PATIENCE, "the cancelled plan to go")
    send(graph, rviz, topics.DECISION, decided(Outcome.FOUND))
    wait_for_status("found: why")


def test_a_layer_is_not_built_until_someone_subscribes(graph, monkeypatch):
    built = []
    walls = LAYERS["walls"]
    counted = walls._replace(draw=lambda layout: built.append(layout) or walls.draw(layout))
    monkeypatch.setitem(LAYERS, "walls", counted)
    graph.host(VisualizerNode)
    first = graph.host(lambda **options: RvizNode([MARKERS["circles"]], **options))
    send(graph, first, topics.LAYOUT, messages.walls_message(Walls(np.array([0]), FLOOR), Header()))
    send(graph, first, topics.CIRCLES, messages.circles_message(np.ones((1, 3)), Header()))
    graph.wait_until(lambda: first.markers("circles"), PATIENCE, "the circles")
    assert not built

    second = graph.host(RvizNode)
    graph.wait_until(lambda: second.markers("walls"), PATIENCE, "the walls")
    assert len(built) == 1


def test_the_tools_place_the_robot_and_the_transmitter(graph):
    simulator = graph.host(SimulatorNode).simulator
    graph.host(VisualizerNode)
    rviz = graph.host(RvizNode)
    placed = PoseWithCovarianceStamped(header=Header(frame_id="map"))
    placed.pose.pose = pose_message(Pose(6.5, 1.5, 1.0))
    send(graph, rviz, TOOLS[PoseWithCovarianceStamped], placed)
    send(graph, rviz, TOOLS[PointStamped], PointStamped(point=Point(x=2.0, y=6.0)))

    def shown_there():
        markers = rviz.markers("true_transmitter")
        return markers and (markers[0].pose.position.x, markers[0].pose.position.y) == (2.0, 6.0)

    graph.wait_until(shown_there, PATIENCE, "the transmitter to move")
    graph.wait_until(
        lambda: simulator.pose == pytest.approx((6.5, 1.5, 1.0)), PATIENCE, "the robot"
    )
    assert simulator.transmitter.tolist() == [2.0, 6.0]
