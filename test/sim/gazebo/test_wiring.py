"""The robot model, the bridge, SLAM and the launch file must agree on topics and frames."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from mmwave_nav import Parameters

ROOT = Path(__file__).parents[3]
ROBOT = ElementTree.parse(ROOT / "resource" / "gazebo" / "robot.sdf").find("model")
LAUNCH = ElementTree.parse(ROOT / "launch" / "gazebo.launch.xml").getroot()
BRIDGED = yaml.safe_load((ROOT / "config" / "gazebo_bridge.yaml").read_text())


def test_the_bridge_carries_every_topic_of_the_robot_and_the_clock():
    named = {f"/{element.text}" for element in ROBOT.iter() if element.tag.endswith("topic")}
    assert {entry["gz_topic_name"] for entry in BRIDGED} == named | {"/clock"}


def test_the_bridge_gives_the_nodes_their_topics_with_their_types():
    topics = pytest.importorskip("mmwave_nav.nodes.support.topics", reason="needs ROS")
    entries = {entry["ros_topic_name"]: entry for entry in BRIDGED}
    command = topics.CMD_VEL[Parameters().follower.output]
    for topic in (topics.CLOCK, topics.SCAN, topics.TRUE_POSE, command):
        entry = entries[topic.name.lstrip("/")]
        package = topic.type.__module__.split(".")[0]
        assert entry["ros_type_name"] == f"{package}/msg/{topic.type.__name__}"
        assert entry["direction"] == ("ROS_TO_GZ" if topic is command else "GZ_TO_ROS")


def test_frames_join_the_map_to_the_lidar():
    ros = Parameters().ros
    slam = yaml.safe_load((ROOT / "config" / "gazebo_slam.yaml").read_text())
    odom, base = ROBOT.findtext(".//odom_frame"), ROBOT.findtext(".//robot_base_frame")
    height = ROBOT.findtext(".//sensor/pose").split()[2]
    assert base == ros.base_frame == slam["slam_toolbox"]["ros__parameters"]["base_frame"]
    assert [node.get("args") for node in LAUNCH.iterfind("node[@pkg='tf2_ros']")] == [
        f"--z {height} --frame-id {base} --child-frame-id {ROBOT.findtext('.//gz_frame_id')}",
        f"--frame-id {ros.map_frame} --child-frame-id {odom}",
    ]


def test_the_drive_is_told_the_wheels_that_the_body_has():
    def wheel(side):
        joint = ROBOT.find(f"joint[@name='{ROBOT.findtext(f'.//{side}_joint')}']")
        link = ROBOT.find(f"link[@name='{joint.findtext('child')}']")
        return float(link.findtext("pose").split()[1]), float(link.findtext("collision//radius"))

    separation, radius = (float(ROBOT.findtext(f".//wheel_{n}")) for n in ("separation", "radius"))
    assert (wheel("left"), wheel("right")) == ((separation / 2, radius), (-separation / 2, radius))


def test_the_launch_file_names_only_files_arguments_and_parameters_that_exist():
    text = (ROOT / "launch" / "gazebo.launch.xml").read_text()
    ours = re.findall(r'\$\(find-pkg-share mmwave_nav\)/([^"]+)', text)
    assert ours and all((ROOT / name).is_file() for name in ours)
    declared = {each.get("name") for each in LAUNCH if each.tag in ("arg", "let")}
    assert set(re.findall(r"\$\(var (\w+)\)", text)) <= declared
    given = {each.get("name") for each in LAUNCH.iterfind("node[@pkg='mmwave_nav']/param[@name]")}
    assert given - set(Parameters.declarations()) == {"use_sim_time"}
