"""`mmwave-nav world`: its boxes against the map, and its SDF against the specification."""

import json
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import ndimage

from mmwave_nav import Grid, Pose
from mmwave_nav.cli.main import main
from mmwave_nav.sim.buildings import built_in
from mmwave_nav.sim.gazebo.boxes import NARROWEST_GAP, wall_boxes
from mmwave_nav.sim.gazebo.sdf import BODY_RADIUS, WALL_HEIGHT

APARTMENT = str(built_in()["apartment"].map)


def under_boxes(boxes, grid, fineness=3):
    """Which cells of a finer copy of the grid have their centre in a box."""
    shape = np.array(grid.cells.shape) * fineness
    covered = np.zeros(shape, bool)
    for x, y, length, width, yaw in boxes:
        box, half = Pose(x, y, yaw), np.array([length, width]) / 2
        corners = grid.to_cells(box.to_parent(half * [[1, 1], [1, -1], [-1, 1], [-1, -1]]))
        low = np.clip(corners.min(axis=0) * fineness, 0, shape).astype(int)
        high = np.clip(corners.max(axis=0) * fineness + 1, 0, shape).astype(int)
        window = np.s_[low[0] : high[0], low[1] : high[1]]
        points = grid.to_points((np.moveaxis(np.mgrid[window], 0, -1) + 0.5) / fineness)
        covered[window] |= (np.abs(box.to_local(points)) <= half).all(axis=-1)
    return covered


def assert_boxes_follow(grid, start):
    """A robot is kept out of the walls, and kept from no floor that is clear of them."""
    boxes = wall_boxes(grid)
    free = np.kron(grid.free, np.ones((3, 3), bool))
    depth, room = (ndimage.distance_transform_edt(m) * grid.resolution / 3 for m in (~free, free))
    covered = under_boxes(boxes, grid)
    passable, _ = ndimage.label(ndimage.distance_transform_edt(~covered) >= 2)
    reached = passable == passable[tuple((grid.to_cells(start) * 3).astype(int))]
    assert depth[reached].max() <= 1.5 * grid.resolution
    assert room[covered].max() <= NARROWEST_GAP / 2 + grid.resolution
    return boxes


@pytest.mark.parametrize("name", built_in())
def test_a_built_in_building_takes_few_boxes(name):
    scenario = built_in()[name]
    assert len(assert_boxes_follow(Grid.load(scenario.map), scenario.start.position)) <= 30


def test_a_slanted_room_in_a_turned_map_takes_about_a_box_a_wall():
    inside = np.abs(Pose(100, 100, 0.5).to_local(np.moveaxis(np.mgrid[:200, :200], 0, -1)))
    grid = Grid(np.where((inside < [70, 50]).all(axis=-1), 0, -1), 0.05, Pose(3.0, -2.0, 1.0))
    assert len(assert_boxes_follow(grid, grid.to_points([100, 100]))) <= 10


def test_a_map_that_is_free_to_its_border_is_walled_in_exactly():
    boxes = wall_boxes(Grid(np.zeros((40, 60)), 0.1))
    ends = sorted(map(tuple, boxes[:, :4].round(6)))
    assert ends == [
        (-0.05, 2, 4, 0.1),
        (3, -0.05, 6, 0.1),
        (3, 4.05, 6, 0.1),
        (6.05, 2, 4, 0.1),
    ]


def test_a_map_from_slam_is_followed_too(shared_data):
    grid = Grid.load(shared_data / "maps" / "f1tenth_levine_lobby" / "levinelobby.yaml")
    assert_boxes_follow(grid, [0.0, -8.0])


@pytest.fixture
def world(tmp_path, capsys):
    def make(*arguments):
        assert main(["world", *arguments, "--out", str(tmp_path), "--json"]) == 0
        return Path(json.loads(capsys.readouterr().out)["world"])

    return make


def poses(path):
    models = ElementTree.parse(path).iterfind("world/model")
    return {model.get("name"): model.findtext("pose") for model in models}


def test_the_robot_and_the_transmitter_stand_where_they_are_told(world):
    placed = poses(world(APARTMENT, "--start", "2", "1", "-1.5", "--tx", "7", "6"))
    assert (placed["robot"], placed["transmitter"]) == ("2 1 0 0 0 -1.5", "7 6 0 0 0 0")
    assert set(poses(world(APARTMENT))) == {"floor", "walls"}


