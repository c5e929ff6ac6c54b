"""Finds the settings that a file gives under a heading which keeps them from a node.

ROS hands a node only the sections whose headings match its full name, and drops the rest without
a word. The commands and the library, which have no nodes, apply every section that looks like ours.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from mmwave_nav.parameters.readers import NAVIGATION, READS

Sections = Mapping[str, Mapping[str, Any]]
"""By heading, the values by full name."""

REMEDY = "use the heading /**"


def node_name(heading: str) -> str:
    return heading.rpartition("/")[2]


def is_wildcard(heading: str) -> bool:
    return node_name(heading) in ("*", "**")


def matches(heading: str, node: str) -> bool:
    """As ROS matches a heading against a node's full name."""
    wildcards = {"*": "/[^/]+", "**": "(/[^/]+)*"}
    parts = (wildcards.get(part, re.escape(f"/{part}")) for part in heading.strip("/").split("/"))
    return re.fullmatch("".join(parts), node) is not None


def lost_on_any_robot(sections: Sections) -> Iterator[str]:
    """What the file alone shows, whatever the robot's namespace."""
    for heading, values in sections.items():
        role = node_name(heading)
        if is_wildcard(heading) or not values:
            continue
        if role not in READS:
            yield (
                f"the heading {heading} matches no node of mmwave_nav, so the nodes pass over its "
                f"settings, although they apply here; {REMEDY}"
            )
        elif unread := [name for name in values if not _reads(role, name)]:
            yield f"{_listed(unread)} under {heading}: that node does not read this; {REMEDY}"
        elif partial := [name for name in values if _lacking(name, sections)]:
            others = sorted({role for name in partial for role in _lacking(name, sections)})
            fault = f"{_listed(others)} will not get this"
            yield f"{_listed(partial)} under {heading}: {fault}; {REMEDY}"


def lost_on(
    node: str, role: str, sections: Sections, given: Collection[str], in_force: Mapping[str, Any]
) -> Iterator[str]:
    """What this running node should have had. ROS has `given` it these names."""
    has_own_section = any(_has_namespace(each) and matches(each, node) for each in sections)
    for heading, values in sections.items():
        is_in_our_namespace = matches(f"{heading.rpartition('/')[0]}/*", node)
        is_another_robots = has_own_section and _has_namespace(heading) and not is_in_our_namespace
        if matches(heading, node) or is_another_robots:
            continue
        other = node_name(heading)
        names = [
            name
            for name, value in values.items()
            if name in in_force
            and _reads(role, name)
            and value != in_force[name]
            # Two nodes may be given different values on purpose.
            and not (name in given and other != role and _reads(other, name))
        ]
        if names:
            is_known = other in READS or is_wildcard(heading)
            fault = "is not for this node" if is_known else "matches no node of mmwave_nav"
            effect = f"{node} runs without its {_listed(names)}"
            yield f"the heading {heading} {fault}, so {effect}; {REMEDY}"


def _reads(role: str, name: str) -> bool:
    return name.startswith(READS.get(role, ())) or name == "format_version"


def _lacking(name: str, sections: Sections) -> list[str]:
    """The nodes of a search that read this parameter, and that no section gives it to."""
    headings = [heading for heading, values in sections.items() if name in values]
    if name == "format_version" or any(map(is_wildcard, headings)):
        return []
    return [
        role for role in NAVIGATION if _reads(role, name) and role not in map(node_name, headings)
    ]


def _has_namespace(heading: str) -> bool:
    return any(part not in ("*", "**") for part in heading.strip("/").split("/")[:-1])


def _listed(names: list[str], most: int = 4) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")
