"""Writes what a command has fitted as a parameter file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from mmwave_nav.files.output import atomic_write, unused_path
from mmwave_nav.parameters.file import FORMAT_VERSION


def write_parameters(path: Path, values: Mapping[str, Any]) -> tuple[Path, str]:
    """`values` are by full name. Gives the path, which is never an earlier file's, and the text."""
    document: dict[str, Any] = {"format_version": FORMAT_VERSION}
    for full_name, value in values.items():
        section, name = full_name.split(".")
        document.setdefault(section, {})[name] = value
    tree = {"/**": {"ros__parameters": document}}
    text = yaml.dump(tree, Dumper=_Dumper, sort_keys=False, width=10_000, allow_unicode=True)
    path = unused_path(path)
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="utf-8")
    return path, text


class _Dumper(yaml.SafeDumper):
    """Quotes all text but names: ROS takes more for a number than PyYAML does, such as 12E4."""

    def represent_str(self, data: str) -> yaml.ScalarNode:
        style = None if data[:1].isalpha() or data == "/**" else '"'
        return self.represent_scalar("tag:yaml.org,2002:str", data, style)


_Dumper.add_representer(str, _Dumper.represent_str)
