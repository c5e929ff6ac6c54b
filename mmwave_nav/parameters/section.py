"""How a parameter is declared and checked. The YAML file and the reference come from this."""

import difflib
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, TypeVar

from mmwave_nav.errors import InputError

Value = TypeVar("Value", bool, int, float, str)

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


@dataclass(frozen=True)
class Declaration:
    default: Any
    description: str
    unit: str
    bounds: tuple[float, float] | None
    choices: tuple[str, ...]
    live: bool
    """Whether a running node takes a new value."""
    is_id: bool = False
    """Whether it is text that may well be all digits, which YAML and ROS take for a number."""

    def check(self, name: str, value: Any) -> Any:
        """The value in its declared type. A whole number will do for a float."""
        kind = type(self.default)
        if self.is_id and isinstance(value, Real) and not isinstance(value, bool):
            if isinstance(value, Integral):
                return str(value)
            raise InputError(f"{name} was taken for the number {value!r}; put it in quotes")
        accepted: Any = {float: Real, int: Integral}.get(kind, kind)
        if not isinstance(value, accepted) or (isinstance(value, bool) and kind is not bool):
            raise InputError(f"{name} must be {_KINDS[kind]}, not {value!r}")
        low, high = self.bounds or (-math.inf, math.inf)
        if kind in (int, float) and not (low <= value <= high and abs(value) < 1e308):
            span = f"from {low:g} to {high:g} {self.unit}".strip() if self.bounds else "finite"
            is_in_degrees = (
                self.unit == "rad" and abs(value) <= 360 and low <= math.radians(value) <= high
            )
            hint = (
                f"; for {value:g} degrees write {math.radians(value):.3f}" if is_in_degrees else ""
            )
            raise InputError(f"{name} must be {span}, not {value!r}{hint}")
        if self.choices and value not in self.choices:
            raise InputError(f"{name} must be one of {', '.join(self.choices)}, not {value!r}")
        return kind(value)


def parameter(
    default: Value,
    description: str,
    *,
    unit: str = "",
    bounds: tuple[float, float] | None = None,
    choices: tuple[str, ...] = (),
    live: bool = True,
    is_id: bool = False,
) -> Value:
    """Declare one field of a `Section`."""
    declaration = Declaration(default, description, unit, bounds, choices, live, is_id)
    return field(default=default, metadata={"declaration": declaration})


@dataclass(frozen=True)
class Section:
    """A group of parameters, checked when it is made. Its docstring heads it in the YAML file."""

    def __post_init__(self) -> None:
        for name, declaration in self.declarations().items():
            object.__setattr__(self, name, declaration.check(name, getattr(self, name)))

    @classmethod
    def declarations(cls) -> dict[str, Declaration]:
        return {entry.name: entry.metadata["declaration"] for entry in fields(cls)}


def unknown_parameter(name: str, known: Iterable[str]) -> InputError:
    """The error for a misspelt or misplaced name."""
    names = list(known)
    misplaced = [other for other in names if other.split(".")[-1] == name.split(".")[-1]]
    close = difflib.get_close_matches(name, misplaced or names, n=1, cutoff=0 if misplaced else 0.5)
    hint = f"; did you mean {close[0]}?" if close else ""
    return InputError(f"unknown parameter {name}{hint}")
