"""A radio that replays a survey: the paths at each point of a grid, for one transmitter."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.errors import InputError
from mmwave_nav.files.csv_file import read_table, write_table
from mmwave_nav.geometry import Array
from mmwave_nav.radio.observation import LinkState
from mmwave_nav.sim.link import PATHS, Link

POSITION = ["rxPos_1", "rxPos_2"]
STATE = "linkState"
AOA, AOD, SNR = (
    [f"{name}_{path + 1}" for path in range(PATHS)]
    for name in ("aoaAzResult", "aodAzResult", "snrResult")
)


@dataclass(frozen=True, eq=False)
class Survey:
    """One row for each point, with angles in radians in the map's frame."""

    positions: Array
    states: NDArray[np.int64]
    aoa: Array
    aod: Array
    snr_db: Array

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Survey":
        """Read a survey in the columns of Yin et al. Any other columns are ignored."""
        table = read_table(path, [*POSITION, STATE, *AOA, *AOD, *SNR])

        def columns(names: list[str]) -> Array:
            return np.column_stack([table.numbers(name) for name in names])

        if not len(table):
            raise InputError(f"{path}: the survey has no rows")
        states = table.numbers(STATE)
        wrong = np.flatnonzero(~np.isin(states, list(LinkState)))
        if len(wrong):
            raise table.error(int(wrong[0]), STATE, "must be 0, 1, 2 or 3")
        aoa, aod = np.radians(columns(AOA)), np.radians(columns(AOD))
        return cls(columns(POSITION), states.astype(np.int64), aoa, aod, columns(SNR))

    @classmethod
    def of(cls, positions: Array, links: Sequence[Link]) -> "Survey":
        """From the link at each position, which is an outage or has all its paths."""
        paths = np.zeros((3, len(links), PATHS))
        for row, link in enumerate(links):
            if link.state is not LinkState.OUTAGE:
                paths[:, row] = link.aoa, link.aod, link.snr_db
        return cls(positions, np.array([link.state for link in links], np.int64), *paths)

    def save(self, path: str | PathLike[str]) -> None:
        """Positions are rounded to a millimetre, and the rest to two decimals."""
        paths = np.hstack([np.degrees(self.aoa), np.degrees(self.aod), self.snr_db]).round(2)
        rows = zip(
            self.positions.round(3).tolist(), self.states.tolist(), paths.tolist(), strict=True
        )
        names = [*POSITION, STATE, *AOA, *AOD, *SNR]
        cells = ([*position, state, *values] for position, state, values in rows)
        write_table(path, (dict(zip(names, row, strict=True)) for row in cells))

    def nearest(self, position: Array) -> int:
        """The row that stands for this position."""
        east, north = (self.positions - position).T
        return int(np.argmin(east * east + north * north))

    def row(self, index: int) -> Link:
        state = LinkState(self.states[index])
        if state is LinkState.OUTAGE:
            return Link()
        return Link(state, self.aoa[index], self.aod[index], self.snr_db[index])

    def link(self, position: Array) -> Link:
        return self.row(self.nearest(position))
