"""The stages in order. Each ROS node wraps one of the objects that are called here."""

import logging
from collections.abc import Mapping, Sequence
from os import PathLike

from mmwave_nav.errors import InputError
from mmwave_nav.estimation.belief import Belief
from mmwave_nav.estimation.tracker import Track, Tracker
from mmwave_nav.estimation.warm_up import warm_up_tracker
from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.converter import MapConverter
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mapping.warm_up import warm_up_converter
from mmwave_nav.mission import Mission
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.decision import Decision
from mmwave_nav.planning.planner import Planner
from mmwave_nav.planning.strategy import Strategy
from mmwave_nav.planning.warm_up import warm_up_planner
from mmwave_nav.radio.classifier import LinkClassifiers
from mmwave_nav.radio.corrections import antenna_pose
from mmwave_nav.radio.observation import Observation
from mmwave_nav.radio.request import ANYONE, Request
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.scan import PosedScan, Scan

logger = logging.getLogger(__name__)


class Pipeline:
    """One search, for one transmitter or for several."""

    def __init__(
        self, parameters: Parameters, request: Request, strategy: Strategy | None = None
    ) -> None:
        self.request = request
        self.classifiers = LinkClassifiers(parameters)
        self.converter = MapConverter(parameters)
        self.planner = Planner(parameters, request, strategy)
        self.tracker = Tracker(parameters, request, self.planner.strategy.uses_belief_grid)
        self._receiver = parameters.receiver
        self._shown: Track | None = None
        self._warned = {""}

    def process(
        self,
        pose: Pose,
        sweeps: Mapping[str, Sweep],
        grid: Grid,
        scan: Scan | None = None,
        time: float | None = None,
        antenna: Pose | None = None,
    ) -> Decision:
        """One pass through the stages, with a sweep for each id that was heard. The `antenna` is
        where the parameters have it, unless it is given."""
        if not pose.is_finite:
            return self.planner.plan_without_pose(pose, time)
        targets = self.planner.targets
        antenna = antenna or antenna_pose(pose, self._receiver)
        observations = self._classify(antenna, sweeps)
        walls = self._fit_walls(pose, grid)
        tracks = self.tracker.update(antenna, observations, grid, walls)
        posed_scan = PosedScan(pose, scan) if scan else None
        decision = self.planner.plan(pose, tracks, grid, walls, posed_scan, time)
        self.tracker.retire(targets.answered)
        self._warn()
        self._shown = tracks.get(targets.target or ANYONE, tracks[ANYONE])
        return decision

    @property
    def mission(self) -> Mission:
        """It may be replaced at any time, and counts from the next step."""
        return self.planner.mission

    @mission.setter
    def mission(self, mission: Mission | None) -> None:
        if not isinstance(mission, Mission | None):
            raise InputError(f"a mission must be a Mission, not a {type(mission).__name__}")
        mission = mission or Mission()
        if mission is not self.mission and not mission.is_same_as(self.mission):
            self.planner.mission = mission  # A new one gives the robot its whole time again.

    @property
    def observation(self) -> Observation | None:
        """The last of the transmitter that is being sought, for displays."""
        return self._shown.observation if self._shown else None

    @property
    def belief(self) -> Belief:
        return self._shown.belief if self._shown else Belief()

    def _classify(self, antenna: Pose, sweeps: Mapping[str, Sweep]) -> dict[str, Observation]:
        keyed = {self.request.key(name): sweep for name, sweep in sweeps.items()}
        return {
            name: self.classifiers.classify(name, antenna, sweep)
            for name, sweep in (keyed or {ANYONE: Sweep()}).items()
        }

    def _warn(self) -> None:
        """Once, of what the nodes would report in their diagnostics."""
        for problem in {self.classifiers.problem, self.tracker.problem} - self._warned:
            self._warned.add(problem)
            logger.warning(problem)

    def _fit_walls(self, pose: Pose, grid: Grid) -> Walls:
        """The belief grid reads the map itself. A strategy without it needs each wall at once."""
        may_lag = self.planner.strategy.uses_belief_grid
        return self.converter.convert(grid, pose.position if may_lag else None)


class Navigator(Pipeline):
    """One search for one transmitter. Call `step` with every sweep, and follow the path."""

    def __init__(
        self, parameters: Parameters | None = None, strategy: Strategy | None = None
    ) -> None:
        """`strategy` takes the place of the one that `parameters` names."""
        super().__init__(parameters or Parameters(), Request(), strategy)

    @classmethod
    def from_yaml(cls, path: str | PathLike[str]) -> "Navigator":
        """Take the settings from a ROS parameter file."""
        return cls(Parameters.load(path))

    def step(
        self,
        pose: Pose,
        sweep: Sweep,
        grid: Grid,
        scan: Scan | None = None,
        time: float | None = None,
    ) -> Decision:
        """Take in one sweep and one scan, made with the robot at `pose`, and the map as it is now.

        The sweep's angles are from the robot's +x, as seen from `receiver.mount_x` and `mount_y`.
        `time` is in seconds. Without it, the robot's strides tell how long a step takes.
        """
        return self.process(pose, {ANYONE: sweep}, grid, scan, time)


class MultiNavigator(Pipeline):
    """One search for several transmitters."""

    def __init__(
        self, parameters: Parameters | None = None, ids: Sequence[str] = (), count: int = 0
    ) -> None:
        """It ends when it has found these `ids`, or `count` of them; with neither, everyone."""
        super().__init__(parameters or Parameters(), Request.several(ids, count))

    def step(
        self,
        pose: Pose,
        sweeps: Mapping[str, Sweep],
        grid: Grid,
        scan: Scan | None = None,
        time: float | None = None,
    ) -> Decision:
        """As `Navigator.step`, with a sweep for each id that was heard since the last step."""
        if not (isinstance(sweeps, Mapping) and all(isinstance(name, str) for name in sweeps)):
            raise InputError("sweeps must be a dictionary from each id, as text, to its sweep")
        return self.process(pose, sweeps, grid, scan, time)


def warm_up(parameters: Parameters | None = None) -> None:
    """Load or compile the kernels of all stages, so that no real step has to wait for that."""
    for warm_up_stage in (warm_up_converter, warm_up_tracker, warm_up_planner):
        warm_up_stage(parameters or Parameters())
