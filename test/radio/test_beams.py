import numpy as np
import pytest

from mmwave_nav import InputError
from mmwave_nav.benchmarks.beam_accuracy import beam_errors
from mmwave_nav.radio.beams import BeamTable

TABLE = "angle_deg,beam_0,beam_1,beam_2\n-30,10,5,0\n0,5,10,5\n15,,,\n30,0,5,10\n"


def test_a_measured_array_with_noise_and_half_its_beams(shared_data):
    errors = np.degrees(beam_errors(shared_data / "talon", trials=500))
    assert np.median(errors) < 1
    assert np.percentile(errors, 95) < 4


@pytest.mark.parametrize(
    "text",
    [TABLE, "Beam 2 (dB);Angle (°);Beam 1;Beam 0;note\n10;30;5;0;a\n5;0,0;10;5;\n0;-30;5;10;"],
)
def test_an_angle_between_rows_at_any_gain(tmp_path, text):
    (tmp_path / "beams.csv").write_text(text, "utf-8")
    sweep = BeamTable.load(tmp_path / "beams.csv").sweep({0: 22.5, 1: 27.5, 2: 27.5})
    assert [*np.degrees(sweep.aoa), *sweep.snr_db] == pytest.approx([15, 27.5], abs=0.1)


def test_too_few_beams_are_an_outage(tmp_path):
    (tmp_path / "beams.csv").write_text(TABLE)
    assert not len(BeamTable.load(tmp_path / "beams.csv").sweep({0: 1, 1: 2, 2: np.nan}))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("angle_deg", "angle", "degrees or radians"),
        ("angle_deg", "angle_rad", "more than a turn"),
        ("beam_2", "sector_01", "both beam 1"),
        ("beam_2", "note", "needs from 3"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(tmp_path, old, new, message):
    (tmp_path / "beams.csv").write_text(TABLE.replace(old, new))
    with pytest.raises(InputError, match=f"beams.csv.*{message}"):
        BeamTable.load(tmp_path / "beams.csv")
