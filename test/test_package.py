"""What is generated is current, and what is imported is declared."""

import ast
import re
import shlex
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import mmwave_nav
from mmwave_nav.parameters.manual import generated_files

ROOT = Path(__file__).parents[1]
PACKAGE_XML = ElementTree.parse(ROOT / "package.xml")
ROSDEP_KEYS = {"PIL": "python3-pil", "tf2_ros": "tf2_ros_py"}
NO_KEY = {
    "backports",
    "casadi",
    "compression",
    "lz4",
    "dask",
    "distributed",
    "rosbags",
    "sionna",
    "mitsuba",
    "contourpy",
    "llvmlite",
    "threadpoolctl",
    "transforms3d",
}
"""Optional and installed with pip, or brought along by another dependency."""


@pytest.mark.parametrize("path", generated_files(), ids=str)
def test_generated_files_are_current(path):
    is_current = (ROOT / path).read_text(encoding="utf-8") == generated_files()[path]
    assert is_current, "run `make parameters`"


def test_the_shipped_file_holds_the_defaults():
    shipped = mmwave_nav.Parameters.load(ROOT / "config" / "mmwave_nav.yaml")
    assert shipped == mmwave_nav.Parameters()


def test_package_xml_has_a_key_for_every_import_and_launched_package():
    imported = set()
    for path in (ROOT / "mmwave_nav").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.split(".")[0])
    for path in (ROOT / "launch").glob("*.xml"):
        imported |= set(re.findall(r'(?:pkg="|find-pkg-share )(\w+)', path.read_text()))
    keys = {each.text for tag in ("depend", "exec_depend") for each in PACKAGE_XML.iter(tag)}
    needed = imported - sys.stdlib_module_names - NO_KEY - {"mmwave_nav"}
    assert {
        name for name in needed if not {ROSDEP_KEYS.get(name, name), f"python3-{name}"} & keys
    } == set()


def install_lines():
    page = (ROOT / "docs" / "real-robot.md").read_text(encoding="utf-8")
    block = re.search(r"```bash\n(.*?)```", page, re.DOTALL)[1]
    return [line.partition("  #")[0].strip() for line in block.splitlines()]


def test_the_manuals_install_brings_every_dependency_within_its_bounds():
    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    needed = re.findall(
        r'^    "([^";]+)', project.partition("\ndependencies")[2].split("]\n")[0], re.M
    )
    by_pip = shlex.split(next(line for line in install_lines() if line.startswith("pip install")))
    keys = {each.text for each in PACKAGE_XML.iter("exec_depend")} - {"python3-numba"}
    in_ubuntu = {"pillow": "pil", "pyserial": "serial", "pyyaml": "yaml", "scikit-learn": "sklearn"}
    in_ubuntu["contourpy"] = "matplotlib"
    names = {each: re.match(r"[\w.-]+", each)[0] for each in needed}
    lacking = [
        each
        for each, name in names.items()
        if each not in by_pip and f"python3-{in_ubuntu.get(name, name)}" not in keys
    ]
    assert len(needed) > 10 and not lacking


def test_the_dockerfile_follows_the_manuals_install():
    dockerfile = (ROOT / "Dockerfile").read_text(encoding="utf-8")
    steps = [step for line in install_lines() for step in line.split(" && ")]
    left_out = [step for step in steps if step not in dockerfile]
    assert left_out == ["cd ~/ws", "sudo apt install python3-venv"]


def test_the_versions_agree():
    assert PACKAGE_XML.findtext("version") == mmwave_nav.__version__
    assert f"\nversion: {mmwave_nav.__version__}\n" in (ROOT / "CITATION.cff").read_text()
