"""CSV files, as people and spreadsheets save them."""

import csv
import gzip
import io
import itertools
import re
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.files.columns import FORMULA_START, SEPARATOR, Table, column_key
from mmwave_nav.files.output import atomic_write
from mmwave_nav.files.text import FilePath, check_version, excerpt, read_text

__all__ = ["Table", "read_table", "write_table"]

FORMAT_VERSION = 1
"""Our tables state it in a last column, `format_version`. Others may leave that out."""

_DELIMITERS = ",;\t|"
_TITLE_LINES = 100
_CELLS_AT_ONCE = 2_000

Required = Iterable[str | tuple[str, ...]]


def read_table(path: FilePath, required_columns: Required) -> Table:
    """The rows under the first line that names these columns; a tuple gives other names for one."""
    lines = _lines(path, read_text(path))
    head = list(itertools.islice(lines, _TITLE_LINES))
    start, delimiter, names = _find_header(path, head, required_columns)
    body = itertools.chain(head[start + 1 :], lines)
    numbers = array("i")
    rows = _rows(path, body, delimiter, names, start + 1, numbers)
    blocks = []
    while block := list(itertools.islice(rows, 1 + _CELLS_AT_ONCE // len(names))):
        blocks.append([SEPARATOR.join(column) for column in zip(*block, strict=True)])
    columns = [SEPARATOR.join(block[index] for block in blocks) for index in range(len(names))]
    table = Table(path, names, columns, numbers, delimiter)
    if "format_version" in table and len(table):
        check_version(float(table.numbers("format_version").max()), FORMAT_VERSION, path)
    return table


def write_table(
    path: FilePath, rows: Iterable[Mapping[str, object]], columns: Sequence[str] | None = None
) -> None:
    """Write atomically, gzipped if the name ends in .gz. None becomes an empty cell."""
    rows = list(rows)
    names = columns or list(dict.fromkeys(name for row in rows for name in row))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*map(_inert, names), "format_version"])
    writer.writerows([*(_inert(row.get(name)) for name in names), FORMAT_VERSION] for row in rows)
    data = text.getvalue().replace("\r\n", "\n").encode(errors="replace")
    with atomic_write(path) as temporary:
        temporary.write_bytes(gzip.compress(data, mtime=0) if Path(path).suffix == ".gz" else data)


def _inert(value: object) -> object:
    """An apostrophe keeps a spreadsheet from running text as a formula. Reading removes it."""
    if not isinstance(value, str | Path):
        return value
    return FORMULA_START.sub("'", str(value).strip())


def _lines(path: FilePath, text: str) -> Iterator[str]:
    if text.count("\n") > limits.TABLE_LINES:
        raise InputError(f"{path}: has more than the limit of {limits.TABLE_LINES:,} lines")
    for number, match in enumerate(re.finditer(r"[^\n]*\n|[^\n]+", text), start=1):
        if match.end() - match.start() > limits.LINE_LENGTH:
            raise InputError(
                f"{path}, line {number}: is over the limit of {limits.LINE_LENGTH:,} characters"
            )
        yield match[0]


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == " ":
        lines = map(str.strip, lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _find_header(path: FilePath, head: list[str], required: Required) -> tuple[int, str, list[str]]:
    """The header's index among these lines, its delimiter and its names."""
    wanted = [(entry,) if isinstance(entry, str) else entry for entry in required]
    nearest: tuple[list[str], str] | None = None
    for index, line in enumerate(head):
        if not line.strip() or re.fullmatch(r'"?sep=."?\s*', line):
            continue
        # Spaces split a title into words too, so they count only where nothing else can.
        present = [delimiter for delimiter in _DELIMITERS if delimiter in line] or [" "]
        for delimiter in sorted(present, key=line.count, reverse=True):
            names: list[str] = next(_reader([line.lstrip("# ")], delimiter), [])
            while names and not names[-1].strip():
                names.pop()
            keys = set(map(column_key, names))
            missing = [entry[0] for entry in wanted if keys.isdisjoint(map(column_key, entry))]
            if names and not missing:
                return index, delimiter, names
            if nearest is None or len(missing) < len(nearest[0]):
                nearest = missing, line.strip()
    if nearest is None:
        raise InputError(f"{path}: is empty")
    raise InputError(
        f"{path}: has no column {', '.join(nearest[0])}; its header is {excerpt(nearest[1], 80)}"
    )


def _rows(
    path: FilePath,
    lines: Iterable[str],
    delimiter: str,
    names: list[str],
    header_line: int,
    line_numbers: "array[int]",
) -> Iterator[list[str]]:
    """Rows as wide as the header, less empty ones, comments and repeats of the header."""
    width = len(names)
    reader = _reader(lines, delimiter)
    try:
        for cells in reader:
            row, line = cells[:width], header_line + reader.line_num
            is_comment = len(row) < width and row and row[0].startswith("#")
            if is_comment or row == names or not "".join(cells).strip():
                continue
            if len(row) < width or "".join(cells[width:]).strip():
                count = f"{len(cells)} cells" if len(cells) > 1 else "1 cell"
                hint = " (decimal commas?)" if len(cells) > width and delimiter == "," else ""
                raise InputError(f"{path}, line {line}: has {count}, but the header {width}{hint}")
            line_numbers.append(line)
            yield row
    except csv.Error as error:
        raise InputError(f"{path}, line {header_line + reader.line_num}: {error}") from None
