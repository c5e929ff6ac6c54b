"""The columns of a table that was read, and their values as numbers, angles or text."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from mmwave_nav.errors import InputError
from mmwave_nav.files.text import NOT_UTF8, UNDECODED, FilePath, excerpt
from mmwave_nav.geometry import Array

SEPARATOR = "\0"
"""Joins the cells of a column into one string, a tenth the size of a list of them."""
FORMULA_START = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[ \"]*[-=+@'])")
"""Where a spreadsheet may see a formula begin, even one that splits cells at other marks."""

_GUARD = re.compile(r"(?:^|(?<=[;\t\r\n]))'(?=[ \"]*[-=+@'])")
_MISSING = {"", "na", "n/a", "#n/a", "null", "none", "-", "--", "\\n"}
_GROUPED_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_UNIT_SPELLINGS = {"°": "deg", "degrees": "deg", "radians": "rad", "(m)": "", "[m]": ""}


def column_key(name: str) -> str:
    """What is left of a column's name when case, spacing and punctuation do not matter."""
    name = unicodedata.normalize("NFKC", name).casefold()
    for spelling, usual in _UNIT_SPELLINGS.items():
        name = name.replace(spelling, usual)
    return re.sub(r"[ _]m$|[\W_]", "", name.strip())


class Table:
    """Columns by name. An error names the file, the line, the column and the value."""

    def __init__(
        self,
        path: FilePath,
        names: Sequence[str],
        columns: Sequence[str],
        lines: Sequence[int],
        delimiter: str,
    ) -> None:
        self.path = path
        self.names = [name.strip() for name in names if column_key(name)]
        self.lines = lines
        """The line of the file that each row is on."""
        self._delimiter = delimiter
        self._columns: dict[str, list[str]] = {}
        for name, column in zip(names, columns, strict=True):
            self._columns.setdefault(column_key(name), []).append(column)

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return column_key(name) in self._columns

    def texts(self, name: str) -> list[str]:
        cells = [cell.strip() for cell in self._split(self._column(name))]
        for row, cell in enumerate(cells):
            if UNDECODED in cell:
                raise self.error(row, name, NOT_UTF8)
        return [_GUARD.sub("", cell) for cell in cells]

    def numbers(self, name: str, *, allow_missing: bool = False) -> Array:
        """Finite numbers; or, if that is allowed, NaN where a cell is empty or not finite."""
        cells = self._split(self._with_decimal_points(name))
        try:
            values = np.array(cells, dtype=float)
        except ValueError:
            values = np.array([self._number(row, name, cell) for row, cell in enumerate(cells)])
        missing = ~np.isfinite(values)
        if missing.any() and not allow_missing:
            raise self.error(int(missing.argmax()), name, "is not a finite number")
        return np.where(missing, np.nan, values)

    def angles(self, name: str, *, allow_missing: bool = False) -> Array:
        """Radians, from the column `<name>_deg` or `<name>_rad`."""
        degrees, radians = f"{name}_deg", f"{name}_rad"
        if degrees in self:
            return np.radians(self.numbers(degrees, allow_missing=allow_missing))
        if radians not in self:
            cause = f"is {name} in degrees or radians?" if name in self else f"has no {name};"
            raise InputError(f"{self.path}: {cause} Name its column {degrees} or {radians}")
        return self.numbers(radians, allow_missing=allow_missing)

    def error(self, row: int, name: str, cause: str) -> InputError:
        """The error for one cell."""
        cell = excerpt(self._split(self._column(name))[row].strip())
        return InputError(f"{self.path}, line {self.lines[row]}: {name} {cell} {cause}")

    def _column(self, name: str) -> str:
        found = self._columns.get(column_key(name), [])
        if len(set(found)) != 1:
            raise InputError(f"{self.path}: has {'more than one' if found else 'no'} column {name}")
        return found[0]

    def _split(self, column: str) -> list[str]:
        return column.split(SEPARATOR) if len(self) else []

    def _with_decimal_points(self, name: str) -> str:
        column = self._column(name).replace("\N{MINUS SIGN}", "-")
        if "," not in column:
            return column
        commas = {row: cell for row, cell in enumerate(self._split(column)) if "," in cell}
        # Semicolons are what a spreadsheet writes when its decimal mark is the comma.
        may_be_thousands = self._delimiter != ";" and all(
            _GROUPED_THOUSANDS.fullmatch(cell.strip()) for cell in commas.values()
        )
        if "." in column or may_be_thousands:
            cause = "is ambiguous: is the comma a decimal mark? Write numbers like 1234.5"
            raise self.error(min(commas), name, cause)
        return column.replace(",", ".")

    def _number(self, row: int, name: str, cell: str) -> float:
        try:
            return np.nan if cell.strip().casefold() in _MISSING else float(cell)
        except ValueError:
            raise self.error(row, name, "is not a number") from None
