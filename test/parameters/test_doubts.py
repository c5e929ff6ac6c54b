"""A setting that does not apply, or is plainly not meant, is never silent."""

from pathlib import Path

import pytest

from mmwave_nav import InputError, Parameters
from mmwave_nav.parameters.headings import matches

CONFIG = Path(__file__).parents[2] / "config"


@pytest.fixture
def warnings_of(tmp_path, caplog):
    def load(sections):
        lines = (f"'{name}': {{ros__parameters: {{{text}}}}}\n" for name, text in sections.items())
        (path := tmp_path / "robot.yaml").write_text("".join(lines))
        Parameters.load(path)
        return caplog.text

    return load


@pytest.mark.parametrize(
    ("heading", "values", "words"),
    [
        ("mmwave_nav", "robot.radius: 0.3", "the heading mmwave_nav matches no node"),
        ("/robot1/folower", "follower.rate: 10", "the heading /robot1/folower matches no node"),
        ("planner", "follower.rate: 10", "follower.rate under planner: that node does not read"),
        ("planner", "robot.radius: 0.3", "robot.radius under planner: follower will not get this"),
        ("/**", "receiver.aoa_zero: 5", "5 means 286 degrees; for 5 degrees write 0.087"),
        ("/**", "receiver.mount_yaw: -4.5", "for -4.5 degrees write -0.079"),
        ("/**", "receiver.udp_port: 9000", "no effect, since receiver.source is topic, not udp"),
        ("/**", "robot.radius: 0.5, search.arrival_radius: 0.6", "0.8 m applies in its place"),
        ("/**", "follower.max_speed: 0.8", "to stop, but follower.stop_distance is"),
        ("/**", "follower.max_acceleration: 0.05", "to stop, but follower.stop_distance is"),
        ("/**", "follower.stop_distance: 0.05", "to stop, but follower.stop_distance is 0.05 m"),
    ],
)
def test_the_warning_names_the_setting(warnings_of, heading, values, words):
    assert words in warnings_of({heading: values})


@pytest.mark.parametrize(
    "sections",
    [
        {"/**": "robot.radius: 0.3"},
        {"/robot1/**": "robot.radius: 0.3"},
        {"follower": "follower.rate: 10", "amcl": "alpha1: 0.2"},
        {"planner": "robot.radius: 0.3", "follower": "robot.radius: 0.3"},
        {"/**": "receiver.mount_yaw: 3.14, receiver.aoa_zero: 4.712"},
        {"/**": "follower.max_speed: 0.8, follower.stop_distance: 1.0"},
    ],
)
def test_a_sound_file_gets_none(warnings_of, sections):
    assert not warnings_of(sections)


@pytest.mark.parametrize("name", ["mmwave_nav", "turtlebot3", "mikrotik", "paper", "benchmark"])
def test_our_own_files_get_none(caplog, name):
    Parameters.load(CONFIG / f"{name}.yaml")
    assert not caplog.text


def test_an_angle_out_of_bounds_is_refused_with_its_value_in_radians():
    with pytest.raises(InputError, match=r"for 90 degrees write 1\.571"):
        Parameters().updated({"receiver.mount_yaw": 90})


def test_the_library_warns_once_of_each_doubt(caplog):
    Parameters().updated({"receiver.aoa_zero": 5}).updated({"robot.radius": 0.1})
    assert caplog.text.count("is in radians") == 1


@pytest.mark.parametrize(
    ("heading", "matched"),
    [
        ("/**", ["/task", "/a/task", "/a/b/task"]),
        ("task", ["/task"]),
        ("/*/task", ["/a/task"]),
        ("/**/task", ["/task", "/a/task", "/a/b/task"]),
        ("a/**", ["/a/task", "/a/b/task"]),
        ("/a", []),
    ],
)
def test_headings_match_as_in_ros(heading, matched):
    assert [node for node in ("/task", "/a/task", "/a/b/task") if matches(heading, node)] == matched
