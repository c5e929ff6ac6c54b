"""The bulky layers of a recording. Each is sampled less often the more room it has taken."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from mmwave_nav.estimation.belief import Posterior
from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.mission import Mission
from mmwave_nav.visualization.rasters import MapPatch, MapPatcher, Packed, heat_of

Source = TypeVar("Source")
Sample = TypeVar("Sample")


class Track(ABC, Generic[Source, Sample]):
    """Samples of one layer. The interval between them doubles with each `ALLOWANCE` of bytes.

    So a short search is kept whole, and size grows with the logarithm of a long one's length.
    """

    ALLOWANCE = 500_000

    def __init__(self) -> None:
        self.steps: list[int] = []
        self.samples: list[Sample] = []
        self._bytes = 0
        self._due = 0
        self._waiting: tuple[int, Source] | None = None

    def offer(self, step: int, source: Source) -> None:
        self._waiting = step, source
        if step >= self._due:
            self.flush()

    def flush(self) -> None:
        """Sample what was last offered, due or not, so that a recording ends exactly."""
        if self._waiting is None:
            return
        (step, source), self._waiting = self._waiting, None
        if packed := self.pack(source):
            self.steps.append(step)
            self.samples.append(packed[0])
            # One huge sample, such as a whole campus given at once, must not stop the rest.
            self._bytes += min(packed[1], self.ALLOWANCE)
        self._due = step + 2 ** (self._bytes // self.ALLOWANCE)

    def until(self, step: int) -> list[Sample]:
        return self.samples[: bisect_right(self.steps, step)]

    def at(self, step: int) -> Sample | None:
        samples = self.until(step)
        return samples[-1] if samples else None

    @abstractmethod
    def pack(self, source: Source) -> tuple[Sample, int] | None:
        """A sample and its size in bytes, or None if there is nothing new."""


class MapTrack(Track[Grid, MapPatch]):
    ALLOWANCE = 2_000_000  # Runs shrink tenfold when the page is compressed.

    def __init__(self) -> None:
        super().__init__()
        self._patcher = MapPatcher()

    def pack(self, source: Grid) -> tuple[MapPatch, int] | None:
        patch = self._patcher.patch(source)
        return (patch, patch.runs.nbytes) if patch else None


class HeatTrack(Track[Posterior | None, Packed | None]):
    ALLOWANCE = 300_000

    def pack(self, source: Posterior | None) -> tuple[Packed | None, int] | None:
        heat = heat_of(source) if source else None
        return heat, len(heat.deflated) if heat else 0


@dataclass(frozen=True, eq=False)
class Turnover:
    """Which rows of a set came and went. Rows are numbered in the order that they came."""

    added: Array
    removed: list[int]


class ShapeTrack(Track[Array, Turnover]):
    """A set of walls or circles, one to a row, of which few change at a time."""

    def __init__(self) -> None:
        super().__init__()
        self._numbers: dict[bytes, int] = {}
        self._count = 0
        self._last = np.empty((0, 0))

    def pack(self, source: Array) -> tuple[Turnover, int] | None:
        if np.array_equal(source, self._last) or not (len(source) or len(self._last)):
            return None
        self._last = source.copy()
        rows = {row.tobytes(): row for row in source.round(2)}
        removed = [self._numbers.pop(key) for key in list(self._numbers) if key not in rows]
        new = [key for key in rows if key not in self._numbers]
        self._numbers.update({key: self._count + index for index, key in enumerate(new)})
        self._count += len(new)
        added = np.array([rows[key] for key in new]).reshape(len(new), source.shape[1])
        return Turnover(added, removed), added.nbytes


class MissionTrack(Track[Mission, Mission]):
    def pack(self, source: Mission) -> tuple[Mission, int] | None:
        return None if self.samples and self.samples[-1] is source else (source, 0)
