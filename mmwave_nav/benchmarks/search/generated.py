"""Searches in generated offices, so that the benchmark needs no outside data."""

import hashlib
import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np

from mmwave_nav.files.map_writer import write_map
from mmwave_nav.sim.floor_plans import HOLDERS, draw_floor
from mmwave_nav.sim.scenario import WALLS, Scenario

_STREAM = 2**31
"""Keeps these floors apart from those that models are fitted to."""


def generate_offices(count: int, seed: int, folder: Path) -> list[Scenario]:
    """Each floor gets a search for each material and holder. Its maps go under `folder`."""
    rng = np.random.default_rng([_STREAM, seed])
    scenarios: list[Scenario] = []
    while len(scenarios) < count:
        floor = draw_floor(rng)
        # Named by its cells, so that no map that an earlier report names is ever changed.
        name = f"floor-{hashlib.sha256(floor.furnished.cells.tobytes()).hexdigest()[:6]}"
        furnished, walls = folder / name / "map.yaml", folder / name / "walls.yaml"
        write_map(furnished, floor.furnished)
        write_map(walls, floor.walls)
        for holder, material in itertools.product(HOLDERS, WALLS):
            start, (x, y) = floor.draw_search(holder, rng)
            title, transmitter = f"{name}-{material}-{holder}", (float(x), float(y))
            scenario = Scenario(title, furnished, start, transmitter)
            scenarios.append(replace(scenario, walls_map=walls, walls=material, holder=holder))
    return scenarios[:count]
