"""What one line from a receiver can say, before any correction."""

from dataclasses import dataclass

from mmwave_nav.geometry import Array
from mmwave_nav.radio.sweep import Sweep


@dataclass(frozen=True, eq=False)
class Line:
    """A sweep."""

    sweep: Sweep
    transmitter_id: str = ""
    age: float = 0.0
    """Seconds from the measurement to the sending of the line."""


@dataclass(frozen=True, eq=False)
class PhaseLine:
    """The raw phase at each element of an array, in radians; None if the measurement failed."""

    phases: Array | None
    transmitter_id: str = ""
    age: float = 0.0


@dataclass(frozen=True)
class RangeLine:
    """A range that comes apart from its angle, with the radio's own delay still in it."""

    range_m: float


Report = Line | PhaseLine | RangeLine
