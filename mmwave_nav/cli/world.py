"""Turn a ROS map into an SDF world for Gazebo Harmonic, in the map's own frame.

Unknown space and the map's border are walled off, as in our own simulator. The robot is put at
the start, and a mark at the transmitter, if those are known. The walls are a mesh file beside the
world; keep the two together.
"""

import argparse
from pathlib import Path

from mmwave_nav.cli.report import Report
from mmwave_nav.errors import InputError
from mmwave_nav.grid import Grid
from mmwave_nav.parameters import Parameters
from mmwave_nav.sim.buildings import chosen_scenario
from mmwave_nav.sim.gazebo.boxes import wall_boxes
from mmwave_nav.sim.gazebo.sdf import BODY_RADIUS, write_world

EXAMPLE = "mmwave-nav world my_map.yaml --start 1.5 2 --tx 9 4.5"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("map", metavar="MAP", help="a ROS map's YAML file, or a built-in building")
    # No numbers at all is what a launch argument that is left empty gives.
    parser.add_argument("--start", nargs="*", default=[], metavar="N", help="X Y, or X Y YAW")
    parser.add_argument("--tx", nargs="*", default=[], metavar="N", help="X Y, or none")


def run(arguments: argparse.Namespace) -> Report:
    start, transmitter = " ".join(arguments.start), " ".join(arguments.tx)
    is_file = Path(arguments.map).is_file()
    if is_file and not start:
        if transmitter:
            raise InputError("--tx needs --start: a world with no robot has no transmitter")
        grid, pose, position = Grid.load(arguments.map), None, None
    else:
        parameters = Parameters().updated(
            {
                "sim.map": arguments.map,
                "sim.start": start,
                "sim.transmitter": transmitter or ("none" if is_file else ""),
                "sim.body_radius": BODY_RADIUS,
            }
        )
        scenario = chosen_scenario(parameters.sim)
        scenario.simulator(parameters)  # Refuses a robot or a transmitter in a wall.
        grid, pose, position = Grid.load(scenario.map), scenario.start, scenario.transmitter

    boxes = wall_boxes(grid)
    if not len(boxes):
        raise InputError(f"{arguments.map}: the map has no free space for a robot")
    path = write_world(arguments.out, boxes, pose, position)
    robot = f"the robot at ({pose.x:g}, {pose.y:g})" if pose else "no robot (--start adds it)"
    return Report(
        f"Wrote {path}: a mesh of {len(boxes):,} boxes, and {robot}.",
        {"world": path, "boxes": len(boxes), "start": pose, "transmitter": position},
    )
