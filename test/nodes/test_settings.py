"""What the nodes say of a parameter file that does not do what it seems to."""

import pytest
from nodes.rig import Rig

from mmwave_nav.nodes.follower import FollowerNode
from mmwave_nav.nodes.ingestion import IngestionNode


def start_with(rig, kind, text, folder):
    """As the launch files do: the user's file comes after our own."""
    (path := folder / "robot.yaml").write_text(text)

    def create(cli_args, **options):
        return kind(cli_args=[*cli_args, "--params-file", str(path)], **options)

    return rig.start(create)


@pytest.mark.parametrize(
    ("heading", "fault"),
    [
        ("mmwave_nav", "matches no node of mmwave_nav"),
        ("/trial/folower", "matches no node of mmwave_nav"),
        ("follower", "is not for this node"),
        ("/robot1/**", "is not for this node"),
        ("/**", None),
        ("/trial/follower", None),
        ("/*/follower", None),
    ],
)
def test_a_node_names_the_heading_that_keeps_a_setting_from_it(graphs, tmp_path, heading, fault):
    rig = Rig.on(graphs())
    text = f"'{heading}':\n  ros__parameters:\n    follower:\n      max_speed: 0.1\n"
    node = start_with(rig, FollowerNode, text, tmp_path)
    assert (node.parameters.follower.max_speed == 0.1) == (fault is None)
    said = rig.wait_for_diagnosis("follower", "no heartbeat").message
    warning = f"heading {heading} {fault}, so /trial/follower runs without its follower.max_speed"
    assert warning in said if fault else "heading" not in said


def test_an_angle_in_degrees_is_a_warning(graphs):
    rig = Rig.on(graphs({"receiver.aoa_zero": 5.0}))
    rig.start(IngestionNode)
    rig.wait_for_diagnosis("ingestion", "receiver.aoa_zero is in radians")
    assert rig.times_logged("for 5 degrees write 0.087") == 1


def test_a_speed_from_which_it_cannot_stop_is_a_warning_until_it_is_lowered(graphs):
    rig = Rig.on(graphs({"follower.max_speed": 1.0}))
    rig.start(FollowerNode)
    rig.wait_for_diagnosis("follower", "to stop, but follower.stop_distance is")
    assert rig.set_parameter("follower", "follower.max_speed", 0.2).successful
    rig.wait(lambda: "stop_distance" not in rig.diagnosis("follower").message)
