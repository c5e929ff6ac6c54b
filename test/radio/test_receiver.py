"""Real pseudo-terminals and loopback sockets; only the clock is the test's own."""

import math
import os
import socket
import termios
import time

import pytest

from mmwave_nav import InputError, Parameters, Pose, Sweep, limits
from mmwave_nav.radio.corrections import antenna_pose
from mmwave_nav.radio.receiver import Receiver

LINE = b'{"aoa_rad": [0.5]}\n'


def settings(**values):
    return Parameters().updated({f"receiver.{name}": value for name, value in values.items()})


def wait_for(receiver, now, done=bool):
    """Polls until `done(readings)`, since the kernel hands bytes over in its own time."""
    readings, deadline = [], time.monotonic() + 10
    while not done(readings := readings + receiver.poll(now)):
        assert time.monotonic() < deadline, receiver.problem
        time.sleep(0.001)
    return readings


class Cable:
    """A device whose name comes and goes, like one in /dev/serial/by-id."""

    def __init__(self, path):
        self.path = path
        self.plug()

    def plug(self):
        self._far, near = os.openpty()
        self.path.symlink_to(os.ttyname(near))
        os.close(near)

    def unplug(self):
        os.close(self._far)
        self.path.unlink()

    def send(self, data):
        os.write(self._far, data)


@pytest.fixture
def serial(tmp_path):
    cable = Cable(tmp_path / "receiver")
    receiver = Receiver(settings(source="serial", serial_port=str(cable.path)))
    assert receiver.poll(0.0) == []
    yield receiver, cable
    receiver.close()
    cable.unplug()


@pytest.fixture
def udp():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        address = probe.getsockname()
    receiver = Receiver(settings(source="udp", udp_port=address[1]))
    assert receiver.poll(0.0) == [] and not receiver.problem
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        yield receiver, lambda data: sender.sendto(data, address)
    receiver.close()


def test_serial_lines_may_come_in_pieces_among_banners(serial):
    receiver, cable = serial
    cable.send(b'\r\n+STARTUP\r\n{"aoa_rad": []}\r\n+UUDF:AB,-50,9')
    assert len(wait_for(receiver, 0.1)[0].sweep) == 0
    cable.send(b'0,0,0,37,"CD","",1\r\n')
    (reading,) = wait_for(receiver, 0.2)
    assert (reading.stamp, reading.transmitter_id, receiver.dropped) == (0.2, "AB", 0)
    assert reading.sweep.aoa == pytest.approx([math.pi / 2])


def test_it_reconnects_after_an_unplug_and_reports_no_outage(serial, caplog):
    receiver, cable = serial
    cable.send(LINE[:8])
    cable.unplug()
    assert wait_for(receiver, 0.1, lambda _: "unplugged" in receiver.problem) == []
    assert [receiver.poll(now) for now in (1.0, 2.0, 3.0)] == [[], [], []]
    assert "plug the receiver in" in receiver.problem
    assert len(caplog.messages) == 2
    cable.plug()
    receiver.poll(4.0)
    cable.send(LINE)
    assert len(wait_for(receiver, 4.1)) == 1
    assert not receiver.problem


def test_an_endless_line_is_dropped_and_the_next_is_read(serial):
    receiver, cable = serial
    for _ in range(80):
        cable.send(b"{" * 1000)
        receiver.poll(0.1)
    cable.send(b"\n" + LINE)
    assert len(wait_for(receiver, 0.2)) == 1
    assert receiver.dropped == 1 and "over the limit" in receiver.last_dropped


def test_rts_cts_reaches_the_port_and_changes_live(serial):
    receiver, cable = serial

    def has_flow_control():
        return bool(termios.tcgetattr(cable._far)[2] & termios.CRTSCTS)

    assert not has_flow_control()
    receiver.parameters = receiver.parameters.updated({"receiver.rts_cts": True})
    receiver.poll(0.1)
    assert has_flow_control()


def test_a_line_may_come_in_two_datagrams(udp):
    receiver, send = udp
    send(LINE + LINE[:9])
    assert len(wait_for(receiver, 0.1)) == 1
    send(LINE[9:])
    assert len(wait_for(receiver, 0.2)) == 1 and receiver.dropped == 0


def test_silence_and_noise_are_problems_and_not_outages(udp):
    receiver, send = udp
    assert receiver.poll(3.0) == [] and "nothing comes" in receiver.problem
    send(b"\xf8\x80\x80")
    assert wait_for(receiver, 3.1, lambda _: "format and speed" in receiver.problem) == []


def test_udp_is_on_loopback_and_a_taken_port_is_explained(udp):
    assert Parameters().receiver.udp_address == "127.0.0.1"
    second = Receiver(udp[0].parameters)
    assert second.poll(0.0) == [] and "set receiver.udp_port" in second.problem


