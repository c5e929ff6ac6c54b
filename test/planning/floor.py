"""A small world for the whole navigator, with what our simulator lacks: glass, holds and faults."""

import math
from dataclasses import dataclass

import numpy as np

from mmwave_nav import Grid, MultiNavigator, Navigator, Parameters, Pose, Scan, Sweep
from mmwave_nav.geometry import bearing, direction, points_along, wrap_angle
from mmwave_nav.sim.lidar import Lidar
from mmwave_nav.sim.world import World

ANGLES = np.radians(np.arange(-180, 180.0))
BODY, SPEED, TURN_RATE = 0.17, 0.22, 1.2
PARAMETERS = Parameters().updated({"receiver.aoa_sigma": 0.1})


def room(width=8.0, height=5.0):
    cells = np.full((round(20 * height), round(20 * width)), 100, np.int8)
    cells[2:-2, 2:-2] = 0
    return Grid(cells, 0.05)


def corridor(width=1.2):
    """Two rooms, joined from x = 2 to 5 m along y = 2.5 m."""
    grid, half = room(), round(10 * width)
    grid.cells[: 50 - half, 40:100] = grid.cells[50 + half :, 40:100] = 100
    return grid


def box(left, bottom, right, top):
    return np.array([[left, bottom], [right, bottom], [right, top], [left, top]], float)


def star(rng, centre, least, most):
    """A random polygon that need not be convex."""
    angles = (
        (np.arange(count := rng.integers(4, 9)) + rng.uniform(0, 0.8, count)) * math.tau / count
    )
    return centre + rng.uniform(least, most, (count, 1)) * direction(angles)


@dataclass
class Pane:
    """No map shows it. It returns the beams within `shine_deg` of square on."""

    start: tuple[float, float]
    end: tuple[float, float]
    shine_deg: float = 0.0

    def distance(self, point):
        along = np.subtract(self.end, self.start)
        share = np.clip((point - self.start) @ along / (along @ along), 0, 1)
        return math.dist(point, self.start + share * along)

    def ranges(self, origin, rays):
        along, offset = np.subtract(self.end, self.start), self.start - origin
        normal = np.array([along[1], -along[0]]) / np.hypot(*along)
        facing = rays @ normal
        lengths = offset @ normal / np.where(facing == 0, 1e-12, facing)
        shares = (rays * lengths[:, None] - offset) @ along / (along @ along)
        is_square_on = np.abs(facing) > math.cos(math.radians(self.shine_deg))
        return np.where(is_square_on & (lengths > 0) & (abs(shares - 0.5) < 0.5), lengths, np.inf)


class Floor:
    """A base that turns before it drives. The transmitter is heard straight through everything."""

    def __init__(self, grid, start, transmitter, panes=(), period=0.25, navigator=None, seed=0):
        self.grid, self.pose, self.transmitter = grid, Pose(*start), transmitter
        self.track = []
        self.panes, self.period = list(panes), period
        self.navigator = navigator or Navigator(PARAMETERS)
        self.rng = np.random.default_rng(seed)
        self.time = self.driven_m = self.range_sigma = 0.0
        self.is_held, self.touches, self.decisions = False, 0, []
        self._is_touching = False
        self._lidar = Lidar(World(grid))

    def scan(self):
        ranges = self._lidar.ranges(self.pose, ANGLES, 12.0) + 0.01
        rays = direction(ANGLES + self.pose.yaw)
        for pane in self.panes:
            ranges = np.minimum(ranges, pane.ranges(self.pose.position, rays))
        return Scan(ANGLES, ranges + self.rng.normal(0, self.range_sigma, len(ranges)), 12.0)

    def sweep(self):
        if self.transmitter is None:
            return Sweep()
        aoa = bearing(self.pose.position, self.transmitter) - self.pose.yaw
        return Sweep([aoa + self.rng.normal(0, 0.05)], [51.0])

    def inputs(self):
        heard = {"sweep": self.sweep()}
        if isinstance(self.navigator, MultiNavigator):
            heard = {"sweeps": {"anna": heard["sweep"]}}
        return {
            "pose": self.pose,
            "grid": self.grid,
            "scan": self.scan(),
            "time": self.time,
            **heard,
        }

    def step(self, **faulty):
        decision = self.navigator.step(**self.inputs() | faulty)
        assert len(decision.path) or decision.reason
        self.decisions.append(decision)
        self.track.append(self.pose.position)
        self.time += self.period
        if not self.is_held:
            self._obey(decision)
        return decision

    def until(self, seconds, done=lambda: False, **faulty):
        while not (decision := self.step(**faulty)).finished and self.time < seconds and not done():
            pass
        return decision

    def hold(self, seconds):
        self.is_held = True
        decision = self.until(self.time + seconds)
        self.is_held = False
        return decision

    def said(self, words):
        return sum(words in decision.reason for decision in self.decisions) * self.period

    @property
    def is_there(self):
        return math.dist(self.pose[:2], self.transmitter) <= 0.5

    def _obey(self, decision):
        position, heading = self.pose.position, decision.heading
        if len(decision.path):
            heading = bearing(position, points_along(decision.path, 0.1))
        error = 0.0 if heading is None else wrap_angle(heading - self.pose.yaw)
        if len(decision.path) and abs(error) < 0.5:
            position = self._drive(decision.path)
        most = TURN_RATE * self.period
        self.pose = Pose(*position, self.pose.yaw + np.clip(error, -most, most))

    def _drive(self, path):
        position = self.pose.position
        for ahead in points_along(path, np.linspace(0, SPEED * self.period, 6)[1:]):
            gaps = [(pane.distance(ahead), pane.distance(position)) for pane in self.panes]
            if any(gap < min(BODY, before) for gap, before in gaps):
                self.touches += not self._is_touching
                self._is_touching = True
                break
            self.driven_m += math.dist(position, ahead)
            position = ahead
            self._is_touching &= any(gap < BODY + 0.1 for gap, _ in gaps)
        return position
