"""One navigator kept searching for a long time, to show whether its time and memory grow."""

import itertools
import math
import resource
import sys
from collections.abc import Sequence

import numpy as np
from tqdm import tqdm

from mmwave_nav.benchmarks.search.trial import Row, Trial
from mmwave_nav.closed_loop.loop import Step
from mmwave_nav.closed_loop.results import run_search, step_times
from mmwave_nav.parameters import Parameters
from mmwave_nav.sim.scenario import Scenario

BLOCKS = 10
ESCAPE_M = 1.5
"""The transmitter moves on when the robot comes this near, so that the search never ends."""


def run_endurance(places: Sequence[Scenario], parameters: Parameters, steps: int) -> list[Row]:
    """A row for each tenth of the steps. The transmitter visits those of `places` in turn."""
    navigator, simulator = Trial(places[0], parameters).set_up()
    onward = itertools.cycle([*places[1:], places[0]])
    rows: list[Row] = []
    seconds: list[float] = []

    def watch(step: Step) -> None:
        seconds.append(step.seconds)
        progress.update()
        if len(seconds) * BLOCKS // steps > len(rows):
            began = rows[-1]["steps"] if rows else 0
            rows.append(
                {
                    "steps": len(seconds),
                    **step_times(np.multiply(seconds[began:], 1000)),
                    "peak_memory_mb": _peak_memory_mb(),
                    "mapped_m2": np.count_nonzero(step.grid.free) * step.grid.resolution**2,
                    "driven_m": simulator.robot.driven_m,
                    "collisions": simulator.robot.collisions,
                }
            )
        transmitter = simulator.transmitter
        if transmitter is not None and math.dist(step.pose[:2], transmitter) < ESCAPE_M:
            simulator.place_transmitter(next(onward).transmitter)

    with tqdm(total=steps, unit="step", mininterval=2.0) as progress:
        while len(seconds) < steps:
            run_search(navigator, simulator, steps - len(seconds), watch)
            place = next(onward)  # It ended all the same; carry the robot off to wake it.
            simulator.place_robot(place.start)
            simulator.place_transmitter(place.transmitter)
    return rows


def _peak_memory_mb() -> float:
    """Of the whole process, simulator included."""
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
