"""The closed loop: the simulator senses, the navigator decides, and the robot moves."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Protocol

from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.planning.decision import Decision
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.scan import Scan
from mmwave_nav.sim.link import Link
from mmwave_nav.sim.simulator import Simulator

MAX_STEPS = 1000


class Searcher(Protocol):
    def process(
        self,
        pose: Pose,
        sweeps: Mapping[str, Sweep],
        grid: Grid,
        scan: Scan | None,
        time: float | None,
    ) -> Decision:
        """As `Pipeline.process`."""


@dataclass(frozen=True, eq=False)
class Step:
    """What the navigator was given and what it decided, before the robot moves."""

    pose: Pose
    sweeps: Mapping[str, Sweep]
    """By id, of those that were heard."""
    grid: Grid
    scan: Scan | None
    decision: Decision
    links: Mapping[str, Link]
    """The truth behind each transmitter's sweep."""
    seconds: float
    """The navigator's CPU time."""


def closed_loop(
    navigator: Searcher, simulator: Simulator, max_steps: int = MAX_STEPS
) -> Iterator[Step]:
    """Search until the navigator ends it. Between two steps, the caller may change the world."""
    for _ in range(max_steps):
        pose = simulator.reported_pose
        grid = simulator.scan()
        links = simulator.links()
        sweeps = simulator.sweeps(links)
        scan = simulator.laser_scan() if simulator.gives_scans else None
        now = simulator.time if simulator.gives_scans else None

        began = time.process_time()
        decision = navigator.process(pose, sweeps, grid, scan, now)
        yield Step(pose, sweeps, grid, scan, decision, links, time.process_time() - began)

        if decision.finished:
            return
        simulator.step(decision.path, decision.heading)
