"""Missions as they are given, and the cells that they forbid."""

import math

import numpy as np
import pytest
from planning.floor import room, star

from mmwave_nav import Grid, InputError, Mission, MultiNavigator, Navigator, Pose, polygon
from mmwave_nav.files.map_writer import write_map
from mmwave_nav.mapping.zones import forbidden_cells

SQUARE = [[0, 0], [2, 0], [2, 2], [0, 2]]


@pytest.mark.parametrize(
    ("corners", "words"),
    [
        ([[0, 0], [1, 1]], "at least three"),
        ([[0, 0], [1, 1], [1, 1], [0, 0]], "at least three"),
        ([[0, 0], [1, 1], [2, 2]], "no area"),
        ([[0, 0], [2, 2], [2, 0], [0, 1]], r"crosses itself, in the edges from \(0, 0\)"),
        ([[0, 0], [1, math.nan], [1, 1]], "not finite"),
        ([[0, 0], [1e300, 0], [1, 1]], "not finite, or past"),
        ([[0, 0, 0], [1, 0, 0], [1, 1, 0]], "each of two numbers"),
        ([[0, 0], [1], [1, 1]], "each of two numbers"),
        ([["0", "0"], ["1", "0"], ["1", "1"]], "each of two numbers"),
        ([], "each of two numbers"),
        (np.zeros((1001, 2)), "the limit is 1,000"),
    ],
)
def test_a_bad_polygon_is_refused_with_its_name_and_the_reason(corners, words):
    with pytest.raises(InputError, match=f"keep_out polygon 2 .*{words}"):
        Mission(keep_out=[SQUARE, corners])
    with pytest.raises(InputError, match=f"boundary .*{words}"):
        Mission(boundary=corners)


@pytest.mark.parametrize("given", [SQUARE, np.array(SQUARE), "stairs", 3])
def test_one_polygon_in_place_of_a_list_is_refused(given):
    with pytest.raises(InputError, match="likely must be a list of polygons"):
        Mission(likely=given)


def test_a_closed_ring_in_either_sense_is_taken_and_is_copied():
    given = np.array([*SQUARE, SQUARE[0]][::-1], float)
    mission = Mission(keep_out=[given])
    given += 5
    assert sorted(mission.keep_out[0].tolist()) == sorted(SQUARE)


@pytest.mark.parametrize("kind", [Navigator, MultiNavigator])
def test_what_is_no_mission_leaves_the_one_in_force(kind):
    navigator = kind()
    navigator.mission = mission = Mission(boundary=SQUARE)
    with pytest.raises(InputError, match="must be a Mission"):
        navigator.mission = {"boundary": SQUARE}
    assert navigator.mission is mission


def test_a_file_of_version_1_with_a_mask_beside_it(tmp_path):
    write_map(tmp_path / "masks" / "stairs.yaml", room())
    (path := tmp_path / "mission.yaml").write_text(
        f"format_version: 1\nlikely:\n  - {SQUARE}\nkeep_out:\nboundary: {SQUARE}\n"
        "keep_out_mask: masks/stairs.yaml\n"
    )
    mission = Mission.load(path)
    assert mission.polygons() == {"likely": [SQUARE], "keep_out": [], "boundary": SQUARE}
    assert (mission.keep_out_mask.cells == room().cells).all()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"keepout: [{SQUARE}]", "unknown key 'keepout'; use likely, keep_out"),
        (f"keep_out: [{SQUARE}]\nkeep_out: []", "given twice"),
        (f"keep_out: [{SQUARE}]\nKeep_Out: []", "given twice"),
        (f"keep_out: {SQUARE}", "one more pair of brackets"),
        ("boundary: [[0,5, 1], [2, 0], [2, 2]]", "boundary must be a list of corners"),
        ("keep_out_mask: none.yaml", "none.yaml"),
        ("format_version: 2\nlikely: []", "format_version 2"),
        ("", "holds no mission"),
    ],
)
def test_a_bad_file_is_refused_by_name(tmp_path, text, words):
    (path := tmp_path / "mission.yaml").write_text(text)
    with pytest.raises(InputError, match=f"mission.yaml.*{words}"):
        Mission.load(path)


@pytest.mark.parametrize("seed", range(10))
def test_the_forbidden_cells_cover_a_zone_and_little_more(seed):
    rng = np.random.default_rng(seed)
    grid = Grid(np.zeros((40, 60), np.int8), 0.1, Pose(*rng.uniform(-3, 3, 3)))
    zone = star(rng, grid.to_points(rng.uniform(0, 40, 2)), 0.1, 4.0)
    places = rng.uniform(0, 1, (4000, 2)) * grid.cells.shape
    points, cells = grid.to_points(places), tuple(places.astype(int).T)
    gaps = polygon.distances(zone, points)
    is_forbidden = forbidden_cells(Mission(keep_out=[zone]), grid)[cells]
    assert is_forbidden[gaps == 0].mean() > 0.995 and gaps[is_forbidden].max() < 0.15
    assert forbidden_cells(Mission(boundary=zone), grid)[cells][gaps > 0.02].all()


def test_a_zone_may_be_vastly_larger_than_the_map():
    half_plane = [[4.0, -9e6], [9e6, -9e6], [9e6, 9e6], [4.0, 9e6]]
    cells = forbidden_cells(Mission(keep_out=[half_plane]), room())
    assert cells[:, 80:].all() and not cells[:, :79].any()
