"""Helps with `--start` and `--tx` on a map of the user's own."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from mmwave_nav.errors import InputError
from mmwave_nav.files.output import unused_path
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.zones import forbidden_cells
from mmwave_nav.mission import Mission
from mmwave_nav.occupancy import OCCUPIED
from mmwave_nav.parameters import Parameters
from mmwave_nav.sim.buildings import built_in, given_start, given_transmitters
from mmwave_nav.sim.random_scenarios import drivable_floor, far_from
from mmwave_nav.sim.scenario import Scenario
from mmwave_nav.sim.simulator import Misplaced
from mmwave_nav.visualization.map_sheet import write_map_sheet


def with_places(parameters: Parameters, mission: Mission) -> Parameters:
    """Chooses the start and the transmitter where they are missing, and says so."""
    sim = parameters.sim
    if sim.map in built_in() or not Path(sim.map).is_file() or (sim.start and sim.transmitter):
        return parameters
    if sim.survey and not sim.transmitter:
        raise InputError(f"{sim.survey}: give the place of this survey's transmitter with --tx")
    start, transmitters = given_start(sim), given_transmitters(sim)
    given = start.position if start else next(map(np.array, transmitters), None)

    grid = Grid.load(sim.map)
    grid.cells[forbidden_cells(mission, grid)] = OCCUPIED
    floor = drivable_floor(sim.map, grid, parameters.robot.radius, given)
    rng = np.random.default_rng(sim.seed)
    last = rng.choice(floor) if given is None else given
    chosen, flags = {}, []
    for name, flag in (("start", "--start"), ("transmitter", "--tx")):
        if not getattr(sim, name):
            x, y = last = far_from(last, floor, rng)
            chosen[f"sim.{name}"] = f"{x:.2f} {y:.2f}"
            flags.append(f"{flag} {x:.2f} {y:.2f}")
    print(f"Chose {' '.join(flags)}; --seed chooses others.", file=sys.stderr)
    return parameters.updated(chosen)


@contextmanager
def map_on_refusal(scenario: Scenario, out: Path) -> Iterator[None]:
    """A place that is refused gets a picture of the map, to find a better one on."""
    try:
        yield
    except Misplaced as error:
        path = unused_path(out / "map.png")
        write_map_sheet(path, scenario.name, Grid.load(scenario.map), error.point)
        raise InputError(f"{error}; {path} shows the map with its axes") from None
