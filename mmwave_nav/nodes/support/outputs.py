"""What moves the robot for the follower, and the usual one: velocities for its base."""

from geometry_msgs.msg import Twist, TwistStamped

from mmwave_nav.geometry import Array, Pose
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.parameters.follower import USUAL_LAG
from mmwave_nav.planning.decision import Decision
from mmwave_nav.planning.follower import Follower, Velocity
from mmwave_nav.planning.lag import LagPredictor


class Output:
    """Moves nothing: another controller follows the planner's path."""

    def observe(self, stamp: float, pose: Pose) -> None:
        """Called with each pose, whether the robot drives or not."""

    def fault(self, pose: Pose) -> str:
        """Why it could follow no path at all. Called at the follower's rate during a search."""
        return ""

    def drive(self, pose: Pose, decision: Decision, obstacles: Array) -> str:
        """Called while the robot may move. Gives why it cannot follow this path, if it cannot."""
        return ""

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

    def drive(self, pose: Pose, decision: Decision, obstacles: Array) -> str:
        soon = self._predictor.predict(self._node.now())
        period = 1 / self._node.parameters.follower.rate
        self._send(self._follower.command(soon, decision.path, decision.heading, obstacles, period))
        return ""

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
