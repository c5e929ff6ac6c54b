"""Each sweep gets the pose at its own stamp, whatever the clocks and the wiring do."""

import math
import os
import socket
import struct

import numpy as np
import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from nodes.rig import Rig, header, odometry

from mmwave_nav import Pose, limits, msg
from mmwave_nav.nodes.conversion import messages
from mmwave_nav.nodes.ingestion import IngestionNode
from mmwave_nav.nodes.support import topics

PATIENT = {"ros.pose_wait": 5.0}


class Driver(Rig):
    def ingest(self, values=PATIENT):
        self.output = self.listen(topics.POSED_SWEEP)
        self.node = self.start(IngestionNode, values)
        self.wait(lambda: self.count_publishers(self.full_name(topics.POSED_SWEEP)))

    def pose(self, *arguments, **options):
        self.send(topics.ODOM, odometry(*arguments, **options))

    def sweep(self, seconds, aoa=(0.5,), frame="", **fields):
        self.send(topics.SWEEP, msg.Sweep(header=header(seconds, frame), aoa=aoa, **fields))

    def next(self):
        self.wait(lambda: self.output)
        return self.output.pop(0)


@pytest.fixture
def rig(graphs):
    """Its sweeps and poses are best-effort, as sensors' are."""
    return Driver.on(graphs())


def test_the_pose_is_interpolated_across_pi_and_may_come_after_the_sweep(rig):
    rig.ingest()
    rig.pose(10.0, Pose(0.0, 0.0, 3.0))
    rig.sweep(10.075)
    rig.wait(lambda: rig.node._waiting)
    rig.pose(10.1, Pose(1.0, 2.0, -3.0))
    expected = [0.75, 1.5, 3.0 + 0.75 * (math.tau - 6) - math.tau]
    np.testing.assert_allclose(messages.robot_pose(rig.next()), expected, atol=1e-6)


def test_the_receivers_quirks_are_taken_out_and_one_transmitter_is_picked(rig):
    quirks = {"aoa_sign": -1, "aoa_zero": 0.1, "snr_offset_db": 10, "latency": 1, "mount_x": 0.3}
    quirks |= {"mount_yaw": 1.0, "transmitter_id": "ours"}
    rig.ingest(PATIENT | {f"receiver.{name}": value for name, value in quirks.items()})
    rig.pose(9.0, Pose(1.0, 0.0, math.pi / 2))
    rig.sweep(10.0, aoa=[2.0], transmitter_id="theirs")
    rig.sweep(10.0, frame="/base_link", snr_db=[20.0], transmitter_id="ours")
    posed = rig.next()
    assert [posed.header.stamp.sec, *posed.aoa, *posed.snr_db] == pytest.approx([9, 0.6, 30])
    assert messages.antenna_pose(posed) == pytest.approx((1.0, 0.3, math.pi / 2))


def test_a_sweep_may_have_lengths_or_lack_their_field_as_in_version_0_1(rig):
    rig.ingest()
    rig.pose(10.0, Pose(0.0, 0.0))
    rig.sweep(10.0, aoa=[0.1, 0.2], range_m=[3.0, 0.0])
    np.testing.assert_equal(messages.to_sweep(rig.next()).range_m, [3.0, math.nan])
    # The stamp, an empty frame and id, then one aoa, no snr_db and no aod.
    old = b"\0\1\0\0" + struct.pack("<iII4xI4xI4xdII", 10, 0, 1, 1, 1, 0.25, 0, 0)
    rig.send(topics.SWEEP, old[:12] + b"\xff" * 8)
    rig.send(topics.SWEEP, old)
    posed = rig.next()
    assert list(posed.aoa) == [0.25] and not posed.range_m


def test_messages_that_share_a_stamp(rig):
    rig.ingest()
    for seconds, x in ((10.0, 0.0), (10.0, 0.0), (11.0, 1.0), (11.0, 1.0)):
        rig.pose(seconds, Pose(x, 0.0))
    rig.sweep(10.5)
    rig.sweep(10.5)
    assert [rig.next().robot.position.x, rig.next().robot.position.x] == [0.5, 0.5]


