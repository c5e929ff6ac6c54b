from pathlib import Path

import numpy as np
import pytest

from mmwave_nav import Parameters
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.recordings.bag_writer import write_bag
from mmwave_nav.recordings.bearing_log import read_bearing_log
from mmwave_nav.sim.buildings import built_in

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
        ({"yaw_rad": 0, "aoa_rad": np.nan}, "holds no bearing"),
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
    assert "none of its bearings" in command("locate", log, "--map", "apartment")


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
    assert [result["x"], result["y"]] == pytest.approx(scenario.transmitter, abs=0.5)
