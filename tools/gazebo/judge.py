"""Follows the truth in Gazebo, which no node of the search hears."""

import math
from collections import Counter
from typing import Any

from mmwave_nav.geometry import Pose
from mmwave_nav.nodes.conversion.standard_messages import to_pose
from mmwave_nav.sim.simulator import Simulator
from tools.gazebo.server import Gazebo
from tools.gazebo.transport import seconds

SAME_CONTACT = 1.0
"""Seconds. A touch this soon after the last belongs to the same contact."""


class Judge:
    """Keeps the robot of `truth` where Gazebo's is, with its distance driven and its collisions."""

    def __init__(self, gazebo: Gazebo, truth: Simulator) -> None:
        self.truth, self.now = truth, 0.0
        self.contacts: Counter[str] = Counter()
        """How often the robot's body has met each model."""
        self._touched: dict[str, float] = {}
        gazebo.subscribe("/true_pose", "Odometry", self._on_pose)
        gazebo.subscribe("/bumper", "Contacts", self._on_contacts)

    def _on_pose(self, odometry: Any) -> None:
        robot = self.truth.robot
        pose: Pose = to_pose(odometry.pose.position, odometry.pose.orientation)
        robot.driven_m += math.dist(pose[:2], robot.pose[:2])
        robot.pose, self.now = pose, seconds(odometry.header.stamp)

    def _on_contacts(self, contacts: Any) -> None:
        stamp = seconds(contacts.header.stamp)
        for contact in contacts.contact:
            models = {each.name.split("::")[0] for each in (contact.collision1, contact.collision2)}
            (model,) = models - {"robot"}
            if stamp - self._touched.get(model, -math.inf) > SAME_CONTACT:
                self.contacts[model] += 1
                self.truth.robot.collisions += 1
            self._touched[model] = stamp
