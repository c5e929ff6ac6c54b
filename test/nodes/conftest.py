import importlib.util
from contextlib import ExitStack

import pytest

HAS_ROS = all(map(importlib.util.find_spec, ["rclpy", "mmwave_nav.msg"]))
# `make test` makes sure that ROS is there.
collect_ignore_glob = [] if HAS_ROS else ["test_*.py"]


@pytest.fixture
def graphs(tmp_path):
    """Makes ROS graphs, and ends their nodes after the test."""
    from tools.nodes.graph import Graph

    with ExitStack() as stack:

        def make(values=(), namespace="/trial", **options):
            values = {"ros.pose_source": "odom", **dict(values)}
            folder = tmp_path / namespace.strip("/")
            return stack.enter_context(Graph(values, folder, namespace, **options))

        yield make


@pytest.fixture
def two_rooms(tmp_path):
    """Parameters for a short, brisk search through a door, from a start out of sight."""
    from PIL import Image, ImageDraw

    from tools.nodes.trial import SIMULATED

    image = Image.new("L", (120, 80), 254)
    ImageDraw.Draw(image).rectangle([58, 24, 61, 79], fill=0)
    image.save(tmp_path / "rooms.png")
    (tmp_path / "rooms.yaml").write_text(
        "image: rooms.png\nresolution: 0.05\norigin: [0.0, 0.0, 0.0]\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )
    return SIMULATED | {
        "sim.map": str(tmp_path / "rooms.yaml"),
        "sim.start": "1.5 1.5 3.1",
        "sim.transmitter": "4.8 1.5",
        "sim.body_radius": 0.17,
        "follower.rate": 10.0,
        "follower.max_speed": 0.5,
        "follower.max_turn_rate": 2.0,
        "ros.sim_sweep_rate": 5.0,
    }
