import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from mmwave_nav import Grid, Parameters, Pose, Sweep
from mmwave_nav.cli.main import main
from mmwave_nav.estimation.belief import CHI2_95
from mmwave_nav.files.csv_file import read_table
from mmwave_nav.files.map_writer import write_map
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.recordings.bag_writer import write_bag
from mmwave_nav.recordings.bearing_log import read_bearing_log
from mmwave_nav.recordings.locate import locate
from mmwave_nav.sim.buildings import built_in
from mmwave_nav.sim.floor_plans import draw_floor
from mmwave_nav.sim.simulator import Simulator

X, YAW = np.linspace(0, 4, 9), np.linspace(-3, 3, 9)
AOA = np.arctan2(3, 2 - X) - YAW


def test_a_log_gives_a_position_a_plot_and_a_replay_and_keeps_earlier_ones(command, log_of):
    first = command("locate", log_of(x=X, y=0, yaw_deg=np.degrees(YAW), aoa_deg=np.degrees(AOA)))
    second = command("locate", log_of(aoa_rad=AOA, yaw_rad=YAW, x=X, y=0))
    for result in (first, second):
        assert [result["x"], result["y"]] == pytest.approx([2, 3], abs=0.03)
        assert np.shape(result["covariance"]) == (2, 2) and result["warnings"] == []
        assert Path(result["plot"]).read_bytes().startswith(b"\x89PNG")
        assert "log.csv" in Path(result["replay"]).read_text("utf-8")
    assert first["plot"] != second["plot"]


def test_rows_make_sweeps_and_outages(log_of):
    aoa, snr_db, x = [0.1, 0.2, np.nan, 0.3], [10, 40, np.nan, 5], [0, 0, 1, np.nan]
    log = log_of(sweep=[1, 1, 2, 3], x=x, y=0, yaw_rad=0, aoa_rad=aoa, snr_db=snr_db)
    recording = read_bearing_log(log)
    assert recording.step(0)[1].aoa == pytest.approx([0.2, 0.1])
    assert len(recording) == 2 and len(recording.step(1)[1]) == 0
    assert "1 of 3 sweeps have no pose" in recording.warnings[0]


def test_a_sweep_has_one_pose_and_one_id_however_it_is_spelt(log_of):
    ids = ["Zoë", "ZOE\u0308", "Zoë", "Zoë"]
    log = log_of(sweep=1, x=[0, 0, 0, 1], y=0, yaw_rad=[0, 0, 1, 1], aoa_rad=0.1, tag=ids)
    recording = read_bearing_log(log)
    assert recording.poses.tolist() == [[0, 0, 0], [0, 0, 1], [1, 0, 1]]
    assert len(recording.step(0)[1]) == 2