def test_the_robot_is_as_wide_as_starts_are_checked_for(world):
    body = ElementTree.parse(world("office")).find(".//collision[@name='body']")
    assert float(body.findtext(".//radius")) == BODY_RADIUS


def test_an_earlier_world_is_kept(world):
    first, second = world("office"), world("apartment")
    assert first != second
    assert len(triangles(first)) > len(triangles(second))


def triangles(world):
    (name,) = {uri.text for uri in ElementTree.parse(world).iter("uri")}
    stl = world.with_name(name).read_bytes()
    table = np.ndarray((int.from_bytes(stl[80:84], "little"), 4, 3), "<f4", stl, 84, (50, 12, 4))
    assert len(stl) == 84 + 50 * len(table)
    return table[:, 1:]


def test_the_mesh_holds_the_boxes_with_their_faces_outward(world):
    boxes = wall_boxes(Grid.load(APARTMENT))
    # Open at the floor, where the origin lies: the signed tetrahedra add up to the volume.
    volume = np.linalg.det(triangles(world("apartment")).astype(float)).sum() / 6
    assert volume == pytest.approx(WALL_HEIGHT * boxes[:, 2] @ boxes[:, 3], rel=1e-4)


@pytest.mark.parametrize("start", [(0.5, 0.5), (11.4, 7.4), (1.2, 1.2)])
def test_the_first_view_centres_the_building_and_no_wall_hides_the_robot(world, start):
    path = world("apartment", "--start", *map(str, start))
    *camera, _, pitch, yaw = map(float, ElementTree.parse(path).findtext(".//camera_pose").split())
    aim = camera[:2] + camera[2] / np.tan(pitch) * np.array([np.cos(yaw), np.sin(yaw)])
    corners = triangles(path).reshape(-1, 3)[:, :2]
    assert aim == pytest.approx((corners.min(axis=0) + corners.max(axis=0)) / 2, abs=0.01)
    hidden = WALL_HEIGHT * np.abs(np.subtract(start, camera[:2])) / camera[2]
    assert hidden.max() < BODY_RADIUS


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nowhere.yaml"], "no such map file"),
        (["apartment", "--start", "0.2", "1"], "nearer to a wall"),
        (["apartment", "--tx", "50", "1"], "outside the map"),
        (["apartment", "--start", "1"], "coordinates"),
        ([APARTMENT, "--tx", "2", "2"], "needs --start"),
    ],
)
def test_bad_input_gets_one_line(arguments, cause, tmp_path, capsys):
    assert main(["world", *arguments, "--out", str(tmp_path)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_sdformat_accepts_the_world(world):
    if not shutil.which("ign"):
        pytest.skip("needs sdformat's checker: apt install libsdformat-dev ignition-tools")
    checked = subprocess.run(["ign", "sdf", "-k", world("office")], capture_output=True, text=True)
    assert checked.stdout.strip() == "Valid.", checked.stderr


def unspecified(element, description, folder):
    """The names in and below `element` that SDF's description of it does not have."""
    attributes = {each.get("name") for each in description.findall("attribute")}
    yield from set(element.attrib) - attributes
    known = {each.get("name"): each for each in description.findall("element")}
    for include in description.findall("include"):
        if (path := folder / include.get("filename")).exists():  # Debian leaves a few out.
            included = ElementTree.parse(path).getroot()
            known[included.get("name")] = included
    for child in element if element.tag != "plugin" else []:
        if child.tag in known:
            yield from unspecified(child, known[child.tag], folder)
        else:
            yield child.tag


def test_every_element_is_in_the_specification(world):
    """sdformat's checker lets a misspelt element pass."""
    folder = next(Path("/usr/share").glob("sdformat*/1.8"), None)
    if folder is None:
        pytest.skip("needs the SDF specification: apt install libsdformat-dev")
    root = ElementTree.parse(world("office")).getroot()
    names = unspecified(root, ElementTree.parse(folder / "root.sdf").getroot(), folder)
    assert set(names) == {"gz_frame_id"}  # Gazebo's own extension, which its sensors read.
