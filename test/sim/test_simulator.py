"""The simulator's receiver, its files and its buildings."""

import gzip
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import label

from mmwave_nav import Grid, InputError, Parameters, Pose
from mmwave_nav.geometry import wrap_angle
from mmwave_nav.parameters.sim import SimParameters
from mmwave_nav.radio.observation import LinkState
from mmwave_nav.sim import survey as columns
from mmwave_nav.sim.buildings import built_in, chosen_scenario
from mmwave_nav.sim.link import Link, receive
from mmwave_nav.sim.random_scenarios import draw_scenarios
from mmwave_nav.sim.scenario import read_scenarios, write_scenarios
from mmwave_nav.sim.simulator import Simulator
from mmwave_nav.sim.survey import Survey

LINK = Link(
    LinkState.LOS, np.radians([0, 50, 100, 170, -90]), np.zeros(5), np.array([40.0, 50, 30, 20, 10])
)
HEADER = ",".join([*columns.POSITION, columns.STATE, *columns.AOA, *columns.AOD, *columns.SNR])
ROWS = ["1,1,2,90,0,0,0,0,45,0,0,0,0,30,9,8,7,6", "2,1,0" + ",0" * 15]


def sweeps(settings, count=1, yaw=0.0):
    parameters, rng = Parameters().updated(settings), np.random.default_rng(0)
    return [receive(LINK, Pose(0, 0, yaw), parameters, rng) for _ in range(count)]


def test_angles_are_relative_to_the_heading_and_each_has_its_own_noise():
    (clean,) = sweeps({"sim.aoa_sigma": 0.0, "sim.snr_offset_db": -10.0}, yaw=math.radians(20))
    assert np.degrees(clean.aoa) == pytest.approx([30, -20, 80, 150, -110])
    assert clean.snr_db.tolist() == [40, 30, 20, 10, 0]
    assert clean.aod is None
    errors = wrap_angle(np.array([sweep.aoa for sweep in sweeps({}, 1000, 0.35)]) - clean.aoa)
    assert np.cov(errors.T) == pytest.approx(0.35**2 * np.eye(5), abs=0.02)


def test_poorer_receivers():
    (single,) = sweeps({"sim.aoa_sigma": 0.0, "sim.bearing_only": True})
    assert np.degrees(single.aoa) == pytest.approx([50])
    assert single.snr_db is None
    sector = {"receiver.field_of_view_deg": 120.0, "receiver.mount_yaw": math.radians(120)}
    (seen,) = sweeps({"sim.aoa_sigma": 0.0, **sector})
    assert np.degrees(seen.aoa) == pytest.approx([100, 170])
    first = [s.aoa[0] for s in sweeps({"sim.aoa_sigma": 0.0, "sim.outlier_share": 0.2}, 1000)]
    assert np.mean(~np.isclose(first, math.radians(50))) == pytest.approx(0.2, abs=0.04)


def test_a_survey_gives_its_nearest_row_in_either_layout(tmp_path):
    ours, theirs = tmp_path / "ours.csv.gz", tmp_path / "theirs.csv"
    ours.write_bytes(gzip.compress("\n".join([HEADER, *ROWS]).encode()))
    extra = [f"7,{row},0.5" for row in ROWS]
    theirs.write_text("\n".join([f"rxPosInd_1,{HEADER},peakFrac_1", *extra]))
    for survey in map(Survey.load, (ours, theirs)):
        near, far = survey.link(np.array([1.4, 0.0])), survey.link(np.array([1.6, 0.0]))
        assert near.state is LinkState.FIRST_ORDER
        assert (near.aoa[0], near.aod[0], near.snr_db[0]) == (math.pi / 2, math.pi / 4, 30)
        assert (far.state, len(far.aoa)) == (LinkState.OUTAGE, 0)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([HEADER], "no rows"),
        ([HEADER, ROWS[0].replace("1,1,2", "1,1,7")], "line 2: linkState"),
        ([HEADER, ROWS[0].replace("90", "nan")], "line 2: aoaAzResult_1"),
        ([HEADER.replace("rxPos_2", "y"), ROWS[0]], "no column rxPos_2"),
    ],
)
def test_a_bad_survey_is_refused_with_the_cause(tmp_path, lines, cause):
    (tmp_path / "survey.csv").write_text("\n".join(lines))
    with pytest.raises(InputError, match=cause):
        Survey.load(tmp_path / "survey.csv")


