"""A sweep is any of angle, level and range, on each way into the package."""

from dataclasses import replace

import numpy as np
import pytest

from mmwave_nav import InputError, Parameters, Pose, Sweep
from mmwave_nav.radio.corrections import as_reported, corrected
from mmwave_nav.radio.lines import format_line, is_whole, parse_line
from mmwave_nav.recordings.bag_reader import read_bag
from mmwave_nav.recordings.bag_writer import write_bag
from mmwave_nav.sim.buildings import built_in

SWEEPS = {
    "angle": Sweep([0.5]),
    "level": Sweep(snr_db=[42.0]),
    "range": Sweep(range_m=[6.25]),
    "level range": Sweep(range_m=[6.25], snr_db=[42.0]),
    "angle range": Sweep([0.5], range_m=[6.25]),
    "angle level range": Sweep([0.5, -2.0], [42.0, 30.0], range_m=[6.25, 9.0]),
}
QUIRKS = {"aoa_sign": -1, "aoa_zero": 0.3, "aoa_pull": 0.4, "snr_offset_db": 9, "range_offset": 2}
each_sweep = pytest.mark.parametrize("sweep", [*SWEEPS.values(), Sweep(range_m=[-0.3])])


def assert_same(sweep, other):
    assert len(sweep) == len(other) > 0
    for name in ("aoa", "snr_db", "range_m"):
        values, others = getattr(sweep, name), getattr(other, name)
        assert values is others is None or values == pytest.approx(others, abs=1e-4, nan_ok=True)


@each_sweep
def test_a_json_line_gives_it_back(sweep):
    line = format_line(sweep).encode()
    assert is_whole(line)
    assert_same(parse_line(line).sweep, sweep)


@each_sweep
def test_the_corrections_undo_a_receivers_quirks(sweep):
    receiver = replace(Parameters().receiver, **QUIRKS)
    assert_same(corrected(as_reported(sweep, receiver), receiver), sweep)


@each_sweep
def test_a_bag_gives_it_back(sweep, tmp_path):
    parameters = Parameters().updated({f"receiver.{name}": QUIRKS[name] for name in QUIRKS})
    with write_bag(tmp_path / "bag", parameters) as bag:
        bag.add(1.0, Pose(1.0, 2.0, 0.5), sweep)
        bag.add(2.0, Pose(1.0, 2.0, 0.5), Sweep())
    recording = read_bag(tmp_path / "bag", parameters)
    assert_same(recording.step(0)[1], sweep)
    assert not len(recording.step(1)[1])


@pytest.mark.parametrize("measures", SWEEPS)
def test_a_robots_own_file_simulates_its_radio(measures, tmp_path):
    path = tmp_path / "robot.yaml"
    path.write_text(f"receiver: {{measures: {measures}, aoa_sigma: 0.05, range_sigma: 0.4}}")
    parameters = Parameters.load(path)
    assert (parameters.sim.aoa_sigma, parameters.sim.range_sigma) == (0.05, 0.4)
    sweep = built_in()["apartment"].simulator(parameters).sweep()
    given = sweep.has_angles, sweep.snr_db is not None, sweep.range_m is not None
    assert " ".join(np.compress(given, ["angle", "level", "range"])) == measures


def test_a_files_own_noise_for_the_simulator_stands(tmp_path):
    (tmp_path / "robot.yaml").write_text("{receiver: {aoa_sigma: 0.05}, sim: {aoa_sigma: 0.35}}")
    assert Parameters.load(tmp_path / "robot.yaml").sim.aoa_sigma == 0.35


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"snr_db": [1, 2], "range_m": [3]}, "2 snr_db values but 1 of range_m"),
        ({"snr_db": [1], "aod": [0]}, "aod values but no aoa"),
        ({"snr_db": [np.nan]}, "no finite path"),
    ],
)
def test_a_malformed_sweep_is_refused(columns, cause):
    with pytest.raises(InputError, match=cause):
        Sweep(**columns)