def test_bad_lines_are_dropped_with_one_warning(udp, caplog):
    receiver, send = udp
    send(b'{"aoa_rad": [1\n{"aoa_rad": [22\n' + LINE.strip())
    assert len(wait_for(receiver, 0.1)) == 1
    assert receiver.dropped == 2 and len(caplog.messages) == 1


def test_a_flood_is_cut_to_the_limit(udp):
    receiver, send = udp
    send(LINE * 1000)
    assert len(wait_for(receiver, 0.1)) == limits.MESSAGE_RATE_HZ
    assert "faster than the limit" in receiver.last_dropped
    send(LINE)
    assert len(wait_for(receiver, 0.2)) == 1


def test_lines_that_waited_through_a_stall_are_not_stamped_as_new(udp):
    receiver, send = udp
    send(LINE)
    assert receiver.poll(5.0) == [] and receiver.dropped == 1


def test_corrections_apply_to_lines_and_change_live(udp):
    receiver, send = udp
    changes = {"aoa_sign": -1, "aoa_zero": 0.1, "mount_yaw": 1, "snr_offset_db": 5, "latency": 0.2}
    receiver.parameters = receiver.parameters.updated(
        {f"receiver.{name}": value for name, value in changes.items()}
    )
    send(b'{"aoa_rad": 0.4, "snr_db": 30, "age_s": 0.1}')
    (reading,) = wait_for(receiver, 0.9)
    assert [reading.stamp, *reading.sweep.aoa, *reading.sweep.snr_db] == pytest.approx(
        [0.6, 0.7, 35]
    )


def test_the_range_offset_is_taken_off_and_leaves_no_negative_range():
    reading = Receiver(settings(range_offset=2.0)).accept(Sweep([0, 1], range_m=[5, 1.9]), 0.0)
    assert reading.sweep.range_m == pytest.approx([3, math.nan], nan_ok=True)


@pytest.mark.parametrize(("wanted", "taken"), [("cc:dd", ["CCDD", ""]), ("", ["AA", "", "aa"])])
def test_one_transmitter_is_picked(wanted, taken):
    receiver = Receiver(settings(transmitter_id=wanted))
    heard = ["AA", "CCDD", "", "aa"]
    assert [name for name in heard if receiver.accept(Sweep([0.0]), 1.0, name)] == taken


@pytest.mark.parametrize("heard", ["201936977463", "7", "000000000007", "0"])
def test_an_id_of_digits_may_be_given_as_a_number(heard):
    receiver = Receiver(settings(transmitter_id=int(heard)))
    assert [name for name in ("70", heard) if receiver.accept(Sweep([0.0]), 1.0, name)] == [heard]


def test_an_id_that_was_taken_for_a_float_is_refused_with_the_fix():
    with pytest.raises(InputError, match="put it in quotes"):
        settings(transmitter_id=2019e69)


def test_every_id_is_handed_on_in_one_spelling_up_to_the_limit(caplog):
    receiver = Receiver(Parameters(), every_id=True)
    names = [f"tag{number}" for number in range(limits.TRANSMITTER_IDS + 5)]
    readings = [receiver.accept(Sweep([0.0]), 1.0, name) for name in [*names, "TAG3", ""]]
    assert [each.transmitter_id for each in readings if each] == [*names[:-5], "tag3", ""]
    (warning,) = caplog.messages
    assert "limit of 64 transmitters" in warning
    receiver.parameters = settings(transmitter_id=names[-1])
    assert [name for name in names if receiver.accept(Sweep([0.0]), 1.0, name)] == names[-1:]


def test_one_transmitters_flood_does_not_silence_another(udp):
    receiver, send = udp
    receiver.every_id = True
    send(b'{"id": "loud", "aoa_rad": 0}\n' * 300 + b'{"id": "quiet", "aoa_rad": 0}')
    assert wait_for(receiver, 0.1)[-1].transmitter_id == "quiet" and receiver.dropped == 100


def test_the_antenna_is_placed_by_its_mounting():
    receiver = settings(mount_x=0.2, mount_y=0.1, mount_yaw=2.0).receiver
    assert antenna_pose(Pose(1, 1, math.pi / 2), receiver) == pytest.approx((0.9, 1.2, math.pi / 2))


def test_an_id_that_has_gone_makes_room_and_each_search_starts_afresh():
    receiver = Receiver(Parameters())

    def is_taken(name, stamp):
        return receiver.accept(Sweep([0.0]), stamp, name) is not None

    assert is_taken("a", 0.0) and not is_taken("b", 1.0)
    assert is_taken("a", 100.0) and not is_taken("b", 101.0)
    assert is_taken("b", 120.0) and not is_taken("a", 121.0)
    receiver.begin(None)
    assert is_taken("a", 122.0)
    receiver.begin(["named"])
    assert all(is_taken(f"phone{number}", 130.0 + number) for number in range(200))
    assert receiver.accept(Sweep([0.0]), 400.0, "NAMED").transmitter_id == "named"
