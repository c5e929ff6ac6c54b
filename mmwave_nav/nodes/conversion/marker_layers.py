"""What each display shows. A layer is a function of the newest message on some topics."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import PointStamped, PoseArray
from std_msgs.msg import String
from visualization_msgs.msg import Marker

import mmwave_nav.msg as msg
from mmwave_nav import polygon
from mmwave_nav.nodes.conversion import markers, messages
from mmwave_nav.nodes.conversion.missions import to_mission, to_searched_floor
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.topics import Topic
from mmwave_nav.occupancy import OCCUPIED
from mmwave_nav.planning.decision import Activity
from mmwave_nav.visualization import shapes
from mmwave_nav.visualization.style import (
    COLOURS,
    FLOOR_COLOURS,
    LINK_COLOURS,
    LINK_NAMES,
    OUTCOME_NAMES,
)

Markers = Iterator[Marker]
STATUS_OFFSET = np.array([0.0, 1.0])
TAG_OFFSET = np.array([0.0, 0.4])
ROBOT_RADIUS = 0.15


def robot(message: msg.Observation) -> Markers:
    pose = messages.robot_pose(message.sweep)
    yield markers.disc(pose.position, COLOURS["robot"], ROBOT_RADIUS)
    yield markers.line(
        pose.to_parent([[0.0, 0.0], [2 * ROBOT_RADIUS, 0.0]]), COLOURS["robot"], 0.06
    )


def rays(message: msg.Observation) -> Markers:
    observation = messages.to_observation(message)
    colour = LINK_COLOURS[observation.link_state]
    for rank, end in enumerate(shapes.ray_ends(observation)):
        yield markers.line([observation.pose.position, end], colour, 0.025 if rank else 0.06)


def walls(message: msg.Layout) -> Markers:
    if message.walls:
        yield markers.segments(messages.to_walls(message).segments, COLOURS["walls"], 0.04)


def circles(message: msg.Layout) -> Markers:
    """One marker for each size: RViz would crawl with one for each circle."""
    table = messages.to_circles(message)
    radii = np.ceil(table[:, 2] * 100) / 100
    for radius in np.unique(radii):
        yield markers.balls(table[radii == radius, :2], COLOURS["circles"], radius, 0.6)


def hypotheses(message: msg.Belief) -> Markers:
    for hypothesis in messages.to_belief(message).hypotheses:
        shape = shapes.ellipse(hypothesis.estimate.position, hypothesis.estimate.covariance)
        opacity = 0.15 + 0.65 * hypothesis.weight
        yield markers.ring(shape, COLOURS["hypotheses"], 0.025, opacity)
        yield markers.balls(shape[:2], COLOURS["hypotheses"], 0.05, opacity)


def estimate(message: msg.Belief) -> Markers:
    for transmitter in map(messages.to_estimate, message.transmitter):
        shape = shapes.ellipse(transmitter.position, transmitter.covariance)
        yield markers.ring(shape, COLOURS["estimate"], 0.05)
        yield markers.balls(transmitter.position, COLOURS["estimate"], 0.08)


def reflection(message: msg.Belief) -> Markers:
    antenna = messages.antenna_pose(message.observation.sweep)
    path = shapes.reflection(messages.to_belief(message).hypotheses, antenna.position)
    if len(path):
        yield markers.line(path, COLOURS["reflection"], 0.03)
        yield markers.balls(path[1:-1], COLOURS["reflection"], 0.07)


def goal(message: msg.Decision, search: msg.Search | None) -> Markers:
    if message.goal and _is_current(message, search):
        yield markers.balls(message.goal, COLOURS["plan"], 0.12)


def plan(message: msg.Decision, search: msg.Search | None) -> Markers:
    decision = messages.to_decision(message)
    if len(decision.path) > 1 and _is_current(message, search):
        yield markers.line(decision.path, COLOURS["plan"], 0.05)
        for shape in shapes.plan_ellipses(decision):
            yield markers.ring(shape, COLOURS["plan"], 0.02, 0.5)


def transmitters(message: msg.Decision) -> Markers:
    for tag in shapes.tags([messages.to_transmitter(each) for each in message.transmitters]):
        if tag.ellipse is not None:
            centre = tag.ellipse[:2]
            yield markers.ring(tag.ellipse, tag.colour, 0.04)
            yield markers.balls(centre, tag.colour, 0.1)
            yield markers.text(f"{tag.label}: {tag.state}", centre - TAG_OFFSET, tag.colour, 0.25)


def zones(message: msg.Mission) -> Markers:
    mission, red = to_mission(message), COLOURS["keep_out"]
    for area in mission.likely:
        yield markers.segments(polygon.edges(area), COLOURS["likely"], 0.05)
    for zone in (*mission.keep_out, mission.boundary):
        if zone is not None:
            yield markers.segments(polygon.edges(zone), red, 0.08)
    if mask := mission.keep_out_mask:
        yield from markers.cells(mask, mask.cells == OCCUPIED, red, 0.4)


def searched(message: msg.SearchedFloor) -> Markers:
    floor = to_searched_floor(message).floor
    for kind, colour in FLOOR_COLOURS.items():
        yield from markers.cells(floor, floor.cells == kind, colour, 0.2)


def true_transmitter(first: PointStamped, everyone: PoseArray | None) -> Markers:
    others = [pose.position for pose in everyone.poses[1:]] if everyone else []
    for point in (first.point, *others):
        centre = np.array([point.x, point.y])
        yield markers.disc(centre, COLOURS["transmitter"], 0.16)
        yield markers.ring(np.array([*centre, 0.17, 0.17, 0.0]), COLOURS["robot"], 0.03)


def status(
    search: msg.Search | None,
    observation: msg.Observation | None,
    decision: msg.Decision | None,
    hold: String | None,
) -> Markers:
    """Beside the robot."""
    last = messages.to_decision(decision) if decision and _is_current(decision, search) else None
    idle = search is not None and not search.id
    if idle and decision and (ending := messages.to_decision(decision)).finished:
        is_home = decision.search.activity == Activity.RETURNING
        words = ending.reason if is_home else f"{OUTCOME_NAMES[ending.outcome]}: {ending.reason}"
    elif idle:
        words = "idle: waiting for a FindTransmitter goal"
    elif hold and hold.data:
        words = f"stopped: {hold.data}"
    elif last and observation:
        words = f"{LINK_NAMES[messages.to_observation(observation).link_state]}: {last.reason}"
    else:
        words = "waiting for a plan" if observation else "waiting for a sweep"
    robot_at = messages.robot_pose(observation.sweep).position if observation else np.zeros(2)
    yield markers.text(words, robot_at + STATUS_OFFSET, COLOURS["robot"], 0.3)


def _is_current(decision: msg.Decision, search: msg.Search | None) -> bool:
    orders = decision.search.id, decision.search.activity
    return search is None or orders == (search.id, search.activity)


class Layer(NamedTuple):
    draw: Callable[..., Markers]
    needs: tuple[Topic, ...]
    """The layer is empty until each of these has a message."""
    uses: tuple[Topic, ...] = ()
    """Passed after those, as None while there is no message."""


LAYERS = {
    "searched": Layer(searched, (topics.SEARCHED,)),
    "zones": Layer(zones, (topics.MISSION,)),
    "robot": Layer(robot, (topics.OBSERVATION,)),
    "rays": Layer(rays, (topics.OBSERVATION,)),
    "walls": Layer(walls, (topics.LAYOUT,)),
    "circles": Layer(circles, (topics.CIRCLES,)),
    "hypotheses": Layer(hypotheses, (topics.BELIEF,)),
    "estimate": Layer(estimate, (topics.BELIEF,)),
    "reflection": Layer(reflection, (topics.BELIEF,)),
    "goal": Layer(goal, (topics.DECISION,), (topics.SEARCH,)),
    "plan": Layer(plan, (topics.DECISION,), (topics.SEARCH,)),
    "transmitters": Layer(transmitters, (topics.DECISION,)),
    "true_transmitter": Layer(
        true_transmitter, (topics.TRUE_TRANSMITTER,), (topics.TRUE_TRANSMITTERS,)
    ),
    "status": Layer(status, (), (topics.SEARCH, topics.OBSERVATION, topics.DECISION, topics.HOLD)),
}
