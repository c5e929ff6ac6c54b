"""The ways in which the follower moves a robot: velocities, or goals for Nav2."""

import math
import time

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped

from mmwave_nav.geometry import Array, Pose, bearing
from mmwave_nav.nodes.conversion.standard_messages import pose_message
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.planning.decision import Decision
from mmwave_nav.planning.follower import Follower, Velocity, stretch_ahead

NEW_GOAL_SHARE, NEW_GOAL_M, NEW_GOAL_TURN = 0.25, 0.1, 0.2
"""Nav2 gets a new goal when it has moved by this share of the way to it, and this much at least."""
GOAL_PERIOD, GOAL_REPEAT = 1.0, 5.0
"""Least and most seconds between goals. The repeat revives one that Nav2 has given up."""


class Output:
    """Moves nothing: another controller follows the planner's path."""

    def drive(self, pose: Pose, age: float, decision: Decision, obstacles: Array) -> None:
        """`age` is the pose's, in seconds."""

    def stop(self, pose: Pose | None) -> None:
        """Called again and again while the robot must stand."""


class VelocityOutput(Output):
    def __init__(self, node: StageNode, follower: Follower) -> None:
        self._node, self._follower = node, follower
        self._topic = topics.CMD_VEL[node.parameters.follower.output]
        self._publisher = node.advertise(self._topic)
        node.health.watch(self._wiring_problem)

    def drive(self, pose: Pose, age: float, decision: Decision, obstacles: Array) -> None:
        follower = self._follower
        speed, turn_rate = follower.velocity
        now = pose.compose(Pose(speed * age, 0.0, turn_rate * age))
        period = 1 / self._node.parameters.follower.rate
        self._send(follower.command(now, decision.path, decision.heading, obstacles, period))

    def stop(self, pose: Pose | None) -> None:
        self._send(self._follower.stop())

    def _send(self, velocity: Velocity) -> None:
        twist = Twist()
        twist.linear.x, twist.angular.z = map(float, velocity)
        if self._topic.type is Twist:
            self._publisher.publish(twist)
        else:
            header = self._node.map_header()
            header.frame_id = self._node.parameters.ros.base_frame
            self._publisher.publish(TwistStamped(header=header, twist=twist))

    def _wiring_problem(self) -> str:
        if self._publisher.get_subscription_count():
            return ""
        name = self._node.full_name(self._topic)
        wanted = {base.topic_type for base in self._node.get_subscriptions_info_by_topic(name)}
        for output, topic in topics.CMD_VEL.items():
            if f"geometry_msgs/msg/{topic.type.__name__}" in wanted and topic != self._topic:
                kind = topic.type.__name__
                return f"the base takes {kind} on {name}: set follower.output to {output}"
        return f"nothing listens on {name}: start the base, or remap the topic"


class GoalOutput(Output):
    """A topic cannot cancel a goal, so a stop is a goal at the robot's own pose."""

    def __init__(self, node: StageNode) -> None:
        self._node = node
        self._publisher = node.advertise(topics.GOAL_POSE)
        self._goal: Pose | None = None
        self._sent = -math.inf

    def drive(self, pose: Pose, age: float, decision: Decision, obstacles: Array) -> None:
        goal = pose if decision.heading is None else pose._replace(yaw=decision.heading)
        if len(decision.path):
            distance = self._node.parameters.follower.goal_distance
            x, y = end = stretch_ahead(decision.path, pose.position, distance)[-1]
            goal = Pose(x, y, bearing(pose.position, end))
        waited = time.monotonic() - self._sent
        if waited > GOAL_REPEAT or (waited > GOAL_PERIOD and self._differs(goal, pose)):
            self._send(goal)
            self._goal, self._sent = goal, time.monotonic()

    def stop(self, pose: Pose | None) -> None:
        if self._goal is not None and pose is not None:
            self._send(pose)
            self._goal, self._sent = None, -math.inf

    def _differs(self, goal: Pose, pose: Pose) -> bool:
        assert self._goal
        way, moved = (math.dist(goal[:2], other[:2]) for other in (pose, self._goal))
        turned = abs(math.remainder(goal.yaw - self._goal.yaw, math.tau))
        return moved > max(NEW_GOAL_SHARE * way, NEW_GOAL_M) or turned > NEW_GOAL_TURN

    def _send(self, goal: Pose) -> None:
        self._publisher.publish(
            PoseStamped(header=self._node.map_header(), pose=pose_message(goal))
        )


def create_output(node: StageNode, follower: Follower) -> Output:
    choice = node.parameters.follower.output
    if choice in topics.CMD_VEL:
        return VelocityOutput(node, follower)
    return GoalOutput(node) if choice == "goal_pose" else Output()
