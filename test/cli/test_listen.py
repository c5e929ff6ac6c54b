"""`listen`, and `calibrate --array`, whose result it shows."""

import json
import socket
import threading

import pytest
from radio.router import PEER, Router

from mmwave_nav import Parameters
from mmwave_nav.cli.main import main


@pytest.fixture
def run(tmp_path, capsys):
    """Runs a command, on a capture of these lines if there are any. Gives all that it said."""

    def run(command, lines, *words):
        capture = tmp_path / "capture.txt"
        capture.write_bytes(b"\r\n".join(lines))
        words = [command, *([capture] if lines else []), *words, "--out", tmp_path]
        return main(list(map(str, words))), *capsys.readouterr()

    return run


def test_a_calibration_gives_angles_and_ranges_and_keeps_the_config(run, tmp_path):
    router, config = Router(), tmp_path / "robot.yaml"
    config.write_text('receiver: {mount_yaw: 0.1, serial_port: "12E4"}\nrobot: {radius: 0.31}')
    facing = [router.angle_line(0) for _ in range(20)]
    lines = [facing[0][99:], *facing, router.angle_line(30, status=2), router.range_line(2.0)]
    assert run("calibrate", lines, "--array", "--distance", 2, "--config", config)[0] == 0
    fitted = Parameters.load(tmp_path / "receiver.yaml")
    assert (fitted.robot.radius, fitted.receiver.serial_port) == (0.31, "12E4")
    assert (fitted.receiver.source, fitted.receiver.field_of_view_deg) == ("udp", 90)

    lines = [router.range_line(5.0), router.angle_line(-30)]
    shown = json.loads(run("listen", lines, "--config", tmp_path / "receiver.yaml")[1])
    assert shown["id"] == PEER and shown["range_m"] == pytest.approx([5], abs=0.01)
    assert shown["aoa_deg"] == pytest.approx([-30 + 5.7], abs=1.5)


def test_captures_that_cannot_calibrate_are_refused(run, tmp_path):
    router = Router()
    facing = [router.angle_line(0) for _ in range(8)]
    cases = {
        "5 are needed": (facing[:3],),
        "keep both ends still": ([router.angle_line(degrees) for degrees in range(-40, 40, 4)],),
        "set receiver.transmitter_id": ([*facing, router.angle_line(0, peer="01:02:03:04:05:06")],),
        "has no range lines": (facing, "--distance", 2),
    }
    for message, (lines, *words) in cases.items():
        status, _, error = run("calibrate", lines, "--array", *words)
        assert status == 2 and message in error
    assert not (tmp_path / "receiver.yaml").exists()


def test_every_id_in_a_noisy_capture_is_shown(run):
    lines = [b"\0\xf8\0", b'+UUDF:07,-50,9,0,0,37,"CD","",1', b'{"aoa', b'{"id": 8, "aoa_deg": []}']
    status, printed, said = run("listen", lines)
    shown = [(line["id"], line["aoa_deg"]) for line in map(json.loads, printed.splitlines())]
    assert (status, shown) == (0, [("07", [9]), ("8", [])]) and "dropped: 1" in said
    assert json.loads(run("listen", lines, "--json")[1])["ids"] == {"07": 1, "8": 1}


def test_with_nothing_to_show_it_says_why(run):
    assert "ros2 topic echo" in run("listen", [])[2]
    status, printed, said = run("listen", [Router().angle_line(0)])
    assert (status, printed) == (2, "") and "calibrate --array" in said


def test_it_listens_to_the_receiver_itself(run, tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        address = probe.getsockname()
    config, done = tmp_path / "robot.yaml", threading.Event()
    config.write_text(f"receiver: {{source: udp, udp_port: {address[1]}, aoa_sign: -1}}")

    def send():
        with socket.socket(type=socket.SOCK_DGRAM) as device:
            while not done.wait(0.02):
                device.sendto(b'{"aoa_deg": 20}', address)

    threading.Thread(target=send, daemon=True).start()
    printed = run("listen", [], "--config", config, "--seconds", 1)[1]
    done.set()
    assert json.loads(printed.splitlines()[0])["aoa_deg"] == [-20]
