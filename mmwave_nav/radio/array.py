"""The angle of arrival from the phase at each element of a planar array."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.files.csv_file import read_table
from mmwave_nav.geometry import Array, wrap_angle

BUILT_IN = Path(__file__).with_name("arrays")
LEAST_ELEMENTS = 4
"""Three fit any wave exactly: its two direction cosines and its common phase."""
LEVELS = 256
"""The scan holds a phase in a byte, whose overflow is the wrap at a whole turn."""

PHASE_SIGMA = math.radians(20)
"""Noise and weak reflections at one element."""
SLIP_SHARE = 0.25
"""How often an element that can slip has slipped."""
OUTLIER_SHARE = 0.05
"""How often an element's phase says nothing."""
LEAST_EVIDENCE = 0.35
"""A wave with less `evidence` is not believed. Random phases at 30 elements seldom reach it."""

_COMMON_PHASES = np.arange(0, LEVELS, 16, dtype=np.uint8)
_STEPS_PER_BEAM = 6
_REFINEMENTS = 5
_ALIAS_LEVEL = 0.95
"""A side lobe as high as this share of the main lobe cannot be told from it."""
_WIDEST_WAVELENGTHS = 8.0
"""The scan's cost grows with the array's area."""


class Wave(NamedTuple):
    azimuth: float
    """Radians to the left of the array's normal."""
    left: float
    """The direction's cosine with the array's horizontal axis."""
    evidence: float
    """Log-likelihood for each element, against phases that are only noise."""


