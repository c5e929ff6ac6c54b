"""Nav2's stock tree on Jazzy, as a client sees it, with a controller that drives straight."""

import math

import numpy as np
from nodes.rig import Rig
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future

from mmwave_nav.geometry import bearing, wrap_angle
from mmwave_nav.nodes.conversion.standard_messages import to_pose
from mmwave_nav.nodes.support import topics

try:
    from nav2_msgs.action import NavigateToPose
except ImportError:
    NavigateToPose = None

TOLERANCE, SPEED, PLANNING_PERIOD = 0.25, 0.45, 1.0
GOAL_OUTSIDE_MAP = 204


class Nav2(Rig):
    """A goal that replaces another is planned only at the next tick. Until then the robot drives to
    the old one, and if it gets there, the new one succeeds."""

    role = "nav2"

    def __init__(self, graph, is_active=True, **options):
        super().__init__(graph, **options)
        self.goals, self.endings = [], []
        self.is_active, self.error_of = is_active, lambda goal: 0
        self._goal = self._planned = self._ending = None
        self._planned_at = -math.inf
        self.subscribe(topics.GOAL_POSE, self._take)
        if NavigateToPose:
            ActionServer(
                self,
                NavigateToPose,
                topics.NAVIGATE_TO_POSE,
                self._execute,
                goal_callback=lambda _: (
                    GoalResponse.ACCEPT if self.is_active else GoalResponse.REJECT
                ),
                cancel_callback=self._on_cancel,
            )

    @property
    def is_idle(self):
        return self._goal is None

    def command(self, pose, now):
        """The speed and the rate of turn. Call it on the node's own thread, or through `ask`."""
        if self._goal and now - self._planned_at >= PLANNING_PERIOD:
            self._planned, self._planned_at = self._goal, now
            if error := self.error_of(self._goal):
                self._end("abort", error)
        if self.is_idle:
            return 0.0, 0.0
        if math.dist(pose[:2], self._planned[:2]) > TOLERANCE:
            error = wrap_angle(bearing(pose.position, self._planned.position) - pose.yaw)
            return SPEED * (abs(error) < 0.3), float(np.clip(3 * error, -1, 1))
        if abs(error := wrap_angle(self._planned.yaw - pose.yaw)) > TOLERANCE:
            return 0.0, math.copysign(1.0, error)
        self._end("succeed")
        return 0.0, 0.0

    def ask(self, pose, now):
        answer = self.executor.create_task(self.command, pose, now)
        self.wait(answer.done)
        return answer.result()

    def _take(self, stamped):
        self._goal = to_pose(stamped.pose.position, stamped.pose.orientation)
        self.goals.append(self._goal)

    async def _execute(self, handle):
        if self._ending:
            self._ending.set_result(("abort", 0))
        self._ending = ending = Future()
        self._take(handle.request.pose)
        if handle.is_cancel_requested:
            self._end("canceled")
        how, error = await ending
        getattr(handle, "canceled" if handle.is_cancel_requested else how)()
        return NavigateToPose.Result(error_code=error)

    def _on_cancel(self, handle):
        self._end("canceled")
        return CancelResponse.ACCEPT

    def _end(self, how, error=0):
        self._goal, self._planned_at = None, -math.inf
        self.endings.append(how)
        if self._ending:
            self._ending.set_result((how, error))
            self._ending = None
