"""The robot's true motion."""

import math
from itertools import pairwise

import numpy as np

from mmwave_nav.geometry import Array, Pose, arc_lengths, bearing, points_along, wrap_angle
from mmwave_nav.sim.bodies import RADIUS, Bodies, ranges_to
from mmwave_nav.sim.world import World

STILL = 1e-9
"""A shorter move, in metres, has no direction."""
ARC_STEP = 0.2
"""A drive is checked for collisions as chords that each turn by at most this many radians."""


class Robot:
    """A move into a cell that is not free is refused whole, and counted as a collision.

    A body stops the robot where they touch: a collision if the lidar shows it, and else a bump.
    """

    def __init__(
        self, world: World, pose: Pose, bodies: Bodies | None = None, radius: float = 0.0
    ) -> None:
        """`world` is where the robot's centre can be, so `radius` counts only against bodies."""
        self.world = world
        self.pose = pose
        self.driven_m = 0.0
        self.collisions = self.bumps = 0
        self._bodies, self._reach = bodies, radius + RADIUS

    def follow(self, path: Array, distance: float) -> bool:
        """Move up to `distance` along a path and face that way. False if it was refused."""
        path = np.vstack([self.pose.position, np.reshape(path, (-1, 2))])
        lengths = arc_lengths(path)
        stretch = np.vstack([path[lengths < distance], points_along(path, [distance])])
        legs = np.flatnonzero(np.diff(arc_lengths(stretch)) > STILL)
        yaw = bearing(stretch[legs[-1]], stretch[legs[-1] + 1]) if len(legs) else self.pose.yaw
        return self._move(stretch, yaw)

    def drive(self, speed: float, turn_rate: float, duration: float) -> bool:
        """Hold a differential drive's velocity for `duration` seconds. False if it was refused."""
        turn = turn_rate * duration
        if not math.isfinite(turn + speed):
            return False
        shares = np.linspace(0.0, 1.0, 2 + int(min(abs(turn), math.tau) / ARC_STEP))
        half_turns = turn * shares / 2
        chords = speed * duration * shares * np.sinc(half_turns / math.pi)
        local = np.column_stack([chords * np.cos(half_turns), chords * np.sin(half_turns)])
        return self._move(self.pose.to_parent(local), self.pose.yaw + turn)

    def turn_to(self, yaw: float) -> None:
        if math.isfinite(yaw):
            self.pose = self.pose._replace(yaw=wrap_angle(yaw))

    def _move(self, stretch: Array, yaw: float) -> bool:
        if not all(self.world.is_visible(start, end) for start, end in pairwise(stretch)):
            self.collisions += 1
            return False
        length, end = float(arc_lengths(stretch)[-1]), stretch[-1]
        seen = unseen = math.inf
        if bodies := self._bodies:
            seen, unseen = (self._room(stretch, kind) for kind in (bodies.visible, bodies.unseen))
        if is_stopped := min(seen, unseen) < length:
            self.collisions += seen <= unseen
            self.bumps += seen > unseen
            length = min(seen, unseen)
            end = points_along(stretch, length)
        self.driven_m += length
        self.pose = Pose(float(end[0]), float(end[1]), wrap_angle(yaw))
        return not is_stopped

    def _room(self, stretch: Array, centres: Array) -> float:
        """How far along a stretch the robot gets before it touches one of these bodies."""
        if len(centres):
            for passed, (start, end) in zip(arc_lengths(stretch), pairwise(stretch), strict=False):
                (room,) = ranges_to(centres, start, np.array([bearing(start, end)]), self._reach)
                if room < math.dist(start, end):
                    return float(passed + room)
        return math.inf
