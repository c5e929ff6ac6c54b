"""ROS parameter files, read without ROS."""

import difflib
from collections.abc import Iterator, Mapping
from typing import Any

from mmwave_nav.errors import InputError
from mmwave_nav.files.text import FilePath, check_version, excerpt
from mmwave_nav.files.yaml_file import read_yaml
from mmwave_nav.parameters.section import Declaration

FORMAT_VERSION = 1
ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides.")
"""Parameters that every node has, by the start of their names."""
NODES = (
    "ingestion",
    "classifier",
    "estimator",
    "map_converter",
    "planner",
    "follower",
    "task",
    "simulator",
    "visualizer",
)

_MARK = "ros__parameters"

Values = dict[str, Any]


def read_parameter_file(path: FilePath, declarations: Mapping[str, Declaration]) -> Values:
    """Our parameters by full name. One of our nodes' own section wins over a wildcard's.

    Other nodes' sections are passed over. Every other name is returned, so that a misspelt one
    is refused.
    """
    document = read_yaml(path)
    headings = {"", *(name.partition(".")[0] for name in declarations)}
    try:
        sections = {
            node: values
            for node, values in _sections(document, headings)
            if _is_ours(node, values, headings)
        }
        if document and not sections:
            raise InputError(f"has no section for mmwave_nav; begin one with `/**:` and `{_MARK}:`")
        values = _merged({node: each for node, each in sections.items() if _is_wildcard(node)})
        values |= _merged({node: each for node, each in sections.items() if not _is_wildcard(node)})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    check_version(values.pop("format_version", FORMAT_VERSION), FORMAT_VERSION, path)
    for name, value in values.items():
        is_choice = name in declarations and declarations[name].choices
        is_built_in = name == "search.strategy" and ":" not in str(value)
        if isinstance(value, str) and (is_choice or is_built_in):
            values[name] = value.strip().lower()
    return {name: value for name, value in values.items() if not name.startswith(ROS_OWN)}


def _sections(document: dict[Any, Any], headings: set[str]) -> Iterator[tuple[str, Values]]:
    """Each node's full name and its values. A file with no node in it is one wildcard section."""
    leaves = list(_leaves(document, ()))
    is_bare = not any(_MARK in keys for keys, _ in leaves)
    sections: dict[str, Values] = {}
    for keys, value in leaves:
        if _MARK in keys:
            node, keys = "/".join(keys[: keys.index(_MARK)]), keys[keys.index(_MARK) + 1 :]
        elif misspelt := difflib.get_close_matches(_MARK, keys, 1, cutoff=0.8):
            raise InputError(f"unknown key {misspelt[0]}; did you mean {_MARK}?")
        elif (is_bare and "/" not in keys[0]) or keys == ("format_version",):
            node = ""
        else:
            raise InputError(f"{'.'.join(keys)} is not under a node's {_MARK}")
        values, name = sections.setdefault(node or "/**", {}), ".".join(keys)
        if name in values:
            raise InputError(f"{name} is given twice")
        # A heading is left with nothing under it when its lines are deleted.
        if value is not None or name not in headings:
            values[name] = value
    yield from sections.items()


def _leaves(tree: dict[Any, Any], above: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in tree.items():
        keys = (*above, str(key).strip().lower())
        if isinstance(value, dict) and value:
            yield from _leaves(value, keys)
        else:
            yield keys, None if value == {} else value


def _is_wildcard(node: str) -> bool:
    return node.endswith("*")


def _is_ours(node: str, values: Values, headings: set[str]) -> bool:
    """A node that was renamed is known by what it is given."""
    name = node.rpartition("/")[2]
    has_our_section = any("." in key and key.partition(".")[0] in headings for key in values)
    return _is_wildcard(node) or name in NODES or name.startswith("mmwave") or has_our_section


def _merged(sections: dict[str, Values]) -> Values:
    merged: dict[str, tuple[str, Any]] = {}
    for node, values in sections.items():
        for name, value in values.items():
            first_node, first = merged.setdefault(name, (node, value))
            if first_node != node and first != value and not name.startswith(ROS_OWN):
                raise InputError(
                    f"{name} is {excerpt(first)} for {first_node} but {excerpt(value)} for {node}, "
                    "and without ROS there is only one; give each robot a file of its own"
                )
    return {name: value for name, (_, value) in merged.items()}
