"""However a stream is cut into datagrams, the same reports come out."""

import itertools

import numpy as np
import pytest
from radio.router import Router

from mmwave_nav import limits
from mmwave_nav.radio.beams import BeamTable
from mmwave_nav.radio.datagrams import LONGEST_WAIT_S, PATIENCE_S, Reassembler
from mmwave_nav.radio.lines import parse_line

BEAMS = BeamTable({beam: (np.array([-1.0, 1.0]), np.array([beam, -beam])) for beam in (1, 2, 3)})
JSON = '{"id": "küche", "aoa_deg": [12.5, -140], "vendor": {"a": [{"b": 1}]}}'.encode()
REPORTS = [
    JSON,
    b'{"beam_snr_db": {"1": 5, "2": 7, "3": 9}}',
    b'+UUDF:0A0B0C0D0E0F,-56,-11,20,0,39,"0102030405A6","",746675,12',
    Router().angle_line(10),
    Router().range_line(3.0),
]


def meanings(lines):
    return [repr(report) for line in lines if (report := parse_line(line, BEAMS))]


def through(datagrams):
    pieces = Reassembler()
    return [line for datagram in datagrams for line in pieces.add(datagram, "bridge", 0.0)]


@pytest.mark.parametrize("end", [b"\r\n", b""])
@pytest.mark.parametrize("report", REPORTS, ids=lambda report: str(report[:12]))
def test_a_report_cut_anywhere_is_read_once_and_at_once(report, end):
    line, expected = report + end, meanings([report])
    for cut in range(len(line)):
        assert meanings(through([line[:cut], line[cut:]])) == expected, cut


@pytest.mark.parametrize("size", [1, 7, 64, 500])
def test_a_stream_in_packets_of_one_size(size):
    stream = b"\r\n".join([b"+STARTUP", *REPORTS, *REPORTS, b""])
    packets = [stream[start : start + size] for start in range(0, len(stream), size)]
    assert meanings(through(packets)) == meanings(REPORTS * 2)


def test_two_senders_are_kept_apart():
    pieces, lines = Reassembler(), []
    for part, sender in itertools.product([slice(20), slice(20, None)], [0, 2]):
        lines += pieces.add(REPORTS[sender][part], sender, 0.0)
    assert meanings(lines) == meanings([REPORTS[0], REPORTS[2]])


@pytest.mark.parametrize("report", REPORTS, ids=lambda report: str(report[:12]))
def test_a_lost_packet_costs_only_its_own_line(report):
    assert through([report[:-12], report]) == [report[:-12], report]


def test_a_piece_does_not_wait_for_ever():
    pieces = Reassembler()
    pieces.add(JSON[:20], "bridge", 0.0)
    assert (pieces.expired(PATIENCE_S), pieces.expired(PATIENCE_S + 0.1)) == ([], [JSON[:20]])
    for now in np.arange(0, LONGEST_WAIT_S + 0.15, 0.1):
        assert pieces.add(b"x" * 9000, "bridge", now) == []
    assert list(map(len, pieces.expired(now))) == [limits.LINE_LENGTH + 1]
