"""The angle of arrival from a phased array's SNR per beam."""

import math
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.files.csv_file import Table, read_table
from mmwave_nav.files.text import FilePath
from mmwave_nav.geometry import Array, wrap_angle
from mmwave_nav.radio.sweep import SNR_BOUND_DB, Sweep

LEAST_BEAMS = 3
"""With the gain unknown, fewer beams fit many angles exactly."""

_STEP = math.radians(0.25)
_PEAK_WIDTH = math.radians(10)
_LEAST_NOISE_DB = 0.1
_ANGLE_COLUMNS = ("angle_deg", "angle_rad", "pan_deg", "pan_rad", "angle", "pan")

Pattern = tuple[Array, Array]
"""Angles in radians, and a beam's gain in dB at each; NaN where it was not measured."""


class BeamTable:
    """Each beam's gain against angle, on one fine grid of angles."""

    def __init__(self, patterns: Mapping[int, Pattern]) -> None:
        self.beams = sorted(patterns)
        self._rows = {beam: row for row, beam in enumerate(self.beams)}
        measured = [_measured(beam, *patterns[beam]) for beam in self.beams]
        first, last = min(at[0] for at, _ in measured), max(at[-1] for at, _ in measured)
        if last - first > math.tau + _PEAK_WIDTH:
            raise InputError("its angles span more than a turn; are they degrees, named radians?")
        self._angles = np.linspace(first, last, math.ceil((last - first) / _STEP) + 1)
        self._gains = np.array([np.interp(self._angles, *pattern) for pattern in measured])

    @classmethod
    def load(cls, path: FilePath) -> "BeamTable":
        patterns = read_patterns(path)
        try:
            return cls(patterns)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def sweep(self, snr_db: Mapping[int, float]) -> Sweep:
        """The one path that best explains these SNRs, by beam number; an outage if too few.

        With the gain and the noise level unknown, n beams give p(θ) ∝ S(θ)^(-(n - 1) / 2), where
        S is the sum of squares of SNR less pattern, about its mean.
        """
        if unknown := snr_db.keys() - self._rows.keys():
            raise InputError(f"beam {min(unknown)} is not in the beam table")
        heard = {self._rows[beam]: snr for beam, snr in snr_db.items() if abs(snr) < SNR_BOUND_DB}
        if len(heard) < LEAST_BEAMS:
            return Sweep(snr_db=())
        excess = np.array(list(heard.values()))[:, None] - self._gains[list(heard)]
        misfit = excess.var(axis=0) + _LEAST_NOISE_DB**2
        best = misfit.argmin()
        probability = (misfit[best] / misfit) ** ((len(heard) - 1) / 2)
        # The mean of the main peak alone: side lobes would pull it to where no wave comes from.
        offsets = wrap_angle(self._angles - self._angles[best])
        offset = np.average(offsets, weights=probability * (np.abs(offsets) < _PEAK_WIDTH))
        best_beam_snr = excess[:, best].mean() + self._gains[:, best].max()
        return Sweep([self._angles[best] + offset], [best_beam_snr])


def read_patterns(path: FilePath) -> dict[int, Pattern]:
    """By beam number, from a CSV file with a column for each, or a folder with a file for each."""
    return _read_folder(Path(path)) if Path(path).is_dir() else _read_file(path)


def beam_number(name: str) -> int | None:
    """The number that ends a name such as `sector_07`."""
    match = re.search(r"(?<![0-9])([0-9]{1,9})\W*(db\W*|_db)?$", name[-100:], re.IGNORECASE)
    return int(match[1]) if match else None


def _read_file(path: FilePath) -> dict[int, Pattern]:
    table = read_table(path, [_ANGLE_COLUMNS])
    angles = _angles(table)
    names = _by_number(path, table.names, "columns")
    return {beam: (angles, table.numbers(name, allow_missing=True)) for beam, name in names.items()}


def _read_folder(folder: Path) -> dict[int, Pattern]:
    files = {file.stem: file for file in folder.glob("[!.]*.[cC][sS][vV]")}
    patterns = {}
    for beam, stem in _by_number(folder, list(files), "CSV files").items():
        table = read_table(files[stem], [_ANGLE_COLUMNS, ("snr_db", "snr_mean")])
        column = "snr_db" if "snr_db" in table else "snr_mean"
        patterns[beam] = _angles(table), table.numbers(column, allow_missing=True)
    return patterns


def _by_number(path: FilePath, names: list[str], kind: str) -> dict[int, str]:
    numbered: dict[int, str] = {}
    for name in names:
        if (beam := beam_number(name)) is None:
            continue
        if beam in numbered:
            raise InputError(f"{path}: {numbered[beam]!r} and {name!r} are both beam {beam}")
        numbered[beam] = name
    if not LEAST_BEAMS <= len(numbered) <= limits.BEAMS:
        raise InputError(
            f"{path}: has {len(numbered)} {kind} whose name ends in a beam's number; "
            f"it needs from {LEAST_BEAMS} to {limits.BEAMS}"
        )
    return numbered


def _angles(table: Table) -> Array:
    is_pan = any(name in table for name in ("pan_deg", "pan_rad", "pan"))
    return table.angles("pan" if is_pan else "angle")


def _measured(beam: int, angles: Array, gains: Array) -> Pattern:
    """In order of angle, with no gaps, and with repeated angles averaged."""
    known = np.abs(gains) < SNR_BOUND_DB
    unique, index = np.unique(angles[known], return_inverse=True)
    if len(unique) < 2:
        raise InputError(f"beam {beam} has a gain at fewer than two angles")
    return unique, np.bincount(index, gains[known]) / np.bincount(index)