class PhasedArray:
    """Where the elements are, and by how much the phase of each may slip."""

    def __init__(self, elements: NDArray[np.intp], positions: Array, slips: Array) -> None:
        self.elements = elements
        """Each element's index among the phases that the radio reports."""
        self.positions = positions
        """(N, 2): left and up, in wavelengths."""
        self.slips = slips
        left, up = map(_scanned_cosines, positions.T)
        self.alias_free = min(2 * _scan_limit(positions[:, 0]) - 1, 1.0)
        """Up to this cosine with the horizontal axis, no other direction gives the same phases."""
        directions = np.stack(np.meshgrid(left, up), axis=-1).reshape(-1, 2)
        self._directions = directions[np.hypot(*directions.T) < 1]
        self._steering = _levels(math.tau * positions @ self._directions.T)
        self._scores = self.log_likelihood(np.arange(LEVELS)[:, None] * math.tau / LEVELS).T

    @classmethod
    def load(cls, name: str) -> "PhasedArray":
        """A built-in array by its name, or a CSV file."""
        built_in = {file.stem: file for file in BUILT_IN.glob("*.csv")}
        path = built_in.get(name, name)
        table = read_table(path, ["element", "left_wavelengths", "up_wavelengths"])
        numbers = table.numbers("element")
        if not LEAST_ELEMENTS <= len(table) <= limits.ARRAY_ELEMENTS:
            span = f"{LEAST_ELEMENTS} to {limits.ARRAY_ELEMENTS}"
            raise InputError(f"{path}: has {len(table)} elements; it needs from {span}")
        for row, number in enumerate(numbers):
            if number not in range(1, limits.ARRAY_ELEMENTS + 1) or number in numbers[:row]:
                cause = f"is given twice, or is no whole number from 1 to {limits.ARRAY_ELEMENTS}"
                raise table.error(row, "element", cause)
        positions = np.c_[table.numbers("left_wavelengths"), table.numbers("up_wavelengths")]
        width, height = np.ptp(positions, axis=0)
        if not (0.25 <= width <= _WIDEST_WAVELENGTHS and height <= _WIDEST_WAVELENGTHS):
            raise InputError(
                f"{path}: is {width:g} by {height:g} wavelengths; it must be from 0.25 to "
                f"{_WIDEST_WAVELENGTHS:g} wide, and no higher than that"
            )
        can_slip = any(column in table for column in ("slip", "slip_deg", "slip_rad"))
        slips = table.angles("slip", allow_missing=True) if can_slip else np.zeros(len(table))
        order = numbers.argsort()
        centred = positions - positions.mean(axis=0)
        return cls(numbers[order].astype(np.intp) - 1, centred[order], np.nan_to_num(slips[order]))

    def select(self, reported: Array) -> Array:
        """The phases of our elements, among all that a line reports."""
        if len(reported) <= self.elements.max():
            raise InputError(
                f"a line has {len(reported)} phases, but receiver.array has an element "
                f"{self.elements.max() + 1}"
            )
        return reported[self.elements]

    def log_likelihood(self, errors: Array) -> Array:
        """Of phase errors (..., N), against noise: each is sound, has slipped, or is an outlier."""
        return np.log(self._densities(errors).sum(axis=0) + OUTLIER_SHARE)

    def wave(self, phases: Array) -> Wave:
        """The plane wave that most likely gave these calibrated phases."""
        errors = _levels(phases)[:, None] - self._steering
        scores = sum(
            table.take(error[:, None] - _COMMON_PHASES)
            for table, error in zip(self._scores, errors, strict=True)
        )
        direction, common = np.unravel_index(np.argmax(scores), np.shape(scores))
        fit = np.r_[self._directions[direction], _COMMON_PHASES[common] / LEVELS]
        design = math.tau * np.c_[self.positions, np.ones(len(phases))]
        for _ in range(_REFINEMENTS):
            fit += self._step(design, phases - design @ fit)
        left, up, _ = fit
        ahead = math.sqrt(max(1 - left**2 - up**2, 0.0))
        evidence = self.log_likelihood(phases - design @ fit).mean()
        return Wave(math.atan2(left, ahead), float(left), float(evidence))

    def _densities(self, errors: Array) -> Array:
        """(2, ..., N): of a sound and of a slipped element, over the uniform density."""
        gaps = wrap_angle(np.stack(np.broadcast_arrays(errors, errors - self.slips)))
        sound, slipped = (
            np.exp(-0.5 * (gaps / PHASE_SIGMA) ** 2) * math.sqrt(math.tau) / PHASE_SIGMA
        )
        return (1 - OUTLIER_SHARE) * np.stack([(1 - SLIP_SHARE) * sound, SLIP_SHARE * slipped])

    def _step(self, design: Array, errors: Array) -> Array:
        """One round of expectation-maximization: least squares, weighted by who has slipped."""
        densities = self._densities(errors)
        roots = np.sqrt(densities / (densities.sum(axis=0) + OUTLIER_SHARE)).ravel()
        gaps = wrap_angle(np.r_[errors, errors - self.slips])
        return np.linalg.lstsq(roots[:, None] * np.r_[design, design], roots * gaps, rcond=None)[0]


def _levels(phases: Array) -> NDArray[np.uint8]:
    return (np.round(phases * LEVELS / math.tau) % LEVELS).astype(np.uint8)


def _scan_limit(positions: Array) -> float:
    """Half the way to the first grating lobe along one axis, as a direction cosine; at most 1."""
    cosines = np.arange(0, 2, 0.001)
    lobes = np.abs(np.exp(1j * math.tau * np.outer(cosines, positions)).mean(axis=1))
    is_peak = (lobes[1:-1] > _ALIAS_LEVEL) & (np.diff(np.sign(np.diff(lobes))) < 0)
    return float(cosines[1:-1][is_peak].min(initial=2.0)) / 2


def _scanned_cosines(positions: Array) -> Array:
    """Along one axis. An array with no extent along it scans only the normal."""
    if not (extent := np.ptp(positions)):
        return np.zeros(1)
    limit = _scan_limit(positions)
    steps = math.ceil(limit * extent * _STEPS_PER_BEAM)
    return np.linspace(-limit, limit, 2 * steps + 1)