def test_radians_named_degrees_are_doubted(log_of):
    assert (
        "name the column aoa_rad"
        in read_bearing_log(log_of(x=X, y=0, yaw_deg=0, aoa_deg=AOA)).warnings[0]
    )


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"yaw_deg": 0, "aoa": AOA}, "is aoa in degrees or radians"),
        ({"yaw_rad": 0, "aoa_rad": np.degrees(AOA)}, "name the column aoa_deg"),
        ({"yaw_rad": np.degrees(YAW), "aoa_rad": AOA}, "name the column yaw_deg"),
        ({"yaw_rad": 0, "aoa_rad": np.nan}, "holds no sweep"),
        ({"aoa_rad": AOA}, "has no column yaw_deg"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(command, log_of, columns, message):
    error = command("locate", log_of(x=X, y=0, **columns))
    assert "log.csv" in error and message in error


def test_a_log_of_another_map_is_refused(command, log_of):
    log = log_of(x=X + 100, y=0, yaw_rad=YAW, aoa_rad=AOA)
    assert "is it of this map" in command("locate", log, "--map", "apartment")


def test_a_log_that_hears_only_off_the_map_is_refused(command, log_of):
    log = log_of(x=[1.0, 1.2, 100.0], y=1.0, yaw_rad=0, aoa_rad=[np.nan, np.nan, 0.5])
    assert "none of its sweeps" in command("locate", log, "--map", "apartment")


def test_a_simulated_drive_through_a_building_with_its_map(command, tmp_path):
    scenario, parameters = built_in()["apartment"], Parameters()
    simulator, terrain = scenario.simulator(parameters), Terrain(0.2)
    terrain.update(simulator.world.grid)
    with write_bag(tmp_path / "bag", parameters) as bag:
        for step in range(1, 200):
            bag.add(step, simulator.pose, simulator.sweep())
            simulator.step(terrain.route(simulator.pose.position, simulator.transmitter).points)
            if simulator.at_transmitter:
                break
    result = command("locate", tmp_path / "bag", "--map", scenario.map)
    assert result["method"].startswith("belief grid")
    assert [result["x"], result["y"]] == pytest.approx(scenario.transmitter, abs=0.75)
    miss = np.subtract([result["x"], result["y"]], scenario.transmitter)
    assert miss @ np.linalg.solve(result["covariance"], miss) < 5.99


def test_a_drive_down_a_corridor_does_not_take_a_door_for_the_transmitter(command, tmp_path):
    rng = np.random.default_rng([3, 29])
    floor = draw_floor(rng)
    start, transmitter = floor.draw_search("floor", rng)
    parameters = Parameters().updated({"sim.aoa_sigma": 0.1})
    simulator = Simulator(floor.furnished, start, transmitter, parameters, walls=floor.walls)
    write_map(tmp_path / "map.yaml", floor.furnished)
    with write_bag(tmp_path / "bag", parameters) as bag:
        for step, place in enumerate(np.linspace((9.4, 5.8), (21.9, 7.1), 50), start=1):
            simulator.place_robot(Pose(*place))
            bag.add(step, simulator.pose, simulator.sweep())
    noise = "receiver.aoa_sigma=0.1"
    result = command("locate", tmp_path / "bag", "--map", tmp_path / "map.yaml", "--set", noise)
    miss = np.subtract([result["x"], result["y"]], transmitter)
    assert miss @ np.linalg.solve(result["covariance"], miss) < CHI2_95


TAGS = {"<b>$\\x$": (2, 3), "\x1b[2J": (1, -2)}
"""Ids with markup for a browser, for Matplotlib and for a terminal."""


def test_each_id_of_a_log_is_located_and_stays_plain_text(log_of, tmp_path, capsys):
    aoa = [np.arctan2(y, x - X) for x, y in TAGS.values()]
    log = log_of(x=np.tile(X, 2), y=0, yaw_rad=0, aoa_rad=np.ravel(aoa), id=np.repeat([*TAGS], 9))
    assert main(["locate", str(log), "--out", str(tmp_path)]) == 0
    text = capsys.readouterr().out
    assert "\x1b" not in text and "Transmitter '\\x1b[2J' at (1.0" in text
    assert "<b>$" not in (tmp_path / "replay.html").read_text("utf-8")


def test_each_id_of_a_bag_is_located(command, tmp_path):
    with write_bag(tmp_path / "bag", Parameters()) as bag:
        for step, here in enumerate(X, 1):
            sweeps = {name: Sweep([np.arctan2(y, x - here)]) for name, (x, y) in TAGS.items()}
            bag.add(step, Pose(here, 0.0), sweeps)
    result = command("locate", tmp_path / "bag")
    found = {each["id"]: (each["x"], each["y"]) for each in result["transmitters"]}
    assert found == {name: pytest.approx(place, abs=0.05) for name, place in TAGS.items()}
    assert (result["x"], result["y"]) == next(iter(found.values()))


def test_bearings_that_fit_two_places_give_both(log_of):
    """A linear array that drives straight cannot tell its left from its right."""
    log = log_of(x=X + 2, y=4, yaw_deg=90, aoa_rad=np.arctan2(1.5, 2 - X) - np.pi / 2)
    parameters = Parameters().updated({"receiver.mirrors_behind": True})
    grid = Grid(np.zeros((80, 80), np.int8), 0.1)
    location = locate(read_bearing_log(log), parameters, grid, lambda *step: None)
    assert "places fit" in location.warnings[-1]
    for place in np.array([[4, 2.5], [4, 5.5]]):
        assert location.estimate.squared_mahalanobis(place) < CHI2_95
        assert min(np.hypot(*(mode.estimate.position - place)) for mode in location.modes) < 0.15


@pytest.mark.parametrize(
    ("name", "lengths", "sign", "within"),
    [("all", 1, 1, 0.06), ("nlos", 1, 1, 0.2), ("nlos", np.nan, 1, 0.25), ("nlos", 1, -1, None)],
)
def test_measured_reflections_are_undone(shared_data, name, lengths, sign, within):
    folder, truth = shared_data / "tampere", np.array([2.25, 2.5])
    recording = read_bearing_log(folder / f"{name}.csv")
    recording = replace(recording, aoa=sign * recording.aoa, range_m=lengths * recording.range_m)
    location = locate(recording, Parameters(), Grid.load(folder / "map.yaml"), lambda *step: None)
    assert ("aoa_sign" in str(location.warnings)) == (sign < 0)
    if within:
        assert np.hypot(*(location.estimate.position - truth)) < within
        assert location.estimate.squared_mahalanobis(truth) < CHI2_95
        assert location.estimate.sigma < 0.4


PLACES = np.column_stack([8.5 + 6 * np.sin(np.arange(120) / 9), 6 + 4 * np.sin(np.arange(120) / 5)])


def measured(transmitter):
    """Noisy bearings, levels and ranges from each of `PLACES`."""
    rng, (east, north) = np.random.default_rng(0), (transmitter - PLACES).T
    distances = np.hypot(east, north)
    return {
        "aoa_rad": rng.normal(np.arctan2(north, east), 0.05),
        "snr_db": rng.normal(45 - 20 * np.log10(np.hypot(distances, 1)), 2),
        "range_m": rng.normal(distances + 0.8, 0.2),
    }


@pytest.mark.parametrize(
    ("names", "within"),
    [(["range_m"], 0.15), (["snr_db"], 0.8), (["snr_db", "range_m"], 0.15), (["aoa_rad"], 0.1)],
)
def test_a_log_may_have_any_quantity_and_only_angles_need_a_yaw(command, log_of, names, within):
    columns = {name: measured((7, 5))[name] for name in names}
    columns |= {"yaw_rad": 0} if "aoa_rad" in names else {}
    result = command("locate", log_of(x=PLACES[:, 0], y=PLACES[:, 1], **columns))
    assert [result["x"], result["y"]] == pytest.approx([7, 5], abs=within)
    assert Path(result["plot"]).read_bytes().startswith(b"\x89PNG")


def test_a_clean_log_in_an_open_room_gives_no_warning_whatever_its_levels(command, log_of):
    log = log_of(x=PLACES[:, 0], y=PLACES[:, 1], yaw_rad=0, **measured((7, 5)))
    assert command("locate", log)["warnings"] == []


@pytest.mark.parametrize(
    ("quantity", "name", "garbage"),
    [("range", "range_m", (0, 25)), ("angle", "aoa_rad", (-3, 3)), ("level", "snr_db", (0, 120))],
)
def test_a_broken_quantity_is_named_and_left_out(command, log_of, quantity, name, garbage):
    columns = measured((7, 5)) | {name: np.random.default_rng(1).uniform(*garbage, len(PLACES))}
    result = command("locate", log_of(x=PLACES[:, 0], y=PLACES[:, 1], yaw_rad=0, **columns))
    assert [result["x"], result["y"]] == pytest.approx([7, 5], abs=0.15)
    assert f"the {quantity}s fit no place" in result["warnings"][0]


def test_a_repeated_value_is_an_outage(command, log_of):
    aoa = measured((7, 5))["aoa_rad"]
    aoa[40:] = aoa[40]
    result = command("locate", log_of(x=PLACES[:, 0], y=PLACES[:, 1], yaw_rad=0, aoa_rad=aoa))
    assert [result["x"], result["y"]] == pytest.approx([7, 5], abs=0.15)
    assert result["bearings"] == 41 and "repeats its last value" in result["warnings"][0]


def test_an_angle_that_is_stuck_leaves_the_ranges_beside_it(command, log_of):
    columns = measured((7, 5))
    aoa, range_m = columns["aoa_rad"], columns["range_m"]
    aoa[20:] = aoa[20]
    log = log_of(x=PLACES[:, 0], y=PLACES[:, 1], yaw_rad=0, aoa_rad=aoa, range_m=range_m)
    result = command("locate", log)
    assert [result["x"], result["y"]] == pytest.approx([7, 5], abs=0.15)
    assert result["bearings"] == len(PLACES)
    assert ["repeats its last value" in each for each in result["warnings"]] == [True]


@pytest.mark.parametrize("name", ["aoa_rad", "range_m"])
def test_a_second_transmitter_is_never_dropped_in_silence(command, log_of, name):
    is_ben = np.arange(len(PLACES)) % 3 == 0
    columns = {name: np.where(is_ben, measured((3, 3))[name], measured((14, 9))[name])}
    columns |= {"x": PLACES[:, 0], "y": PLACES[:, 1], "yaw_rad": 0}
    second = re.search(r"second place, \((.*?), (.*?)\)", str(command("locate", log_of(**columns))))
    assert [float(second[1]), float(second[2])] == pytest.approx([3, 3], abs=0.3)
    named = command("locate", log_of(**columns, device=np.where(is_ben, "ben", "anna")))
    assert "the column 'device' is ignored" in str(named["warnings"])


def test_set_reaches_the_fit_with_no_map(command, log_of):
    log = log_of(x=X + 2, y=4, yaw_deg=90, aoa_rad=np.arctan2(2, 2 - X) - np.pi / 2)
    result = command("locate", log, "--set", "receiver.mirrors_behind=true")
    assert sorted(mode["y"] for mode in result["modes"]) == pytest.approx([2, 6], abs=0.15)


@pytest.mark.parametrize(
    ("origin", "flags", "method", "warning"),
    [
        (-5.0, [], "belief grid", ""),
        (-5.0, ["--no-map"], "triangulation", ""),
        (50.0, [], "triangulation", "the bag's map is not used"),
    ],
)
def test_a_bags_own_map_is_used_if_it_fits(command, tmp_path, origin, flags, method, warning):
    with write_bag(tmp_path / "bag", Parameters()) as bag:
        bag.add_map(0.5, Grid(np.full((9, 9), -1, np.int8), 0.1))
        for step, (x, yaw, aoa) in enumerate(zip(X, YAW, AOA, strict=True), 1):
            bag.add(step, Pose(x, 0.0, yaw), Sweep([aoa]))
        bag.add_map(10, Grid(np.zeros((100, 100), np.int8), 0.1, Pose(origin, origin)))
    result = command("locate", tmp_path / "bag", *flags)
    assert result["method"].startswith(method) and warning in str(result["warnings"])
    assert [result["x"], result["y"]] == pytest.approx([2, 3], abs=0.1)


@pytest.mark.parametrize(
    ("folder", "median_m", "outside", "ellipse_m"),
    [("ublox", 0.2, 1, 1.0), ("wifi_rtt", 0.8, 1, 3.0), ("warsaw", 2.1, 0, 5.0)],
)
def test_measured_bluetooth_and_wifi_logs(shared_data, folder, median_m, outside, ellipse_m):
    folder = shared_data / folder
    truth = read_table(folder / "truth.csv", ["log"])
    grid = Grid.load(folder / "map.yaml") if (folder / "map.yaml").exists() else None
    rows = []
    for name, *place in zip(truth.texts("log"), *map(truth.numbers, ["tx_x", "tx_y"]), strict=True):
        estimate = locate(
            read_bearing_log(folder / name), Parameters(), grid, lambda *_: 0
        ).estimate
        miss = np.hypot(*(estimate.position - place))
        rows.append((miss, estimate.squared_mahalanobis(np.array(place)), estimate.sigma))
    misses, distances, sigmas = np.transpose(rows)
    assert np.median(misses) <= median_m and np.sum(distances > CHI2_95) <= outside
    assert np.sqrt(CHI2_95) * np.median(sigmas) <= ellipse_m
