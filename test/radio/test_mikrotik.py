"""From a MikroTik's log lines, or another array's phases, to sweeps."""

import json
import math
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from radio.router import PEER, RANGE_OFFSET, Router

from mmwave_nav import InputError, Parameters
from mmwave_nav.benchmarks.array_accuracy import errors_in_sector, turntable_angles
from mmwave_nav.radio.array import PhasedArray
from mmwave_nav.radio.lines import parse_line, read_capture
from mmwave_nav.radio.receiver import Receiver

ROOT = Path(__file__).parents[2]


@pytest.fixture
def router():
    return Router()


@pytest.fixture
def receiver(router):
    values = router.calibration | {"receiver.range_offset": RANGE_OFFSET}
    return Receiver(Parameters.load(ROOT / "config" / "mikrotik.yaml").updated(values))


def sweeps(receiver, lines, now=0.0):
    return [reading.sweep for reading in receiver.replay(lines, now)]


def test_measured_lines_on_a_turntable(shared_data):
    angles = turntable_angles(shared_data / "mikrotik" / "turntable")
    errors = errors_in_sector(angles)
    assert len(errors) == 64 and np.median(errors) <= 1.2 and errors.max() <= 8
    assert np.isnan([*angles[-60], *angles[60]]).all()


def test_measured_ranges(shared_data):
    lines = filter(None, read_capture(shared_data / "mikrotik" / "ftm_measurements.txt"))
    ranges = [parse_line(line).range_m for line in lines]
    assert len(ranges) == 14 and ranges[0] == pytest.approx(277.23, abs=0.01)
    assert np.std(ranges) < 0.06


def test_the_azimuth_survives_slips_and_elevation(router, receiver):
    truth = router.rng.uniform([-45, -30], [45, 30], (100, 2))
    readings = list(receiver.replay(router.angle_line(*angles) for angles in truth))
    errors = np.degrees([each.sweep.aoa[0] for each in readings]) - truth[:, 0]
    assert np.median(abs(errors)) < 0.6 and abs(errors).max() < 4
    assert readings[0].transmitter_id == PEER and readings[0].sweep.snr_db is None


def test_a_wave_that_could_be_its_own_alias_is_an_outage(router, receiver):
    lines = [router.angle_line(degrees) for degrees in (-66, -60, -55, 55, 60, 66)]
    assert list(map(len, sweeps(receiver, lines))) == [0] * 6


def test_failures_give_no_angle_and_in_a_row_are_an_outage(router, receiver):
    good, failed, noise = (
        router.angle_line(0),
        router.angle_line(0, status=2),
        Router(1).angle_line(0),
    )
    empty = b"[AOA] Measurement: 0,1.5,00:00:00:00:00:00,0,0,0,1,0"
    readings = list(receiver.replay([failed, good, failed, noise, empty, failed, good]))
    assert [len(each.sweep) for each in readings] == [1, 0, 0, 1]
    assert readings[1].transmitter_id == ""


def test_a_range_goes_once_with_the_next_angle_while_it_is_fresh(router, receiver):
    burst = [router.range_line(3.0), router.range_line(9.0), router.range_line(3.1, t1=2**48 - 5)]
    first, second = sweeps(receiver, [*burst, router.angle_line(0), router.angle_line(0)])
    assert first.range_m == pytest.approx([3.1], abs=0.001) and second.range_m is None
    sweeps(receiver, burst)
    assert sweeps(receiver, [router.angle_line(0)], now=1.0)[0].range_m is None


def test_nothing_uncalibrated_is_handed_on(router):
    lines = [router.range_line(3.0), router.angle_line(0)]
    bare = Receiver(Parameters())
    assert sweeps(bare, lines * 3) == [] and "calibrate --array" in bare.last_dropped
    angles_only = Receiver(Parameters().updated(router.calibration))
    assert sweeps(angles_only, lines)[0].range_m is None
    assert "range_offset" in angles_only.last_dropped
    with pytest.raises(InputError, match="has 2 values"):
        Receiver(Parameters().updated({"receiver.array_phases_deg": "1 2"}))


@pytest.mark.parametrize("head", [b"[ 33.4] wil6210-aoa$", b"<4>Jan 1 kernel: [AOA] Measurement: "])
def test_the_older_mark_and_a_syslog_header(router, head):
    line = router.angle_line(0)
    assert (parse_line(head + line.partition(b": ")[2]).phases == parse_line(line).phases).all()