def test_a_survey_of_another_place_is_refused(tmp_path):
    (tmp_path / "survey.csv").write_text("\n".join([HEADER, *ROWS]))
    grid, survey = Grid(np.zeros((100, 100)), 0.1), Survey.load(tmp_path / "survey.csv")
    with pytest.raises(InputError, match="is it of this map"):
        Simulator(grid, Pose(8.0, 8.0), (1.0, 1.0), survey=survey)


def test_a_scenario_list_is_read_as_it_was_written(tmp_path):
    apartment, office = built_in().values()
    scenarios = [replace(apartment, survey=tmp_path / "a.csv"), replace(office, transmitter=None)]
    write_scenarios(tmp_path / "list.csv", scenarios)
    assert repr(read_scenarios(tmp_path / "list.csv")) == repr(scenarios)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([], "no scenarios"),
        (["a,m.yaml,1,1,2,2"] * 2, "2 scenarios are named 'a'"),
        (["a,m.yaml,1,,2,2"], "line 2: tx_y"),
        (["a,m.yaml,1,1,,2"], "line 2: start_x"),
        (["a,,1,1,2,2"], "line 2: map"),
    ],
)
def test_a_bad_scenario_list_is_refused_with_the_cause(tmp_path, rows, cause):
    (tmp_path / "list.csv").write_text("\n".join(["name,map,tx_x,tx_y,start_x,start_y", *rows]))
    with pytest.raises(InputError, match=cause):
        read_scenarios(tmp_path / "list.csv")


@pytest.mark.parametrize("name", ["apartment", "office"])
def test_a_built_in_building_hides_its_transmitter_and_has_wide_doors(name):
    simulator = built_in()[name].simulator()
    assert not simulator.world.is_visible(simulator.pose.position, simulator.transmitter)
    assert label(simulator.world.clearance() >= 0.4)[1] == 1


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"start": "5.0 1.0"}, r"start \(5, 1\) is inside a wall"),
        ({"start": "nan 1"}, "outside the map"),
        ({"transmitter": "50 1"}, r"transmitter \(50, 1\) is outside the map"),
        ({"start": "1"}, "sim.start must be coordinates"),
        ({"map": "flat"}, "no such map file or built-in building"),
    ],
)
def test_a_bad_place_is_refused_with_the_cause(settings, cause):
    with pytest.raises(InputError, match=cause):
        chosen_scenario(SimParameters(**settings)).simulator()


def test_the_transmitter_can_be_moved_and_switched_off():
    simulator = chosen_scenario(SimParameters(transmitter="none")).simulator()
    assert len(simulator.sweep()) == 0
    simulator.place_transmitter((1.2, 1.65))
    assert simulator.link().aoa[0] == pytest.approx(math.pi / 2)
    assert simulator.at_transmitter
    simulator.place_transmitter((5.2, 1.0))
    simulator.place_robot(Pose(4.8, 1.0))
    assert not simulator.at_transmitter  # Near enough, but behind a wall.


def test_drawn_scenarios_are_seeded_and_have_room_for_the_robot():
    office = built_in()["office"]
    first, again, other = (draw_scenarios(office.map, 20, 0.2, seed) for seed in (1, 1, 2))
    assert repr(first) == repr(again) != repr(other)
    body = office.simulator().world.inflated(0.2)
    assert all(body.is_free(s.start.position) and body.is_free(s.transmitter) for s in first)
    with pytest.raises(InputError, match="no room"):
        draw_scenarios(office.map, 1, 5.0)
