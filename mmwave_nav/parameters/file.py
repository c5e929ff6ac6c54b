"""ROS parameter files, read without ROS."""

import difflib
import logging
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

from mmwave_nav.errors import InputError
from mmwave_nav.files.text import FilePath, check_version, excerpt
from mmwave_nav.files.yaml_file import Leaf, read_leaves
from mmwave_nav.parameters.headings import is_wildcard, lost_on_any_robot, node_name
from mmwave_nav.parameters.readers import NODES
from mmwave_nav.parameters.section import Declaration

FORMAT_VERSION = 1
ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides.")
"""Parameters that every node has, by the start of their names."""

_MARK = "ros__parameters"

_BARE = "*"
"""The section of a file that names no node."""

Values = dict[str, Any]
Section = dict[str, list[Leaf]]
"""By full name, each time that a parameter is given."""

logger = logging.getLogger(__name__)


def read_parameter_file(path: FilePath, declarations: Mapping[str, Declaration]) -> Values:
    """Our parameters by full name. One of our nodes' own section wins over a wildcard's."""
    ours, warnings = read_sections(path, declarations)
    try:
        values = _merged({node: each for node, each in ours.items() if is_wildcard(node)})
        values |= _merged({node: each for node, each in ours.items() if not is_wildcard(node)})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    check_version(values.pop("format_version", FORMAT_VERSION), FORMAT_VERSION, path)
    for warning in (*warnings, *lost_on_any_robot(ours)):
        logger.warning("%s: %s.", path, warning)
    return values


def read_sections(
    path: FilePath, declarations: Mapping[str, Declaration]
) -> tuple[dict[str, Values], list[str]]:
    """Our values by heading, and warnings about them.

    What is meant for other nodes is passed over. Every other name is returned, so that a misspelt
    one is refused.
    """
    leaves, warnings = read_leaves(path), list[str]()
    try:
        sections = _sections(leaves)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    ours = {
        node: _values(section, node, declarations, path, warnings)
        for node, section in sections.items()
        if _is_ours(node, section, declarations)
    }
    if leaves and not ours:
        advice = f"begin one with `/**:` and `{_MARK}:`"
        raise InputError(f"{path}: has no section for mmwave_nav; {advice}")
    return ours, warnings


def is_foreign(name: str, declared: Collection[str]) -> bool:
    """Whether a name under `/**` is another package's, and not one of ours misspelt."""
    headings = {each.partition(".")[0] for each in declared}
    if name == "format_version" or ("." in name and name.partition(".")[0] in headings):
        return False
    return "." not in name or not difflib.get_close_matches(name, declared, 1, cutoff=0.8)


def _sections(leaves: list[Leaf]) -> dict[str, Section]:
    """By each node's full name."""
    paths = [tuple(key.strip().lower() for key in leaf.keys) for leaf in leaves]
    is_bare = not any(_MARK in keys for keys in paths)
    sections: dict[str, Section] = {}
    for keys, leaf in zip(paths, leaves, strict=True):
        if _MARK in keys:
            mark = keys.index(_MARK)
            node, keys = "/".join(key.strip() for key in leaf.keys[:mark]), keys[mark + 1 :]
        elif misspelt := difflib.get_close_matches(_MARK, keys, 1, cutoff=0.8):
            raise InputError(f"unknown key {misspelt[0]}; did you mean {_MARK}?")
        elif (is_bare and "/" not in keys[0]) or keys == ("format_version",):
            node = ""
        else:
            raise InputError(f"{'.'.join(keys)} is not under a node's {_MARK}")
        sections.setdefault(node or _BARE, {}).setdefault(".".join(keys), []).append(leaf)
    return sections


def _is_ours(node: str, names: Collection[str], declared: Collection[str]) -> bool:
    """A node that was renamed is known by what it is given."""
    name = node_name(node).lower()
    if name.endswith("*") or name in NODES or name.startswith("mmwave"):
        return True
    dotted = (each for each in names if "." in each)
    return any(difflib.get_close_matches(each, declared, 1, cutoff=0.9) for each in dotted)


def _values(
    section: Section,
    node: str,
    declarations: Mapping[str, Declaration],
    path: FilePath,
    warnings: list[str],
) -> Values:
    headings = {"", *(name.partition(".")[0] for name in declarations)}
    values, foreign = {}, []
    for name, leaves in section.items():
        if name.startswith(ROS_OWN):
            continue
        if name in headings and all(leaf.value(path) is None for leaf in leaves):
            continue  # A heading is left with nothing under it when its lines are deleted.
        if node.endswith("*") and node != _BARE and is_foreign(name, declarations):
            foreign.append(name)
            continue
        *earlier, values[name] = (
            _value(leaf, name, declarations.get(name), path) for leaf in leaves
        )
        if any(each != values[name] for each in earlier):
            warnings.append(f"{name} is given twice; as in ROS, line {leaves[-1].line} counts")
    if foreign:
        warnings.append(f"not ours, and passed over: {', '.join(foreign)}")
    return values


def _value(leaf: Leaf, name: str, declaration: Declaration | None, path: FilePath) -> Any:
    """Read as the declared type: an id such as 007 or 20E6 is text, however much like a number."""
    kind, text = declaration and type(declaration.default), leaf.plain_text
    value = text if kind is str and text else leaf.value(path)
    if not (declaration and isinstance(value, str)):
        return value
    # ROS knows more spellings of numbers and truth values than PyYAML does.
    if kind is bool and text.lower() in ("y", "n"):
        return text.lower() == "y"
    if kind is float:
        with suppress(ValueError):
            return float(text)
    is_built_in = name == "search.strategy" and ":" not in value
    return value.strip().lower() if declaration.choices or is_built_in else value


def _merged(sections: dict[str, Values]) -> Values:
    merged: dict[str, tuple[str, Any]] = {}
    for node, values in sections.items():
        for name, value in values.items():
            first_node, first = merged.setdefault(name, (node, value))
            if first_node != node and first != value:
                raise InputError(
                    f"{name} is {excerpt(first)} for {first_node} but {excerpt(value)} for {node}, "
                    "and without ROS there is only one; give each robot a file of its own"
                )
    return {name: value for name, (_, value) in merged.items()}
