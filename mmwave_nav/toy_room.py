"""A few steps in a made-up room. A stage that has taken them has loaded or compiled its kernels, so
that no real step has to wait for that."""

from typing import NamedTuple

import numpy as np

from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.occupancy import FREE, OCCUPIED, UNKNOWN
from mmwave_nav.radio.observation import LinkState, Observation
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.scan import Scan

WALLS = np.array([[[0.5, 5.4], [4.5, 5.4]]])


class Step(NamedTuple):
    pose: Pose
    observation: Observation
    grid: Grid
    scan: Scan | None


def steps() -> list[Step]:
    """The map grows at each, and the signal fades."""
    cells = np.full((120, 120), UNKNOWN, np.int8)
    cells[10:110, 10:90] = OCCUPIED
    cells[12:108, 12:90] = FREE
    cells[50:70, 50:54] = OCCUPIED
    scan = Scan(np.linspace(-3.0, 3.0, 200), np.linspace(0.8, 1.0, 200), 3.0)
    taken = []
    for step, snr_db in enumerate((50.0, 50.0, 38.0, 38.0, 15.0)):
        cells[12:108, 90 + step] = FREE
        sweep = Sweep([0.1, 1.2, -2.0], [snr_db, snr_db - 9, snr_db - 14])
        pose = Pose(1.4 + 0.25 * min(step, 3), 3.0)
        observation = Observation(pose, sweep, np.eye(len(LinkState))[LinkState.LOS])
        grid = Grid(cells.copy(), 0.05)
        taken.append(Step(pose, observation, grid, scan if step == 4 else None))
    return taken
