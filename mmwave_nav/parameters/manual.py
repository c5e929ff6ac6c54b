"""Writes the commented parameter file and the parameter reference from the declarations.

Run `make parameters` after changing a declaration.
"""

import json
import textwrap
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any

from mmwave_nav.parameters import Parameters
from mmwave_nav.parameters.file import FORMAT_VERSION
from mmwave_nav.parameters.section import Declaration

_FILE_HEAD = f"""\
# Every parameter of mmwave_nav, at its default, for looking up. Start your own file from
# my_robot.yaml and add only what you change, so that later releases can improve the rest.
# Made by `make parameters`.
/**:
  ros__parameters:
    format_version: {FORMAT_VERSION}
"""
_PAGE_HEAD = """\
# Parameters

Each entry gives the default, and in brackets the allowed values. A running node takes a new value,
unless the name has a †. `make parameters` writes this page and
[config/mmwave_nav.yaml](../config/mmwave_nav.yaml), which shows each one in YAML. Put only
those that you change in [your own file](tuning.md).
"""


def allowed_values(declaration: Declaration) -> str:
    if declaration.choices:
        return ", ".join(declaration.choices)
    span = "{:.10g} to {:.10g}".format(*declaration.bounds) if declaration.bounds else ""
    return f"{span} {declaration.unit}".strip()


def parameter_file() -> str:
    lines = [_FILE_HEAD.rstrip()]
    for section, summary, declarations in _sections():
        lines += ["", *_comment(summary, 4), f"    {section}:"]
        for name, declaration in declarations.items():
            notes = [allowed_values(declaration), "" if declaration.live else "read at start"]
            note = "; ".join(filter(None, notes))
            lines += _comment(declaration.description, 6)
            lines.append(f"      {name}: {_scalar(declaration.default)}" + (note and f"  # {note}"))
    return "\n".join(lines) + "\n"


def reference_page() -> str:
    lines = [_PAGE_HEAD.rstrip()]
    for section, summary, declarations in _sections():
        lines += ["", f"## {section}", "", summary, ""]
        lines += [_entry(f"{section}.{name}", each) for name, each in declarations.items()]
    return "\n".join(lines) + "\n"


def generated_files() -> dict[Path, str]:
    """By path from the top of the checkout."""
    return {
        Path("config/mmwave_nav.yaml"): parameter_file(),
        Path("docs/parameters.md"): reference_page(),
    }


def _sections() -> Iterator[tuple[str, str, dict[str, Declaration]]]:
    defaults = Parameters()
    for entry in fields(defaults):
        section = getattr(defaults, entry.name)
        if section.declarations():
            yield entry.name, " ".join(section.__doc__.split()), section.declarations()


def _entry(name: str, declaration: Declaration) -> str:
    allowed = ", ".join(declaration.choices)
    if declaration.bounds:
        low, high = declaration.bounds
        allowed = f"±{high:.10g}" if low == -high else f"{low:.10g}–{high:.10g}"
    value = [f"`{_scalar(declaration.default)}`", declaration.unit, allowed and f"({allowed})"]
    mark = "" if declaration.live else "†"
    return f"- **{name}**{mark}: {' '.join(filter(None, value))}. {declaration.description}"


def _comment(text: str, indent: int) -> list[str]:
    margin = " " * indent + "# "
    return textwrap.wrap(text, 100, initial_indent=margin, subsequent_indent=margin)


def _scalar(value: Any) -> str:
    """YAML 1.1 takes 1e-05 for text, and 1.0e-05 for a number."""
    text = json.dumps(value, ensure_ascii=False)
    return text.replace("e", ".0e") if isinstance(value, float) and "." not in text else text


if __name__ == "__main__":
    for path, text in generated_files().items():
        path.write_text(text, encoding="utf-8")
