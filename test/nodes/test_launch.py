"""The launch files name real executables, parameters, arguments and files."""

import os
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from ament_index_python import get_package_prefix

from mmwave_nav import Parameters
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.support.process import create_node
from mmwave_nav.parameters.readers import NODES

ROOT = Path(__file__).parents[2]
ROBOT, SIM = (ROOT / "launch" / f"{name}.launch.xml" for name in ("robot", "sim"))


def values(path, tag, attribute):
    return {element.get(attribute) for element in ElementTree.parse(path).iter(tag)}


def test_the_executables_are_installed_and_every_node_is_started():
    started = (values(ROBOT, "node", "exec") | values(SIM, "node", "exec")) - {"rviz2"}
    assert started == {*NODES, "navigation"}
    folder = Path(get_package_prefix("mmwave_nav"), "lib", "mmwave_nav")
    assert all(os.access(folder / name, os.X_OK) for name in started)


def test_sourcing_the_workspace_puts_the_command_on_the_path():
    setup = Path(get_package_prefix("mmwave_nav"), "share", "mmwave_nav", "local_setup.bash")
    command = ["bash", "-c", 'source "$0" && command -v mmwave-nav', setup]
    found = subprocess.check_output(command, env={"PATH": os.defpath}, text=True)
    assert Path(found.strip()).parent.parent == setup.parents[2]


@pytest.mark.parametrize("path", [ROBOT, SIM], ids=["robot", "sim"])
def test_parameters_arguments_and_files_exist(path):
    text = path.read_text()
    assert values(path, "set_parameter", "name") <= {*Parameters.declarations(), "use_sim_time"}
    assert set(re.findall(r"\$\(var (\w+)\)", text)) <= values(path, "arg", "name")
    files = re.findall(r"\$\(find-pkg-share mmwave_nav\)/([\w./]+)", text)
    assert files and all((ROOT / file).is_file() for file in files)


@pytest.mark.parametrize("path", [ROBOT, SIM], ids=["robot", "sim"])
def test_substitutions_are_those_that_humble_has_too(path):
    assert set(re.findall(r"\$\(([\w-]+)", path.read_text())) <= {"var", "eval", "find-pkg-share"}


def test_a_real_robot_does_not_start_by_itself():
    defaults = {arg.get("name"): arg.get("default") for arg in ElementTree.parse(ROBOT).iter("arg")}
    assert defaults["autostart"] == "false" and not Parameters().ros.autostart


def test_ros_reads_the_shipped_file_and_every_parameter_has_its_node(graphs, tmp_path):
    context, declared = graphs().context, set()
    arguments = ["--ros-args", "--params-file", str(ROOT / "config" / "mmwave_nav.yaml")]
    own = {"ros.pose_source": "odom", "ros.state_folder": str(tmp_path), "page.port": 0}
    arguments += [word for name, value in own.items() for word in ("-p", f"{name}:={value}")]
    for role in NODES:
        node = create_node(role, context=context, cli_args=arguments)
        assert node.parameters == Parameters().updated(own)
        declared |= set(node.get_parameters_by_prefix(""))
        node.close()
        node.destroy_node()
    assert set(Parameters.declarations()) - declared == set()


def test_the_reference_lists_every_topic_and_launch_argument():
    page = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    names = {each.name for each in vars(topics).values() if isinstance(each, topics.Topic)}
    names |= values(ROBOT, "arg", "name") | values(SIM, "arg", "name") | set(NODES)
    assert {name for name in names if f"`{name}`" not in page} == set()
