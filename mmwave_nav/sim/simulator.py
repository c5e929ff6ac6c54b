"""A robot with a lidar and a radio, in a building that only this object knows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array, Pose
from mmwave_nav.grid import Grid
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.corrections import antenna_pose
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.scan import Scan
from mmwave_nav.sim.bodies import Bodies, ranges_to
from mmwave_nav.sim.lidar import Lidar
from mmwave_nav.sim.link import Link, Radio, measures, receive
from mmwave_nav.sim.propagation import MATERIALS, Propagation
from mmwave_nav.sim.robot import Robot
from mmwave_nav.sim.slam import Slam
from mmwave_nav.sim.surfaces import Surfaces
from mmwave_nav.sim.survey import Survey
from mmwave_nav.sim.tracer import RayTracer
from mmwave_nav.sim.world import World

STEP_M, STEP_S = 0.25, 1.0
"""How far the robot moves in one step of the benchmark, and how long that takes."""
BEAMS = 360
"""Of a scan that goes all the way round."""
FOOTPRINT_SHARE = 0.8
"""The share of `robot.radius` that meets people and boxes: it is a circle around the robot."""
LOCATED_M = {"angle": 0.5, "range": 1.0, "level": 2.5}
SURVEY_GAP_M = 1.0
"""A survey with no point this near to the start belongs to another map."""
FIRST = "1"
"""The id of the transmitter, if there is only one."""


class Misplaced(InputError):
    """A start or a transmitter that is not on the floor."""

    def __init__(self, message: str, point: ArrayLike = (math.nan, math.nan)) -> None:
        super().__init__(message)
        self.point = np.asarray(point, dtype=float)


class Simulator:
    """The radio replays `survey` if there is one, and is otherwise the ray tracer.

    The navigator may be given `reported_pose`, `sweep()`, `sweeps()`, `scan()`, `laser_scan()` and
    `time`. All else is ground truth.
    """

    slack_m = 0.0
    """By which a stop may lie beyond the arrival radius."""

    def __init__(
        self,
        grid: Grid,
        start: Pose,
        transmitter: ArrayLike | None,
        parameters: Parameters | None = None,
        survey: Survey | None = None,
        *,
        walls: Grid | None = None,
        propagation: Propagation | None = None,
        others: Sequence[tuple[ArrayLike | None, Survey | None]] = (),
    ) -> None:
        """`walls` is the map less its furniture: what the wave meets, and what parts two rooms.
        `propagation` takes the place of the one that `sim.walls` names. `others` are more
        transmitters, each with its survey. The ids are "1" for `transmitter`, then "2" and so on.
        """
        self.parameters = parameters or Parameters()
        sim = self.parameters.sim
        self.time = 0.0
        self.world = World(grid)
        self.walls = self.world if walls is None else World(walls)
        self.lidar = Lidar(self.world)
        self.slam = Slam(self.world.grid, sim.seed) if sim.slam else None
        if sim.floor_plan:
            self._start_from(sim.floor_plan)
        self.robot = Robot(self.world.inflated(sim.body_radius), start)
        self._propagation = propagation or MATERIALS[sim.walls]
        self.transmitters: dict[str, Array] = {}
        self._radios: dict[str, Radio] = {}
        self._rng = np.random.default_rng(self.parameters.sim.seed)
        self.place_robot(start)
        self.place_transmitter(transmitter, survey)
        for number, other in enumerate(others, start=2):
            self.place_transmitter(*other, name=str(number))
        self.bodies = Bodies(self.world, sim, [start.position, *self.transmitters.values()])
        radius = max(sim.body_radius, FOOTPRINT_SHARE * self.parameters.robot.radius)
        self.robot = Robot(self.robot.world, start, self.bodies, radius)

    @cached_property
    def reached_m(self) -> float:
        return self.parameters.arrival_radius + self.slack_m

    @property
    def pose(self) -> Pose:
        return self.robot.pose

    @property
    def reported_pose(self) -> Pose:
        """Where the robot believes that it is."""
        return Pose(*np.add(self.pose, self.slam.error).tolist()) if self.slam else self.pose

    @property
    def gives_scans(self) -> bool:
        """Whether a search gets scans and the time. In the homes' protocol it has the map alone."""
        return self.parameters.sim.has_troubles or self.walls is not self.world

    @property
    def scan_angles(self) -> Array:
        half = math.radians(self.parameters.sim.lidar_field_deg) / 2
        return np.linspace(-half, half, round(BEAMS * half / math.pi), endpoint=False)

    @property
    def transmitter(self) -> Array | None:
        return self.transmitters.get(FIRST)

    @property
    def at_transmitter(self) -> bool:
        return self.is_at(FIRST)

    def is_at(self, name: str) -> bool:
        position, transmitter = self.pose.position, self.transmitters.get(name)
        return (
            transmitter is not None
            and math.dist(position, transmitter) <= self.reached_m
            and self.walls.is_visible(position, transmitter)
        )

    def is_located(self, name: str, place: Array) -> bool:
        """Whether a place is as near to a transmitter as this radio can be asked to get."""
        within = min(LOCATED_M[each] for each in measures(self.parameters))
        return name in self.transmitters and math.dist(place, self.transmitters[name]) <= within

    def place_robot(self, pose: Pose) -> None:
        """Put the robot down somewhere else. What it has mapped is kept."""
        if not (pose.is_finite and self.robot.world.is_free(pose.position)):
            raise self._misplaced("start", pose.position)
        self.robot.pose = pose

    def place_transmitter(
        self, position: ArrayLike | None, survey: Survey | None = None, name: str = FIRST
    ) -> None:
        """Add or move a transmitter, or switch it off with None."""
        if position is None:
            self.transmitters.pop(name, None)
            return
        point = np.array(position, dtype=float)
        if not self.walls.is_free(point):
            raise self._misplaced("transmitter", point)
        if survey is not None:
            here = self.pose.position
            gap = np.hypot(*(survey.positions[survey.nearest(here)] - here))
            if gap > SURVEY_GAP_M:
                raise InputError(
                    f"the survey's nearest point is {gap:.1f} m from the start; is it of this map?"
                )
        self.transmitters[name] = point
        self._radios[name] = survey or RayTracer(Surfaces(self.walls), point, self._propagation)

    def scan(self) -> Grid:
        """Look around, and return the map. Without `sim.slam` it is one grid, updated in place."""
        sim, pose = self.parameters.sim, self.pose
        if self.slam is None:
            field = math.radians(sim.lidar_field_deg)
            self.lidar.reveal(pose.position, sim.lidar_range, pose.yaw, field)
            return self.lidar.known
        if self.slam.wants_scan(self.reported_pose):
            ranges = self._ranges(self.scan_angles, self.bodies.people)
            self.slam.add_scan(self.reported_pose, self.scan_angles, ranges)
        return self.slam.map()

    def _start_from(self, floor_plan: str) -> None:
        if self.slam:
            raise InputError("sim.floor_plan takes the place of SLAM, so unset sim.slam")
        truth = self.world.grid
        plan = truth if floor_plan == "exact" else Grid.load(floor_plan)
        centres = truth.to_points(np.moveaxis(np.indices(truth.cells.shape), 0, -1) + 0.5)
        self.lidar.known.cells[:] = plan.values_at(centres)
        if not self.lidar.known.free.any():
            raise InputError(f"{floor_plan}: shows no floor within the map; check its origin")

    def ranges(self, angles: Array) -> Array:
        """A laser scan at these angles from the heading; infinite where nothing is in range."""
        return self._ranges(angles, self.bodies.visible)

    def laser_scan(self) -> Scan:
        angles = self.scan_angles
        return Scan(angles, self.ranges(angles), self.parameters.sim.lidar_range)

    def link(self, name: str = FIRST) -> Link:
        """The true link at the antenna."""
        if name not in self.transmitters:
            return Link()
        antenna = antenna_pose(self.pose, self.parameters.receiver).position
        link = self._radios[name].link(antenna)
        shadows_db = self.bodies.shadows_db(antenna, link.aoa, self.transmitters[name])
        return replace(link, snr_db=link.snr_db - shadows_db)

    def links(self) -> dict[str, Link]:
        return {name: self.link(name) for name in self.transmitters}

    def sweep(self, link: Link | None = None) -> Sweep:
        """What the receiver reports. Pass `link()` if it is at hand."""
        antenna = antenna_pose(self.pose, self.parameters.receiver)
        return receive(link or self.link(), antenna, self.parameters, self._rng)

    def sweeps(self, links: Mapping[str, Link] | None = None) -> dict[str, Sweep]:
        """By id, of those that are heard: a receiver knows nothing of the others."""
        sweeps = {name: self.sweep(link) for name, link in (links or self.links()).items()}
        return {name: sweep for name, sweep in sweeps.items() if len(sweep)}

    def step(self, path: Array, heading: float | None = None) -> None:
        """One move of the benchmark: along the path, or with none, a turn on the spot."""
        error = self.slam.error if self.slam else np.zeros(3)
        if len(path):
            self.robot.follow(path - error[:2], STEP_M)
        elif heading is not None:
            self.robot.turn_to(heading - float(error[2]))
        self.advance(STEP_S)

    def advance(self, seconds: float) -> None:
        """Let time pass for all but the robot."""
        self.time += seconds
        self.bodies.walk(seconds, self.pose.position, self.parameters.robot.radius)
        if self.slam:
            self.slam.advance(seconds)

    def _ranges(self, angles: Array, bodies: Array) -> Array:
        pose, reach = self.pose, self.parameters.sim.lidar_range
        ranges = ranges_to(bodies, pose.position, np.add(angles, pose.yaw))
        ranges = np.minimum(ranges, self.lidar.ranges(pose, angles, reach))
        ranges = self.slam.noisy(ranges) if self.slam else ranges
        return np.where(ranges < reach, ranges, np.inf)

    def _misplaced(self, name: str, point: Array) -> Misplaced:
        grid = self.world.grid
        cell = grid.to_cells(point) if np.isfinite(point).all() else np.full(2, -1.0)
        inside = np.all((cell >= 1) & (cell < np.array(grid.cells.shape) - 1))
        cause = "inside a wall or unknown space" if inside else "outside the map"
        if self.world.is_free(point):
            cause = "nearer to a wall than sim.body_radius"
        return Misplaced(f"the {name} ({point[0]:g}, {point[1]:g}) is {cause}", point)
