"""Trace a building in 3D with Sionna RT, and write a survey that `run --survey` replays.

Given a scenario list in place of a map, it traces each transmitter of the list, and writes the
surveys with a new list for `bench`. This needs the optional package sionna-rt.
"""

import argparse
import math
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np

from mmwave_nav.cli import options
from mmwave_nav.cli.report import Report
from mmwave_nav.errors import InputError
from mmwave_nav.files.output import atomic_write, unused_path
from mmwave_nav.grid import Grid
from mmwave_nav.radio.observation import LinkState
from mmwave_nav.sim.buildings import built_in, find_map
from mmwave_nav.sim.scenario import read_scenarios, write_scenarios
from mmwave_nav.sim.survey import Survey
from mmwave_nav.sim.surveying.faces import wall_faces
from mmwave_nav.sim.surveying.scene import SHEETS_M, Tracing
from mmwave_nav.sim.surveying.surveyor import Receiver, take_survey
from mmwave_nav.sim.world import World

EXAMPLE = """mmwave-nav survey my_map.yaml --tx 9 4.5 --walls brick --part glass=windows.yaml
  mmwave-nav survey offices/scenarios.csv"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, default = parser.add_argument, " (default: %(default)s)"
    add("map", metavar="MAP", help="a ROS map's YAML file, a built-in building, or a scenario list")
    add("--tx", type=float, nargs=2, metavar=("X", "Y"), help="the transmitter, in the map's frame")
    add("--walls", choices=SHEETS_M, default="plasterboard", help="their material" + default)
    part = "walls of another material: the occupied cells of this map; may be repeated"
    add("--part", action="append", default=[], metavar="MATERIAL=MAP", help=part)
    for flag, value, meaning in (
        ("--frequency-ghz", Tracing.frequency_hz / 1e9, "the carrier"),
        ("--snr-at-1-m", Receiver.snr_at_1_m, "in decibels, in line of sight"),
        ("--wall-height", Tracing.wall_height_m, "in metres"),
        ("--antenna-height", Tracing.antenna_height_m, "of both ends, in metres"),
    ):
        add(flag, type=_positive, default=value, metavar="N", help=meaning + default)
    for flag, least, value, meaning in (
        ("--rays", 1, Tracing.rays, "rays sent out; more find weaker paths, and take longer"),
        ("--depth", 1, Tracing.depth, "most wall faces that a path meets"),
        ("--seed", 0, Tracing.seed, "seed of the rays and the noise"),
    ):
        add(flag, type=options.at_least(least), default=value, metavar="N", help=meaning + default)


def run(arguments: argparse.Namespace) -> Report:
    if arguments.antenna_height >= arguments.wall_height:
        raise InputError("--antenna-height must be less than --wall-height")
    if Path(arguments.map).suffix.lower() == ".csv":
        return _survey_list(arguments)
    building, map_file = built_in().get(arguments.map), find_map(arguments.map)
    transmitter = arguments.tx or (building and building.transmitter)
    if not transmitter:
        raise InputError(f"{arguments.map}: a map of your own needs a transmitter: --tx X Y")
    path = unused_path(arguments.out / "survey.csv.gz")
    with atomic_write(path) as temporary:  # First, so that a bad --out costs no wait.
        survey = _survey(map_file, transmitter, arguments.walls, arguments)
        survey.save(temporary)
    shares = {state.name.lower(): float(np.mean(survey.states == state)) for state in LinkState}
    replay = ["mmwave-nav", "run", "--map", arguments.map, "--survey", str(path), "--tx"]
    replay += [f"{value:g}" for value in transmitter] + ([] if building else ["--start", "X", "Y"])
    lines = [
        f"Wrote {path}: {len(survey.states):,} points.",
        "Link states: " + ", ".join(f"{name} {share:.0%}" for name, share in shares.items()),
        f"To search in it: {shlex.join(replay)}",
    ]
    fields = {"survey": path, "points": len(survey.states), "link_states": shares}
    return Report("\n".join(lines), fields)


def _survey_list(arguments: argparse.Namespace) -> Report:
    if arguments.tx:
        raise InputError("--tx goes with a map: a scenario list names its own transmitters")
    scenarios, folder = read_scenarios(arguments.map), unused_path(arguments.out / "surveys")
    files: dict[tuple, Path] = {}
    for number, scenario in enumerate(scenarios):
        if scenario.transmitter is None:
            continue
        case = scenario.walls_map or scenario.map, scenario.transmitter
        material = scenario.walls or arguments.walls
        if (case, material) not in files:
            files[case, material] = folder / f"survey_{len(files) + 1}.csv.gz"
            _survey(*case, material, arguments).save(files[case, material])
        scenarios[number] = replace(scenario, survey=files[case, material])
    path = folder / "scenarios.csv"
    write_scenarios(path, scenarios)
    text = f"Surveys written: {len(files)}. To search in them: mmwave-nav bench {path}"
    return Report(text, {"scenarios": path, "surveys": list(files.values())})


def _survey(
    map_file: Path, transmitter: tuple[float, float], material: str, arguments: argparse.Namespace
) -> Survey:
    world = World(Grid.load(map_file))
    parts = {}
    for part in arguments.part:
        name, _, marks = part.partition("=")
        if name not in SHEETS_M or not marks or name in parts:
            names = ", ".join(SHEETS_M)
            raise InputError(f"--part takes MATERIAL=MAP, once for any of {names}; not {part!r}")
        parts[name] = Grid.load(marks)
    faces = wall_faces(world, material, parts)
    for name in parts.keys() - faces.keys():
        raise InputError(f"--part {name}: its map marks no wall of {map_file}")
    tracing = Tracing(
        frequency_hz=arguments.frequency_ghz * 1e9,
        wall_height_m=arguments.wall_height,
        antenna_height_m=arguments.antenna_height,
        rays=arguments.rays,
        depth=arguments.depth,
        seed=arguments.seed,
    )
    return take_survey(world, faces, np.array(transmitter), tracing, Receiver(arguments.snr_at_1_m))


def _positive(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"must be a positive number, not {text!r}")
