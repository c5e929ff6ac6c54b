"""Fills in `resource/gazebo/world.sdf` with a building, the robot and the transmitter."""

import math
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from mmwave_nav.files.output import atomic_write, unused_path
from mmwave_nav.geometry import Array, Pose
from mmwave_nav.sim.buildings import scenario_list
from mmwave_nav.sim.gazebo.mesh import footprints, walls_stl

WALL_HEIGHT = 1.0
BODY_RADIUS = 0.17
"""That of the robot in `resource/gazebo/robot.sdf`."""
VIEW_SHAPE = np.array([1.0, 0.6])
"""The share of the first view's width that the building may take, across and up."""
VIEW_MARGIN = 1.15


def write_world(
    folder: Path, boxes: Array, start: Pose | None, transmitter: tuple[float, float] | None
) -> Path:
    """Write the world, and beside it its walls' mesh. The world's frame is the map's.

    `boxes` are as `wall_boxes` gives them.
    """
    path, mesh = (unused_path(folder / name) for name in ("world.sdf", "walls.stl"))
    root = resource("world.sdf")
    world = root[0]
    for uri in world.iterfind("model[@name='walls']//uri"):
        uri.text = mesh.name
    _aim_camera(world, footprints(boxes).reshape(-1, 2), start)
    if start is not None:
        world.append(_placed("robot.sdf", start))
    if transmitter is not None:
        world.append(_placed("transmitter.sdf", Pose(*transmitter)))
    ElementTree.indent(root)
    with atomic_write(path) as world_file, atomic_write(mesh) as mesh_file:
        mesh_file.write_bytes(walls_stl(boxes, WALL_HEIGHT))
        ElementTree.ElementTree(root).write(world_file, encoding="utf-8", xml_declaration=True)
    return path


def resource(name: str) -> Element:
    return ElementTree.parse(scenario_list().parents[1] / "gazebo" / name).getroot()


def _aim_camera(world: Element, corners: Array, start: Pose | None) -> None:
    """It takes in the whole building, from so high above the robot that no wall hides that."""
    (scene,) = world.iterfind("gui/plugin[@filename='MinimalScene']")
    low, high = corners.min(axis=0), corners.max(axis=0)
    x, y = (low + high) / 2
    width = VIEW_MARGIN * ((high - low) / VIEW_SHAPE).max()
    height = width / 2 / math.tan(math.radians(float(scene.findtext("horizontal_fov", ""))) / 2)
    south = y - min(y, start.y if start else y)
    pitch = math.atan2(height, south)
    SubElement(scene, "camera_pose").text = _numbers([x, y - south, height, 0, pitch, math.pi / 2])


def _placed(name: str, pose: Pose) -> Element:
    model = resource(name)[0]
    SubElement(model, "pose").text = _numbers([pose.x, pose.y, 0, 0, 0, pose.yaw])
    return model


def _numbers(values: Iterable[float]) -> str:
    return " ".join(np.format_float_positional(float(value), 6, trim="-") for value in values)
