"""The robot model, the bridge, SLAM and the launch file must agree on topics and frames."""

import math
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from mmwave_nav import Parameters

ROOT = Path(__file__).parents[3]
ROBOT = ElementTree.parse(ROOT / "resource" / "gazebo" / "robot.sdf").find("model")
LAUNCH = ElementTree.parse(ROOT / "launch" / "gazebo.launch.xml").getroot()
BRIDGED = yaml.safe_load((ROOT / "config" / "gazebo_bridge.yaml").read_text())


def test_the_bridge_carries_the_clock_and_every_topic_of_the_robot_but_the_judges():
    named = {f"/{element.text}" for element in ROBOT.iter() if element.tag.endswith("topic")}
    assert {entry["gz_topic_name"] for entry in BRIDGED} == named - {"/bumper"} | {"/clock"}


def test_the_bridge_gives_the_nodes_their_topics_with_their_types():
    topics = pytest.importorskip("mmwave_nav.nodes.support.topics", reason="needs ROS")
    entries = {entry["ros_topic_name"]: entry for entry in BRIDGED}
    command = topics.CMD_VEL[Parameters().follower.output]
    for topic in (topics.CLOCK, topics.SCAN, topics.TRUE_POSE, topics.WHEEL_ODOM, command):
        entry = entries[topic.name.lstrip("/")]
        package = topic.type.__module__.split(".")[0]
        assert entry["ros_type_name"] == f"{package}/msg/{topic.type.__name__}"
        assert entry["direction"] == ("ROS_TO_GZ" if topic is command else "GZ_TO_ROS")


def test_frames_join_the_map_to_the_lidar():
    ros = Parameters().ros
    slam = yaml.safe_load((ROOT / "config" / "gazebo_slam.yaml").read_text())
    odom, base = ros.odom_frame, ROBOT.findtext(".//robot_base_frame")
    height = ROBOT.findtext(".//sensor/pose").split()[2]
    assert base == ros.base_frame == slam["slam_toolbox"]["ros__parameters"]["base_frame"]
    assert [node.get("args") for node in LAUNCH.iterfind("node[@pkg='tf2_ros']")] == [
        f"--z {height} --frame-id {base} --child-frame-id {ROBOT.findtext('.//gz_frame_id')}",
        f"--frame-id {ros.map_frame} --child-frame-id {odom}",
    ]


def test_the_drive_is_told_nearly_the_wheels_that_the_body_has():
    def wheel(side):
        joint = ROBOT.find(f"joint[@name='{ROBOT.findtext(f'.//{side}_joint')}']")
        link = ROBOT.find(f"link[@name='{joint.findtext('child')}']")
        return float(link.findtext("pose").split()[1]), float(link.findtext("collision//radius"))

    separation, radius = (float(ROBOT.findtext(f".//wheel_{n}")) for n in ("separation", "radius"))
    told = [separation / 2, radius, -separation / 2, radius]
    assert [*wheel("left"), *wheel("right")] == pytest.approx(told, rel=0.011)
    assert wheel("left")[1] != wheel("right")[1]


def test_no_beam_lies_on_a_seam_of_the_renderers_cube():
    first, last = (float(ROBOT.findtext(f".//{end}_angle")) for end in ("min", "max"))
    beams = np.degrees(np.linspace(first, last, int(ROBOT.findtext(".//samples"))))
    assert np.abs(beams % 90 - 45).min() > 0.49
    assert last - first == pytest.approx(math.tau * (1 - 1 / len(beams)))


def test_the_clock_ticks_once_for_each_command():
    world = ElementTree.parse(ROOT / "resource" / "gazebo" / "world.sdf")
    assert float(world.findtext(".//max_step_size")) == 1 / Parameters().follower.rate


def test_the_searches_are_started_with_the_launch_files_settings():
    source = (ROOT / "tools" / "gazebo" / "session.py").read_text()
    launch = (ROOT / "launch" / "gazebo.launch.xml").read_text()
    assert set(re.findall(r'CONFIG / "([\w.]+)"', source)) == set(
        re.findall(r'config/(\w+\.yaml)"', launch)
    )
    given = {each.get("name") for each in LAUNCH.iterfind("node[@exec='simulator']/param[@name]")}
    (launched,) = re.findall(r"^LAUNCHED = (.*)", source, re.MULTILINE)
    place = {"sim.map", "sim.start", "sim.transmitter"}
    assert set(re.findall(r'"(\S+)":', launched)) == given - place


def test_the_launch_file_names_only_files_arguments_and_parameters_that_exist():
    text = (ROOT / "launch" / "gazebo.launch.xml").read_text()
    ours = re.findall(r'\$\(find-pkg-share mmwave_nav\)/([^"]+)', text)
    assert ours and all((ROOT / name).is_file() for name in ours)
    declared = {each.get("name") for each in LAUNCH if each.tag in ("arg", "let")}
    assert set(re.findall(r"\$\(var (\w+)\)", text)) <= declared
    given = {each.get("name") for each in LAUNCH.iterfind("node[@pkg='mmwave_nav']/param[@name]")}
    assert given - set(Parameters.declarations()) == {"use_sim_time"}
