"""What is generated is current, and what is imported is declared."""

import ast
import re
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


def test_the_versions_agree():
    assert PACKAGE_XML.findtext("version") == mmwave_nav.__version__
