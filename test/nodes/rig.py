"""A node that plays the robot around the nodes under test, and the messages that it sends."""

import math
import time

import numpy as np
import pytest
from mmwave_nav.action import FindTransmitters
from nav_msgs.msg import Odometry
from rcl_interfaces.msg import Log
from rcl_interfaces.srv import SetParameters
from rclpy.action import ActionClient
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from mmwave_nav import Decision, Estimate, Grid
from mmwave_nav.nodes.conversion import messages
from mmwave_nav.nodes.conversion.standard_messages import pose_message, time_message
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.frames import HAS_TF
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.nodes.task import TaskNode
from mmwave_nav.occupancy import FREE, OCCUPIED
from tools.nodes.client import ClientNode

PATIENCE = 60.0
"""Only a failing test waits this long, so it can be long enough for any machine."""
ROSOUT = topics.Topic("/rosout", Log, topics.QoSProfile(depth=1000, durability=1))
ANGLES = np.radians(np.arange(-180, 180))

ESTIMATE = Estimate(np.array([1.0, 2.0]), np.array([[0.4, 0.1], [0.1, 0.3]]))

needs_tf = pytest.mark.skipif(not HAS_TF, reason="tf2_ros is missing; `make test` provides it")


class Rig(StageNode):
    role = "rig"

    def __init__(self, graph, **options):
        super().__init__(**options)
        self.graph, self._senders = graph, {}
        self.reports, self.log = self.listen(topics.DIAGNOSTICS), self.listen(ROSOUT)

    @classmethod
    def on(cls, graph, **more):
        return graph.host(lambda **options: cls(graph, **more, **options), {"use_sim_time": False})

    def start(self, kind, values=None):
        node = self.graph.host(kind, values)
        self.wait(lambda: node.health.ready)
        return node

    def listen(self, topic):
        """The list that its messages will be added to."""
        heard = []
        self.subscribe(topic, heard.append)
        return heard

    def send(self, topic, message, listeners=1):
        if topic.name not in self._senders:
            self._senders[topic.name] = self.advertise(topic)
        publisher = self._senders[topic.name]
        self.wait(lambda: publisher.get_subscription_count() >= listeners)
        publisher.publish(message)

    def set_clock(self, node, seconds):
        self.send(topics.CLOCK, Clock(clock=time_message(seconds)))
        self.wait(lambda: abs(node.now() - seconds) < 1e-6)

    def wait(self, condition, meanwhile=None):
        def is_met():
            if not (met := condition()) and meanwhile:
                meanwhile()
            return met

        self.graph.wait_until(is_met, PATIENCE, "the test's condition")

    def diagnosis(self, role):
        statuses = [status for report in self.reports for status in report.status]
        return next((each for each in reversed(statuses) if each.name.endswith(role)), None)

    def wait_for_diagnosis(self, role, words, meanwhile=None):
        self.wait(lambda: (it := self.diagnosis(role)) and words in it.message, meanwhile)
        return self.diagnosis(role)

    def times_logged(self, words):
        self.wait(lambda: any(words in line.msg for line in self.log))
        return sum(words in line.msg for line in self.log)

    def call(self, service):
        client = self.create_client(Trigger, service)
        self.wait(client.service_is_ready)
        answer = client.call_async(Trigger.Request())
        self.wait(answer.done)
        return answer.result()

    def ask_for(self, **goal):
        """Several transmitters. Gives the goal's handle."""
        client = ActionClient(self, FindTransmitters, topics.FIND_TRANSMITTERS)
        self.wait(client.server_is_ready)
        sent = client.send_goal_async(FindTransmitters.Goal(**goal))
        self.wait(sent.done)
        return sent.result()

    def set_parameter(self, role, name, value):
        """As `ros2 param set` does."""
        client = self.create_client(SetParameters, f"{role}/set_parameters")
        self.wait(client.service_is_ready)
        change = Parameter(name, value=value).to_parameter_msg()
        answer = client.call_async(SetParameters.Request(parameters=[change]))
        self.wait(answer.done)
        return answer.result().results[0]


class Base(Rig):
    """Watches `cmd_vel` as a robot's base would."""

    def __init__(self, graph, **options):
        super().__init__(graph, **options)
        self.holds, self._driving, self._last_change = self.listen(topics.HOLD), False, 0.0
        self.subscribe(topics.CMD_VEL["twist"].with_qos(topics.QUEUED), self._obey)

    def is_driving(self):
        return self._driving

    def stopped_at(self):
        assert not self._driving
        return self._last_change

    def _obey(self, twist):
        if self._driving == is_zero(twist):
            self._last_change, self._driving = time.monotonic(), not is_zero(twist)


class Operator(Rig):
    def begin(self, **values):
        self.searches = self.listen(topics.SEARCH)
        self.node = self.start(TaskNode, {"use_sim_time": True, **values})
        self.set_clock(self.node, 100.0)
        return self

    def search(self, time_limit=0.0):
        client = self.start(ClientNode)
        client.search(time_limit)
        self.wait(lambda: client.feedback.status and self.searches and self.searches[-1].id)
        return client

    def pass_time(self, client, seconds):
        """Second by second, since a longer step would be taken for one of the clock's own."""
        for _ in range(seconds):
            due = client.feedback.elapsed + 0.99
            self.set_clock(self.node, self.node.now() + 1)
            self.wait(lambda due=due: client.result or client.feedback.elapsed > due)

    def jump(self, client, seconds):
        self.set_clock(self.node, seconds)
        self.wait(lambda: self.node._search._time._time == pytest.approx(seconds))
        seen = client.feedback
        self.wait(lambda: client.feedback is not seen)

    def decide(self, search=None, **fields):
        decision = Decision(transmitter=ESTIMATE, **fields)
        message = messages.decision_message(decision, header(), search or self.searches[-1])
        self.send(topics.DECISION, message)

    def result_of(self, client):
        self.wait(lambda: client.result)
        return client.status, client.result.outcome, client.result.found


def header(seconds=0.0, frame="map"):
    return Header(stamp=time_message(seconds), frame_id=frame)


def odometry(seconds, pose, variance=0.0, frame="map"):
    message = Odometry(header=header(seconds, frame))
    message.pose.pose = pose_message(pose)
    message.pose.covariance = np.diag(np.full(6, float(variance))).ravel()
    return message


def laser_scan(ranges, seconds=0.0, frame="base_link", **fields):
    """All round, from straight behind. One number stands for 360 equal ranges."""
    ranges = np.full(360, ranges) if np.isscalar(ranges) else np.array(ranges)
    step = math.tau / max(len(ranges), 1)
    usual = {"angle_min": -math.pi, "angle_increment": step, "range_min": 0.05, "range_max": 9.0}
    return LaserScan(header=header(seconds, frame), ranges=ranges.tolist(), **usual | fields)


def room(origin=(0.0, 0.0, 0.0), shape=(60, 80), wall=OCCUPIED, floor=FREE):
    cells = np.full(shape, wall, np.int8)
    cells[2:-2, 2:-2] = floor
    return Grid(cells, 0.05, origin)


def is_zero(twist):
    return twist.linear.x == twist.angular.z == 0