def test_broken_lines_name_their_cause(router):
    angle = router.angle_line(0)
    for line in (angle[:-30], angle + b",1", angle.replace(b",128,", b",128,9999", 1)):
        with pytest.raises(InputError, match=r"\[AOA\] line is broken"):
            parse_line(line)
    with pytest.raises(InputError, match=r"\[FTM\] line is broken"):
        parse_line(router.range_line(3.0)[:-1])
    with pytest.raises(InputError, match="does not answer"):
        parse_line(b"[AOA] Measurement: -62,1.5,00:00:00:00:00:00,0,0,0,0,0")


def test_another_array_is_a_file(tmp_path):
    file, left = tmp_path / "row.csv", np.arange(8) / 2
    rows = [f"{number},{place},0" for number, place in enumerate(left, 1)]
    file.write_text("\n".join(["element,left_wavelengths,up_wavelengths", *rows[::-1]]))
    values = {"receiver.array": str(file), "receiver.array_phases_deg": "0 " * 8}
    truth = np.radians([-70, 5, 60])
    lines = [json.dumps({"phase_deg": list(360 * left * math.sin(at))}).encode() for at in truth]
    found = sweeps(Receiver(Parameters().updated(values)), lines)
    assert [sweep.aoa[0] for sweep in found] == pytest.approx(truth, abs=0.002)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,0,0 2,1,0", "has 2 elements"),
        ("1,0,0 2,1,0 2,2,0 3,3,0", "line 4: element '2' is given twice"),
        ("0,0,0 1,1,0 2,2,0 3,3,0", "no whole number from 1"),
        ("1,0,0 2,.003,0 3,.006,0 4,.009,0", "0.009 by 0 wavelengths"),
    ],
)
def test_a_bad_array_file_names_its_cause(tmp_path, rows, message):
    file = tmp_path / "array.csv"
    file.write_text("\n".join(["element,left_wavelengths,up_wavelengths", *rows.split()]))
    with pytest.raises(InputError, match=message):
        PhasedArray.load(str(file))


@pytest.mark.parametrize("state", ["connected", "unused"])
def test_the_routers_script_against_stand_ins_for_its_tools(router, receiver, tmp_path, state):
    (tmp_path / "stations").write_text(f"[0] {PEER} {state} MID 0 AID 1\n")
    (tmp_path / "0x93").write_bytes(router.angle_line(20) + b"\n")
    (tmp_path / "0x81").write_bytes(b"[FTM] Peer MAC address\n" + router.range_line(3.0) + b"\n")
    tools = {
        "iw": "cat > sent; cat $6 >> log",
        "dmesg": "cat log; : > log",
        "pidof": "",
        "sleep": "",
    }
    for name, body in tools.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    printed = subprocess.run(
        f"sh -s {PEER} ranges | head -n 6",
        shell=True,
        input=(ROOT / "resource" / "mikrotik" / "measure.sh").read_bytes(),
        cwd=tmp_path,
        env={"PATH": f"{tmp_path}:{os.defpath}", "STATIONS": "stations"},
        capture_output=True,
        timeout=60,
    ).stdout
    first, *others = sweeps(receiver, printed.splitlines())
    if state == "connected":
        assert [*np.degrees(first.aoa), *first.range_m] == pytest.approx([20, 3], rel=0.05)
        assert (tmp_path / "sent").read_bytes().hex(":") == PEER and others
    else:
        assert len(first) == 0 and not (tmp_path / "sent").exists()


@pytest.mark.skipif(not shutil.which("ssh"), reason="OpenSSH's client is not installed")
def test_ssh_takes_the_routers_signatures_and_tells_their_keys_apart():
    def settings(host):
        """`-G` prints them, and connects to nothing."""
        command = ["ssh", "-G", "-F", ROOT / "resource" / "mikrotik" / "ssh_config", host]
        lines = subprocess.check_output(command, text=True, stdin=subprocess.DEVNULL).splitlines()
        return dict(line.split(" ", 1) for line in lines)

    robot, peer = settings("mikrotik-robot"), settings("mikrotik-peer")
    assert robot["hostkeyalias"] != peer["hostkeyalias"]
    for name in ("hostkeyalgorithms", "pubkeyacceptedalgorithms"):
        assert "ssh-rsa" in robot[name].split(",") and "ssh-rsa" in peer[name].split(",")
        assert settings("another")[name] != robot[name]
