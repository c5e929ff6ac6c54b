"""What one experiment returns."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from matplotlib.figure import Figure


class Claim(NamedTuple):
    """One row of the report."""

    quantity: str
    paper: str
    ours: str


@dataclass(frozen=True)
class Finding:
    claims: list[Claim]
    fields: dict[str, Any]
    """The same values as numbers, for `--json`."""
    figure: Figure
