"""Where the nodes keep their files."""

import os
from pathlib import Path

from mmwave_nav.nodes.support.stage_node import StageNode


def state_folder(node: StageNode) -> Path:
    ros_home = Path(os.environ.get("ROS_HOME") or "~/.ros")
    return Path(node.parameters.ros.state_folder or ros_home / "mmwave_nav").expanduser()


def chosen_folder(node: StageNode, chosen: str, usual_name: str) -> Path:
    """By default each robot has its own, although several may share a machine."""
    if chosen:
        return Path(chosen).expanduser()
    return state_folder(node).joinpath(usual_name, *node.get_namespace().split("/"))
