"""Lets Nav2 move the robot, through its action or its topic."""

import math
import time

from geometry_msgs.msg import PoseStamped

from mmwave_nav.geometry import Array, Pose
from mmwave_nav.nodes.conversion.standard_messages import pose_message
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.map_input import MapInput
from mmwave_nav.nodes.support.nav2_client import Nav2Client
from mmwave_nav.nodes.support.outputs import Output
from mmwave_nav.nodes.support.stage_node import StageNode
from mmwave_nav.planning import waypoints
from mmwave_nav.planning.decision import Decision

GOAL_PERIOD, GOAL_REPEAT = 1.0, 5.0
"""Least and most seconds between goals. Nav2 plans once a second; the repeat revives a lost one."""
OFF_MAP = "the path leaves the map, and Nav2 does not drive there"
REJECTING = "Nav2 rejects goals: its bt_navigator is not active, or serves another navigator"


class GoalOutput(Output):
    """Keeps Nav2's goal a little ahead on the path."""

    def __init__(self, node: StageNode) -> None:
        self._node = node
        self._map = MapInput(node)
        self._goal: Pose | None = None
        """The last one sent, unless the robot has been stopped since."""
        self._sent = -math.inf

    def drive(self, pose: Pose, decision: Decision, obstacles: Array) -> str:
        limits = self._node.parameters.follower
        if len(decision.path):
            wanted = waypoints.goal_along(pose, decision.path, limits)
        else:
            wanted = waypoints.goal_facing(pose, decision.heading, limits)
        if wanted is None:
            self.stop(pose)
            return ""
        goal = waypoints.onto_map(wanted, self._map.grid) if self._map.grid else wanted
        if math.dist(goal[:2], pose[:2]) < limits.goal_tolerance < math.dist(wanted[:2], pose[:2]):
            self.stop(pose)
            return OFF_MAP
        return self._pursue(goal, pose)

    def _pursue(self, goal: Pose, pose: Pose) -> str:
        raise NotImplementedError

    @property
    def _waited(self) -> float:
        return abs(self._node.now() - self._sent)

    def _is_due(self, goal: Pose, pose: Pose) -> bool:
        if self._goal is None or self._waited > GOAL_REPEAT:
            return True
        is_reached = waypoints.is_reached(self._goal, pose, self._node.parameters.follower)
        is_outdated = waypoints.is_outdated(self._goal, goal, pose)
        return self._waited > GOAL_PERIOD and (is_reached or is_outdated)

    def _adopt(self, goal: Pose) -> PoseStamped:
        self._goal, self._sent = goal, self._node.now()
        return PoseStamped(header=self._node.map_header(), pose=pose_message(goal))


class TopicOutput(GoalOutput):
    """A topic cannot cancel a goal, so a stop is a goal at the robot's own pose."""

    def __init__(self, node: StageNode) -> None:
        super().__init__(node)
        self._publisher = node.advertise(topics.GOAL_POSE)
        node.health.watch(self._wiring_problem)

    def stop(self, pose: Pose | None) -> None:
        if self._goal is not None and pose is not None:
            self._publisher.publish(self._adopt(pose))
            self._goal = None

    def _pursue(self, goal: Pose, pose: Pose) -> str:
        if self._is_due(goal, pose):
            self._publisher.publish(self._adopt(goal))
        return ""

    def _wiring_problem(self) -> str:
        if self._publisher.get_subscription_count():
            return ""
        name = self._node.full_name(topics.GOAL_POSE)
        return f"nothing listens on {name}: start Nav2, or remap the topic"


class ActionOutput(GoalOutput):
    """Nav2 takes up a goal at once if it is idle, but otherwise only at its next tick. It may then
    report success for the new goal on reaching the old one."""

    CANCEL_PERIOD = 0.1
    """Seconds of the wall. Like a zero velocity, a cancel is repeated: it may overtake its goal."""
    FAILURE_LASTS = 1.0
    """Seconds that the next goal must survive before a failure counts as over."""

    def __init__(self, node: StageNode) -> None:
        super().__init__(node)
        self._nav2 = Nav2Client(node)
        self._cancelled = -math.inf
        node.health.watch(self._wiring_problem)

    def fault(self, pose: Pose) -> str:
        if problem := self._wiring_problem():
            return problem
        if not self._nav2.is_rejecting:
            return ""
        # Only a goal tells when that is over. This one moves nothing.
        if self._waited > GOAL_PERIOD:
            self._nav2.send(self._adopt(pose))
        return REJECTING

    def stop(self, pose: Pose | None) -> None:
        self._goal = None
        if time.monotonic() > self._cancelled + self.CANCEL_PERIOD:
            self._cancelled = time.monotonic()
            self._nav2.cancel_all()

    def _pursue(self, goal: Pose, pose: Pose) -> str:
        nav2, limits = self._nav2, self._node.parameters.follower
        if not nav2.is_busy:
            is_due = not nav2.failure or self._waited > GOAL_PERIOD
        elif self._goal is None or waypoints.leads_astray(self._goal, goal, pose, limits):
            self.stop(pose)
            is_due = self._waited > GOAL_REPEAT
        else:
            is_due = self._is_due(goal, pose)
        if is_due:
            nav2.send(self._adopt(goal))
            self._cancelled = -math.inf
        if self._waited > self.FAILURE_LASTS:
            nav2.forget_failure()
        return nav2.failure

    def _wiring_problem(self) -> str:
        if self._nav2.is_served:
            return ""
        name = self._node.resolve_service_name(topics.NAVIGATE_TO_POSE)
        return f"nothing serves the action {name}: start Nav2"
