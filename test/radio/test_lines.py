import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mmwave_nav import InputError, limits
from mmwave_nav.radio.beams import BeamTable
from mmwave_nav.radio.lines import format_line, parse_line
from mmwave_nav.radio.reports import Line

UUDF = b'+UUDF:CCF9578E0D8A,-42,20,0,-43,37,"CCF9578E0D89","",15869'
ANGLES = np.linspace(-1, 1, 21)
BEAMS = BeamTable({beam: (ANGLES, -20 * (ANGLES - beam / 2 + 1) ** 2) for beam in (1, 2, 3)})
seeded = settings(max_examples=300, derandomize=True, deadline=None, database=None)


def test_a_full_json_line():
    line = parse_line(
        b'{"format_version": 1, "id": 7, "age_s": 0.1, "aoa_deg": [90, -45, null],'
        b' "snr_db": [10, 30, null], "aod_rad": [1, 2, null], "vendor": "extra"}\r'
    )
    assert (line.transmitter_id, line.age) == ("7", 0.1)
    assert np.degrees(line.sweep.aoa) == pytest.approx([-45, 90])
    assert line.sweep.snr_db.tolist() == [30, 10]
    assert line.sweep.aod == pytest.approx([2, 1])


def test_a_path_keeps_its_range_and_may_lack_one():
    sweep = parse_line(b'{"aoa_rad": [1, 2], "snr_db": [10, 30], "range_m": [4.5, null]}').sweep
    assert sweep.range_m == pytest.approx([math.nan, 4.5], nan_ok=True)
    assert parse_line(b'{"aoa_rad": 1, "range_m": 3}').sweep.range_m.tolist() == [3]
    assert parse_line(b'{"aoa_rad": 1}').sweep.range_m is None


@pytest.mark.parametrize("tag", ["201936977463", "2019E6977463", "000000000007"])
def test_an_id_of_digits_stays_as_it_is_spelt(tag):
    assert parse_line(UUDF.replace(b"CCF9578E0D8A", tag.encode())).transmitter_id == tag
    assert parse_line(json.dumps({"id": tag, "aoa_deg": 1}).encode()).transmitter_id == tag


def test_a_line_that_we_write_is_read_back():
    fields = {"format_version": 1, "id": "7", "aoa_deg": [12.5, -140], "snr_db": [30, 10]}
    fields |= {"aod_deg": [1, 2], "range_m": [None, 4.25]}
    line = parse_line(json.dumps(fields).encode())
    assert json.loads(format_line(line.sweep, line.transmitter_id)) == fields


def test_one_bearing_and_an_outage():
    sweep = parse_line(b'{"aoa_rad": 0.5}').sweep
    assert sweep.aoa == pytest.approx([0.5]) and sweep.snr_db is None
    assert len(parse_line(b'{"aoa_deg": []}').sweep) == 0


@pytest.mark.parametrize("snrs", ["[5, 10, 5]", '{"3": 5, "beam_02": 10, "1": 5}'])
def test_snr_per_beam(snrs):
    sweep = parse_line(f'{{"beam_snr_db": {snrs}}}'.encode(), BEAMS).sweep
    assert [*sweep.aoa, *sweep.snr_db] == pytest.approx([0, 10], abs=0.01)


@pytest.mark.parametrize("data", [UUDF, UUDF + b",23", UUDF.replace(b'""', b'"a,b"')])
def test_u_blox(data):
    line = parse_line(data)
    assert line.transmitter_id == "CCF9578E0D8A"
    assert [*line.sweep.aoa, *line.sweep.snr_db] == pytest.approx([math.radians(20), 58])


@pytest.mark.parametrize("data", [b"+STARTUP", b"OK", b"+UUDFP:CCF9578E0D8A,0201", b"\xff\xfe"])
def test_other_lines_say_nothing(data):
    assert parse_line(data) is None


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b'{"aoa": [1]}', "degrees or radians"),
        (b'{"aoa_rad": [90]}', "name it aoa_deg"),
        (b'{"aoa_deg": [1], "snr": [3]}', "snr_db"),
        (b'{"aoa_deg": null}', "none of aoa_deg"),
        (b'{"aoa_deg": [NaN]}', "no finite path"),
        (b'{"aoa_deg": [true]}', "must hold numbers"),
        (b'{"aoa_deg": [1], "snr_db": [1, 2]}', "1 aoa values but 2"),
        (b'{"aoa_deg": [1], "format_version": 2}', "format_version 2"),
        (b'{"aoa_deg": [1], "age_s": -1}', "age_s must be"),
        (b'{"aoa_deg": [1', "not valid JSON"),
        (b'{"aoa_deg": ' + b"[" * 30_000, "not valid JSON"),
        (b'{"beam_snr_db": [1, 2]}', "list of 3"),
        (b'{"beam_snr_db": {"9": 1}}', "beam 9 is not in"),
        (json.dumps({"aoa_deg": [0] * 65}).encode(), "limit is 64"),
        (b" " * (limits.LINE_LENGTH + 1), "over the limit"),
        (b'{"aoa_deg": 1, "id": 2019E6977463}', "in quotes"),
        (b'{"phase_deg": [1, null]}', "not finite"),
        (UUDF[:25], "broken"),
        (UUDF.replace(b",20,", b",120,"), "broken"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_broken_report_names_its_cause(data, message):
    with pytest.raises(InputError, match=message):
        parse_line(data, BEAMS)


def assert_sound_or_refused(data):
    try:
        line = parse_line(data, BEAMS)
    except InputError as error:
        assert str(error).isprintable()
        return
    if isinstance(line, Line):
        snr_db = [] if line.sweep.snr_db is None else line.sweep.snr_db
        assert np.isfinite([*line.sweep.aoa, *snr_db, line.age]).all()


scalars = st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=3)
values = scalars | st.lists(st.floats(), min_size=3, max_size=3) | st.lists(scalars, max_size=3)
keys = st.sampled_from(
    [
        "phase_deg",
        "range_m",
        "aoa_deg",
        "aoa_rad",
        "snr_db",
        "aod_deg",
        "beam_snr_db",
        "age_s",
        "id",
    ]
)


@seeded
@given(st.dictionaries(keys, values | st.dictionaries(st.text("123x"), scalars), max_size=3))
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_json_with_any_values(fields):
    assert_sound_or_refused(json.dumps(fields).encode())


@seeded
@given(
    st.sampled_from([UUDF, b'{"aoa_deg": [12.5, 3], "snr_db": [40, 1e1]}']),
    st.integers(0, 60),
    st.integers(0, 5),
    st.binary(max_size=5),
)
def test_lines_with_noise_on_the_wire(line, start, lost, noise):
    assert_sound_or_refused(line[:start] + noise + line[start + lost :])
