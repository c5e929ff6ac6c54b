"""The stages in order. Each ROS node wraps one of the objects that are called here."""

from collections.abc import Mapping, Sequence
from os import PathLike

import numpy as np

from mmwave_nav.errors import InputError
from mmwave_nav.estimation.belief import Belief, Estimate, Hypothesis, Propagation
from mmwave_nav.estimation.ekf_bank.mirrors import traced_path
from mmwave_nav.estimation.estimator import Estimator
from mmwave_nav.estimation.tracker import Track, Tracker
from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.converter import MapConverter
from mmwave_nav.occupancy import FREE, OCCUPIED, UNKNOWN
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.decision import Decision
from mmwave_nav.planning.path_planner import remainder
from mmwave_nav.planning.planner import Planner
from mmwave_nav.planning.several.planner import TourPlanner
from mmwave_nav.planning.several.roll import Roll
from mmwave_nav.planning.several.wanted import require_default_strategy
from mmwave_nav.planning.strategy import Strategy
from mmwave_nav.radio.classifier import LinkClassifier, LinkClassifiers
from mmwave_nav.radio.corrections import antenna_pose
from mmwave_nav.radio.observation import Observation
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.scan import Scan


class Navigator:
    """One search for one transmitter. Call `step` with every sweep, and follow the path."""

    def __init__(
        self, parameters: Parameters | None = None, strategy: Strategy | None = None
    ) -> None:
        """`strategy` takes the place of the one that `parameters` names."""
        parameters = parameters or Parameters()
        self._receiver = parameters.receiver
        self.classifier = LinkClassifier(parameters)
        self.converter = MapConverter(parameters)
        self.planner = Planner(parameters, strategy)
        self.estimator = Estimator(parameters, self.planner.strategy.uses_belief_grid)
        # What the stages last handed on, for displays.
        self.observation: Observation | None = None
        self.belief = Belief()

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
        if not pose.is_finite:
            reason = f"staying: the pose {tuple(pose)} is not finite"
            return Decision(transmitter=self.belief.transmitter, reason=reason)
        self.observation = self.classifier.classify(antenna_pose(pose, self._receiver), sweep)
        # The belief grid reads the map itself. A strategy without it needs each wall at once.
        robot = pose.position if self.planner.strategy.uses_belief_grid else None
        walls = self.converter.convert(grid, robot)
        self.belief = self.estimator.update(self.observation, grid, walls)
        return self.planner.plan(pose, self.observation, self.belief, grid, walls, scan, time)


class MultiNavigator:
    """One search for several transmitters, by the same stages."""

    def __init__(
        self, parameters: Parameters | None = None, ids: Sequence[str] = (), count: int = 0
    ) -> None:
        """It ends when it has found these `ids`, or `count` of them; with neither, everyone."""
        parameters = parameters or Parameters()
        require_default_strategy(parameters)
        self._receiver = parameters.receiver
        self.classifiers = LinkClassifiers(parameters)
        self.converter = MapConverter(parameters)
        self.planner = TourPlanner(parameters, Roll(ids, count))
        self.tracker = Tracker(parameters, ids)
        self.tracks: dict[str, Track] = {}
        """What the tracker last handed on, for displays."""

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
        if not pose.is_finite:
            reason = f"staying: the pose {tuple(pose)} is not finite"
            return self.planner.reported(Decision(reason=reason))
        antenna = antenna_pose(pose, self._receiver)
        observations = {
            name: self.classifiers.classify(name, antenna, sweep) for name, sweep in sweeps.items()
        }
        walls = self.converter.convert(grid, pose.position)
        self.tracks = self.tracker.update(antenna, observations, grid, walls)
        decision = self.planner.plan_tour(pose, self.tracks, grid, walls, scan, time)
        self.tracker.retire(each.id for each in decision.transmitters if each.found)
        return decision


def warm_up(parameters: Parameters | None = None) -> None:
    """Load or compile the kernels on a toy room, so that no real step has to wait for that."""
    cells = np.full((120, 120), UNKNOWN, np.int8)
    cells[10:110, 10:90] = OCCUPIED
    cells[12:108, 12:90] = FREE
    cells[50:70, 50:54] = OCCUPIED
    navigator = Navigator(parameters)
    scan = Scan(np.linspace(-3.0, 3.0, 200), np.linspace(0.8, 1.0, 200), 3.0)
    for step, snr_db in enumerate((50.0, 50.0, 38.0, 38.0, 15.0)):
        cells[12:108, 90 + step] = FREE
        sweep = Sweep([0.1, 1.2, -2.0], [snr_db, snr_db - 9, snr_db - 14])
        pose, grid = Pose(1.4 + 0.2 * min(step, 3), 3.0), Grid(cells, 0.05)
        navigator.step(pose, sweep, grid, scan if step == 4 else None)
    # What only a reflection or a recovery needs.
    wall = np.array([[[0.0, 0.0], [5.0, 0.0]]])
    mirrored = Hypothesis(
        Propagation.KNOWN_WALL, Estimate(np.ones(2), np.eye(2)), 1.0, mirrors=wall
    )
    traced_path(mirrored, pose.position)
    terrain = navigator.planner.costmap.terrain
    terrain.block(np.ones(2), 0.1)
    terrain.close_unknown(pose.position, 1.0)
    remainder(terrain.route_on_known_floor(pose.position, np.ones(2), 0.1), pose.position)
