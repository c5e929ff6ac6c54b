"""The stages in order. Each ROS node wraps one of the objects that are called here."""

from os import PathLike

import numpy as np

from mmwave_nav.estimation.belief import Belief
from mmwave_nav.estimation.estimator import Estimator
from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.converter import MapConverter
from mmwave_nav.mapping.layout import Layout
from mmwave_nav.occupancy import FREE, OCCUPIED, UNKNOWN
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.decision import Decision
from mmwave_nav.planning.planner import Planner
from mmwave_nav.planning.strategy import Strategy
from mmwave_nav.radio.classifier import LinkClassifier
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
        self.layout = Layout()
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
        """Take in one sweep, made at `pose`, and the map as it is known now."""
        if not pose.is_finite:
            reason = f"staying: the pose {tuple(pose)} is not finite"
            return Decision(transmitter=self.belief.transmitter, reason=reason)
        self.observation = self.classifier.classify(antenna_pose(pose, self._receiver), sweep)
        self.layout = self.converter.convert(grid)
        self.belief = self.estimator.update(self.observation, grid, self.layout.walls)
        return self.planner.plan(pose, self.observation, self.belief, grid, self.layout, scan, time)


def warm_up(parameters: Parameters | None = None) -> None:
    """Load or compile the kernels on a toy room, so that no real step has to wait for that."""
    cells = np.full((120, 120), UNKNOWN, np.int8)
    cells[10:110, 10:90] = OCCUPIED
    cells[12:108, 12:90] = FREE
    cells[50:70, 50:54] = OCCUPIED
    navigator = Navigator(parameters)
    for step, snr_db in enumerate((50.0, 50.0, 38.0, 38.0, 15.0)):
        cells[12:108, 90 + step] = FREE
        sweep = Sweep([0.1, 1.2, -2.0], [snr_db, snr_db - 9, snr_db - 14])
        navigator.step(Pose(1.4 + 0.2 * step, 3.0), sweep, Grid(cells, 0.05))