def test_a_looping_bag_sends_the_clock_back(rig):
    rig.ingest()
    for seconds, x in ((100.0, 1.0), (5.0, 2.0)):
        rig.pose(seconds, Pose(x, 0.0))
        rig.sweep(seconds)
        assert rig.next().robot.position.x == x


def test_one_nan_pose_is_passed_over(rig):
    rig.ingest()
    for seconds, x in ((10.0, 0.0), (10.5, math.nan), (11.0, 2.0)):
        rig.pose(seconds, Pose(x, 0.0))
    rig.sweep(10.5)
    assert rig.next().robot.position.x == 1.0
    assert rig.times_logged("the pose is not finite") == 1


def test_the_pose_topics_covariance_becomes_a_bounded_sigma(rig):
    rig.ingest(PATIENT | {"ros.pose_source": "pose"})
    cases = [(0.05**2, 0.05), (1e308, 0.0), (4.0, 0.1), (0.0, 0.0), (math.nan, 0.0), (-1.0, 0.0)]
    for seconds, (variance, sigma) in enumerate(cases, 1):
        source = odometry(seconds, Pose(0.0, 0.0), variance)
        rig.send(topics.POSE, PoseWithCovarianceStamped(header=source.header, pose=source.pose))
        rig.sweep(seconds)
        assert rig.next().position_sigma == pytest.approx(sigma)


def test_odometry_in_another_frame_is_refused_with_the_fix(rig):
    rig.ingest({})
    rig.pose(10.0, Pose(0.0, 0.0), frame="odom")
    rig.sweep(10.0)
    rig.wait_for_diagnosis("ingestion", "set ros.pose_source to tf")
    rig.wait_for_diagnosis("ingestion", "no pose from /trial/odom")
    assert not rig.output


def test_bad_sweeps_and_floods_are_dropped_and_said_once(rig, monkeypatch):
    monkeypatch.setattr(limits, "MESSAGE_RATE_HZ", 5)
    rig.ingest()
    rig.pose(10.0, Pose(0.0, 0.0))
    rig.sweep(10.0, aoa=[0.0] * 65)
    rig.sweep(10.0, aoa=[0.0] * 66)
    rig.sweep(10.0, snr_db=[1.0, 2.0])
    rig.sweep(10.0, aoa=[math.nan])
    rig.sweep(10.0, aoa=[0.25, math.inf])
    assert list(rig.next().aoa) == [0.25]
    status = rig.wait_for_diagnosis("ingestion", "5 sweeps a second", lambda: rig.sweep(10.0))
    assert int(status.values[0].value) > 4
    assert rig.times_logged("the limit is 64") == rig.times_logged("5 sweeps a second") == 1


def stand_still(rig):
    rig.pose(rig.now(), Pose(0.0, 0.0))


def test_udp_lines_on_loopback(rig):
    with socket.socket(type=socket.SOCK_DGRAM) as spare:
        spare.bind(("127.0.0.1", 0))
        address = spare.getsockname()
    rig.ingest({"receiver.source": "udp", "receiver.udp_port": address[1]})
    with socket.socket(type=socket.SOCK_DGRAM) as device:
        line = b'{"aoa_deg": [90], "snr_db": [30]}\n'
        rig.wait(lambda: rig.output, lambda: (device.sendto(line, address), stand_still(rig)))
    assert list(rig.next().aoa) == pytest.approx([math.pi / 2])


def test_an_unplugged_receiver_is_no_outage_and_comes_back(rig, tmp_path):
    port = tmp_path / "receiver"
    rig.ingest({"receiver.source": "serial", "receiver.serial_port": str(port)})

    def plug_in_and_report(degrees):
        device, terminal = os.openpty()
        port.symlink_to(os.ttyname(terminal))
        line = f'+UUDF:CCF957,-50,{degrees},0,0,37,"anchor","",1000\r\n'.encode()
        rig.wait(
            lambda: any(np.allclose(sweep.aoa, math.radians(degrees)) for sweep in rig.output),
            lambda: (os.write(device, line), stand_still(rig)),
        )
        port.unlink()
        os.close(device)
        os.close(terminal)

    plug_in_and_report(30)
    rig.wait_for_diagnosis("ingestion", "cannot read", lambda: stand_still(rig))
    plug_in_and_report(-45)
    assert all(len(sweep.aoa) == 1 for sweep in rig.output)
