"""The ways in which the follower moves a robot: velocities, or goals for Nav2."""

import math

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped

from mmwave_nav.geometry import Array, Pose, bearing, wrap_angle
from mmwave_nav.nodes.conversion.standard_messages import pose_message
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.parameters.follower import USUAL_LAG
from mmwave_nav.planning.decision import Decision
from mmwave_nav.planning.follower import Follower, Velocity, stretch_ahead
from mmwave_nav.planning.lag import LagPredictor

NEW_GOAL_SHARE, NEW_GOAL_M, NEW_GOAL_TURN = 0.25, 0.1, 0.2
"""Nav2 gets a new goal when it has moved by this share of the way to it, and this much at least."""
GOAL_PERIOD, GOAL_REPEAT = 1.0, 5.0
"""Least and most seconds between goals. The repeat revives one that Nav2 has given up."""
AT_GOAL_M, AT_GOAL_TURN = 0.03, 0.05
"""This near to the path's end, or to the heading, Nav2 is told to stop."""
LONGEST_TURN = 3.0
"""Radians. With a goal further round, Nav2 might turn the other way."""


class Output:
    """Moves nothing: another controller follows the planner's path."""

    def observe(self, stamp: float, pose: Pose) -> None:
        """Called with each pose, whether the robot drives or not."""

    def drive(self, pose: Pose, decision: Decision, obstacles: Array) -> None:
        """Called at the follower's rate while the robot may move."""

    def stop(self, pose: Pose | None) -> None:
        """Called again and again while the robot must stand."""


class VelocityOutput(Output):
    def __init__(self, node: StageNode, follower: Follower) -> None:
        self._node, self._follower = node, follower
        self._topic = topics.CMD_VEL[node.parameters.follower.output]
        self._publisher = node.advertise(self._topic)
        self._predictor = LagPredictor()
        node.health.watch(self._wiring_problem)
        node.health.caution(self._lag_problem)

    def observe(self, stamp: float, pose: Pose) -> None:
        self._predictor.note_pose(stamp, pose)

    def drive(self, pose: Pose, decision: Decision, obstacles: Array) -> None:
        soon = self._predictor.predict(self._node.now())
        period = 1 / self._node.parameters.follower.rate
        self._send(self._follower.command(soon, decision.path, decision.heading, obstacles, period))

    def stop(self, pose: Pose | None) -> None:
        self._send(self._follower.stop())

    def _send(self, velocity: Velocity) -> None:
        self._predictor.note_command(self._node.now(), velocity)
        twist = Twist()
        twist.linear.x, twist.angular.z = map(float, velocity)
        if self._topic.type is Twist:
            self._publisher.publish(twist)
        else:
            header = self._node.map_header()
            header.frame_id = self._node.parameters.ros.base_frame
            self._publisher.publish(TwistStamped(header=header, twist=twist))

    def _lag_problem(self) -> str:
        """The check at start-up assumes the usual lag."""
        lag = round(self._predictor.settled_lag, 1)
        return self._node.parameters.follower.braking_problem(lag) if lag > USUAL_LAG else ""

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
    """Nav2 stops as soon as it is within its tolerances, and takes a near goal for reached. So a
    goal lies that far past what is wanted. A topic cannot cancel one, so a stop is a goal at the
    robot's own pose.
    """

    def __init__(self, node: StageNode) -> None:
        self._node = node
        self._publisher = node.advertise(topics.GOAL_POSE)
        self._goal: Pose | None = None
        self._sent = -math.inf
        node.health.watch(self._wiring_problem)

    def drive(self, pose: Pose, decision: Decision, obstacles: Array) -> None:
        has_path = len(decision.path) > 0
        goal = self._along(pose, decision.path) if has_path else self._turn(pose, decision.heading)
        waited = abs(self._node.now() - self._sent)
        if goal is None:
            self.stop(pose)
        elif waited > GOAL_REPEAT or (waited > GOAL_PERIOD and self._is_outdated(goal, pose)):
            self._send(goal)
            self._goal, self._sent = goal, self._node.now()

    def stop(self, pose: Pose | None) -> None:
        if self._goal is not None and pose is not None:
            self._send(pose)
            self._goal, self._sent = None, -math.inf

    def _along(self, pose: Pose, path: Array) -> Pose | None:
        follower = self._node.parameters.follower
        x, y = end = stretch_ahead(path, pose.position, follower.goal_distance)[-1]
        if math.dist(end, pose.position) < AT_GOAL_M:
            return None
        goal = Pose(x, y, bearing(pose.position, end))
        is_last = math.dist(end, path[-1]) < AT_GOAL_M
        return goal.compose(Pose(follower.goal_tolerance, 0.0)) if is_last else goal

    def _turn(self, pose: Pose, heading: float | None) -> Pose | None:
        if heading is None or abs(error := wrap_angle(heading - pose.yaw)) < AT_GOAL_TURN:
            return None
        turn = min(abs(error) + self._node.parameters.follower.goal_yaw_tolerance, LONGEST_TURN)
        return pose.compose(Pose(0.0, 0.0, math.copysign(turn, error)))

    def _is_outdated(self, goal: Pose, pose: Pose) -> bool:
        """Whether the goal that Nav2 has is reached, or is far from the one that it should have."""
        assert self._goal
        follower, sent = self._node.parameters.follower, self._goal
        left, moved = (math.dist(sent[:2], other[:2]) for other in (pose, goal))
        to_turn, turned = (abs(wrap_angle(sent.yaw - other.yaw)) for other in (pose, goal))
        if left <= follower.goal_tolerance and to_turn <= follower.goal_yaw_tolerance:
            return True
        way = math.dist(goal[:2], pose[:2])
        return moved > max(NEW_GOAL_SHARE * way, NEW_GOAL_M) or turned > NEW_GOAL_TURN

    def _wiring_problem(self) -> str:
        if self._publisher.get_subscription_count():
            return ""
        name = self._node.full_name(topics.GOAL_POSE)
        return f"nothing listens on {name}: start Nav2, or remap the topic"

    def _send(self, goal: Pose) -> None:
        self._publisher.publish(
            PoseStamped(header=self._node.map_header(), pose=pose_message(goal))
        )


def create_output(node: StageNode, follower: Follower) -> Output:
    choice = node.parameters.follower.output
    if choice in topics.CMD_VEL:
        return VelocityOutput(node, follower)
    return GoalOutput(node) if choice == "goal_pose" else Output()
