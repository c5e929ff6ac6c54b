"""A search through the nodes on a MikroTik's raw lines, sent over loopback in pieces."""

import socket
from pathlib import Path

import numpy as np
from radio.router import RANGE_OFFSET, Router

from mmwave_nav import Parameters
from mmwave_nav.geometry import wrap_angle
from mmwave_nav.nodes.ingestion import IngestionNode
from mmwave_nav.nodes.simulator import SimulatorNode
from mmwave_nav.nodes.support import topics
from mmwave_nav.parameters.file import read_parameter_file
from mmwave_nav.radio.array_decoder import FAILURES_FOR_OUTAGE
from tools.nodes.trial import run_trial

SHIPPED = Path(__file__).parents[2] / "config" / "mikrotik.yaml"


def logged(router, simulator):
    """The lines of one sweep: of the strongest wave from anywhere in front, aliased or not."""
    link = simulator.link()
    angles = np.degrees(wrap_angle(link.aoa - simulator.pose.yaw))
    failed = router.angle_line(router.rng.uniform(-45, 45), status=2)
    if not len(in_front := np.flatnonzero(abs(angles) < 90)):
        return [failed] * FAILURES_FOR_OUTAGE
    path = in_front[link.snr_db[in_front].argmax()]
    lines = [failed] * (router.rng.random() < 0.1)
    if np.isfinite(link.range_m[path]):
        lines.append(router.range_line(router.rng.normal(link.range_m[path], 0.04)))
    return [*lines, router.angle_line(angles[path])]


def test_it_finds_the_peer_from_raw_phases(graphs, two_rooms):
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        address = probe.getsockname()
    router = Router()
    own = {"receiver.udp_port": address[1], "receiver.range_offset": RANGE_OFFSET}
    shipped = read_parameter_file(SHIPPED, Parameters.declarations())
    graph = graphs(two_rooms | shipped | router.calibration | own)
    ingestion = graph.host(IngestionNode)

    class WithRouter(SimulatorNode):
        def advertise(self, topic):
            publisher = super().advertise(topic)
            if topic.name == topics.SWEEP.name:
                publisher.publish = self.send_lines
            return publisher

        def send_lines(self, sweep):
            # A line has no stamp, so it must not overtake the simulated clock.
            stamp = sweep.header.stamp.sec + sweep.header.stamp.nanosec * 1e-9
            if ingestion.now():
                graph.wait_until(lambda: ingestion.now() > stamp - 0.01, 60, "the clock")
            data = b"\n".join([*logged(router, self.simulator), b""])
            for start in range(0, len(data), 200):
                bridge.sendto(data[start : start + 200], address)

    with socket.socket(type=socket.SOCK_DGRAM) as bridge:
        simulator = graph.host(WithRouter).simulator
        graph.spawn("classifier", "estimator", "map_converter", "planner", "follower", "task")
        trial = run_trial(graph, simulator, 120.0)
    assert trial.found and trial.collisions == 0
