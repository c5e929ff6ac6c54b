"""Surveys. The test that traces needs the optional Sionna RT, and is skipped without it."""

import json
import math
import sys

import numpy as np
import pytest

from mmwave_nav.cli.main import main
from mmwave_nav.files.map_writer import write_map
from mmwave_nav.geometry import Pose, wrap_angle
from mmwave_nav.grid import Grid
from mmwave_nav.radio.observation import LinkState
from mmwave_nav.sim.survey import Survey
from mmwave_nav.sim.surveying.faces import wall_faces
from mmwave_nav.sim.surveying.scene import Arrivals
from mmwave_nav.sim.surveying.surveyor import Receiver, survey_points
from mmwave_nav.sim.world import World


def two_rooms(origin=Pose(0.0, 0.0)):
    """Each is 1 m deep. A wall of one cell parts them, from x = 1 to 1.05."""
    cells = np.zeros((20, 41), np.int8)
    cells[:, 20] = 100
    return Grid(cells, 0.05, origin)


def lengths(faces):
    return np.hypot(*(faces[:, 1] - faces[:, 0]).T)


def test_faces_lie_on_the_walls_of_a_turned_map_and_take_their_marked_material():
    grid = two_rooms(Pose(3.0, -2.0, 0.7))
    window = Grid(np.full((8, 1), 100), 0.05, grid.origin.compose(Pose(1.0, 0.2)))
    faces = wall_faces(World(grid), "brick", {"glass": window})
    assert lengths(faces["glass"]) == pytest.approx([0.4, 0.4])
    assert lengths(faces["brick"]).sum() == pytest.approx(8 - 0.8)
    ends = grid.origin.to_local(faces["glass"].reshape(-1, 2)).round(6)
    assert set(map(tuple, ends)) == {(1.0, 0.2), (1.0, 0.6), (1.05, 0.2), (1.05, 0.6)}


def test_a_slanted_wall_is_one_face_and_a_pillar_keeps_its_sides():
    rows, columns = np.mgrid[:80, :100]
    cells = 100 * (rows > 20 + 0.5 * columns)
    cells[5, 50] = 100
    faces = wall_faces(World(Grid(cells, 0.05)), "wood", {})["wood"]
    run, rise = (faces[:, 1] - faces[:, 0])[lengths(faces).argmax()]
    assert rise / run == pytest.approx(0.5, abs=0.02)
    assert np.count_nonzero(np.abs(faces - (2.525, 0.275)).max(axis=(1, 2)) < 0.03) == 4


def test_points_cover_the_floor_and_are_densest_at_the_transmitter():
    world, transmitter = World(Grid(np.zeros((100, 300)), 0.05)), np.array([1.0, 2.0])
    points = survey_points(world, transmitter)
    for place, gap in (((1.5, 2.5), 0.11), ((4.5, 2.0), 0.22), ((13.0, 3.0), 0.43)):
        assert np.hypot(*(points - place).T).min() < gap
    assert len(points) < 0.4 * 5 * 15 / 0.15**2


def test_paths_in_one_beam_add_up_and_an_unheard_one_sets_no_state():
    gain, order = np.array([1e-4, 1e-4, 1e-5, 1e-9]), np.array([1, 2, 2, 0])
    arrivals = Arrivals(gain, np.array([3.1, -3.1, 1.0, 0.0]), np.zeros(4), order)
    receiver, rng = Receiver(noise_db=0.0), np.random.default_rng(0)
    link = receiver.link(arrivals, 1.0, rng)
    assert link.state is LinkState.FIRST_ORDER
    assert link.snr_db[:2] == pytest.approx([26.01, 13.0], abs=0.01)
    assert link.snr_db[2:].max() < receiver.outage_db
    assert receiver.link(arrivals, 1e3, rng).state is LinkState.OUTAGE


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("apartment", "pip install sionna-rt"),
        ("rooms.yaml", "--tx X Y"),
        ("rooms.yaml --tx 1.02 0.5", "not in the map's free space"),
        ("rooms.yaml --tx nan 0.5", "not in the map's free space"),
        ("apartment --part cheese=rooms.yaml", "MATERIAL=MAP"),
        ("rooms.yaml --tx 0.5 0.5 --part glass=far.yaml", "marks no wall"),
        ("apartment --antenna-height 3", "--wall-height"),
    ],
)
def test_bad_input_is_one_line(words, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "sionna", None)
    write_map(tmp_path / "rooms.yaml", two_rooms())
    write_map(tmp_path / "far.yaml", two_rooms(Pose(50.0, 0.0)))
    assert main(["survey", *words.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not list(tmp_path.glob("out/*/*"))


def test_a_wave_passes_plasterboard_but_not_concrete_and_run_replays_it(tmp_path, capsys):
    pytest.importorskip("sionna", reason="Sionna RT is an optional extra")
    write_map(tmp_path / "rooms.yaml", two_rooms())
    rows = [f"{walls},rooms.yaml,0.2,0.5,0.9,0.8,{walls}" for walls in ("drywall", "concrete")]
    listed, out = tmp_path / "list.csv", ["--out", str(tmp_path), "--json"]
    listed.write_text("\n".join(["name,map,tx_x,tx_y,start_x,start_y,walls", *rows]))
    assert main(["survey", str(listed), "--depth", "2", "--rays", "3000", *out]) == 0
    files = json.loads(capsys.readouterr().out)["surveys"]
    thin, opaque = map(Survey.load, files)
    east, north = ((0.2, 0.5) - thin.positions).T
    is_behind = thin.positions[:, 0] > 1.0
    assert (thin.states == np.where(is_behind, LinkState.FIRST_ORDER, LinkState.LOS)).all()
    assert (opaque.states == np.where(is_behind, LinkState.OUTAGE, LinkState.LOS)).all()
    assert np.median(np.abs(wrap_angle(thin.aoa[:, 0] - np.arctan2(north, east)))) < math.radians(1)
    at_1_m = thin.snr_db[:, 0] + 20 * np.log10(np.hypot(east, north))
    assert at_1_m[~is_behind].mean() == pytest.approx(63, abs=1)
    assert 3 < 63 - at_1_m[is_behind].mean() < 10
    search = ["--map", str(tmp_path / "rooms.yaml"), "--tx", "0.2", "0.5", "--start", "0.7", "0.6"]
    main(["run", *search, "--survey", files[0], "--max-steps", "2", *out])
    assert json.loads(capsys.readouterr().out)["start_link_state"] == "los"
