"""A radio that replays a survey: the paths at each point of a grid, for one transmitter."""

from dataclasses import dataclass
from os import PathLike

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.errors import InputError
from mmwave_nav.files.csv_file import read_table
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
