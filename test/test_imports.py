"""The direction of imports, as docs/architecture.md gives it."""

import ast
import graphlib
import importlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
TOP = {"errors", "geometry", "grid", "jit", "limits", "occupancy", "scan", "parameters", "files"}
TOP |= {"mission", "polygon"}
SENSING = TOP | {"radio", "mapping", "toy_room"}
NAVIGATION = SENSING | {"estimation", "planning", "navigator"}
PRODUCT = NAVIGATION | {"sim", "recordings", "visualization", "nodes", "msg", "action"}
MAY_IMPORT = {
    **dict.fromkeys(SENSING, TOP),
    "toy_room": TOP | {"radio"},
    "mapping": TOP | {"toy_room"},
    "estimation": SENSING,
    "planning": SENSING | {"estimation"},
    "navigator": NAVIGATION,
    "__init__": NAVIGATION,
    "sim": SENSING,
    "recordings": NAVIGATION,
    "visualization": NAVIGATION,
    "closed_loop": NAVIGATION | {"sim", "visualization"},
    "training": NAVIGATION | {"sim", "closed_loop"},
    "nodes": PRODUCT,
    "benchmarks": PRODUCT - {"nodes", "msg", "action"} | {"closed_loop", "training"},
    "cli": PRODUCT | {"closed_loop", "training", "benchmarks", "__init__"},
    "__main__": {"cli"},
}
ROS = re.compile(r"rclpy|tf2_|tf_transformations|rosidl|ament|builtin_interfaces|rcl_|\w+_msgs\b")
STAGES = ["ingestion", "classifier", "estimator", "map_converter", "planner", "follower", "task"]


def module_graph(package):
    """Each module, and all that it imports: inside functions and for annotations too."""
    files = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts): path
        for path in package.rglob("*.py")
    }

    def resolve(name):
        choices = (name, f"{name}.__init__")
        return next((each for each in choices if each in files), None)

    graph = {module: set() for module in files}
    for module, path in files.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                graph[module] |= {resolve(alias.name) or alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                whole = resolve(node.module) or node.module
                graph[module] |= {resolve(f"{node.module}.{a.name}") or whole for a in node.names}
    return graph


GRAPH = module_graph(ROOT / "mmwave_nav")


def wrong_way(graph):
    return [
        f"{module} imports {other}"
        for module, imports in graph.items()
        for other in imports
        if other.startswith("mmwave_nav.")
        and other.split(".")[1] not in {part := module.split(".")[1], *MAY_IMPORT[part]}
    ]


def reached_from(module):
    seen, left = set(), [module]
    while left:
        new = GRAPH.get(left.pop(), set()) - seen
        seen |= new
        left += new
    return seen


def test_imports_run_one_way():
    assert wrong_way(GRAPH) == []


def test_no_modules_import_each_other():
    order = list(graphlib.TopologicalSorter(GRAPH).static_order())
    assert order.index("mmwave_nav.grid") < order.index("mmwave_nav.navigator")


def test_both_checks_catch_an_import_hidden_in_a_function(tmp_path):
    (package := tmp_path / "mmwave_nav").mkdir()
    (package / "grid.py").write_text("def load():\n    from mmwave_nav import navigator")
    (package / "navigator.py").write_text("from mmwave_nav.grid import load")
    graph = module_graph(package)
    assert wrong_way(graph) == ["mmwave_nav.grid imports mmwave_nav.navigator"]
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(graph).prepare()


def test_only_the_nodes_know_ros():
    users = {module for module, imports in GRAPH.items() if any(map(ROS.match, imports))}
    assert "mmwave_nav.nodes.planner" in users
    assert [module for module in users if not module.startswith("mmwave_nav.nodes.")] == []


def test_the_package_needs_none_of_the_tools_which_are_not_installed():
    imported = {name.partition(".")[0] for imports in GRAPH.values() for name in imports}
    assert "tools" not in imported


@pytest.mark.parametrize("module", ["navigator", *(f"nodes.{stage}" for stage in STAGES)])
def test_no_chain_of_imports_leads_a_stage_to_ground_truth(module):
    reached = reached_from(f"mmwave_nav.{module}")
    assert reached
    assert [other for other in reached if other.startswith("mmwave_nav.sim.")] == []


def test_run_needs_nothing_of_the_benchmarks():
    reached = reached_from("mmwave_nav.cli.run")
    assert "mmwave_nav.closed_loop.loop" in reached
    assert [other for other in reached if other.startswith("mmwave_nav.benchmarks")] == []


def test_the_top_of_nodes_holds_nodes_alone():
    files = {path.stem for path in (ROOT / "mmwave_nav" / "nodes").glob("[a-z]*.py")}
    assert files == {*STAGES, "simulator", "visualizer", "page", "recorder"}


def test_the_names_in_the_architecture_page_exist():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    names = re.findall(r"`(mmwave_nav(?:\.\w+)+)`", page)
    assert len(names) > 20
    for name in names:
        module, _, last = name.rpartition(".")
        if last[0].isupper():
            assert hasattr(importlib.import_module(module), last), name
        else:
            assert name in GRAPH or f"{name}.__init__" in GRAPH, name
