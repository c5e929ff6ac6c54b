"""How well each kind of source, at each of many points, predicts what the viewpoints measured.

For a viewpoint at the distance d on the plan, and a source h above or below the antenna:

                 angle's noise     level                  range
    transmitter  σ · √(d²+h²) / d  G − 20 log √(d²+h²)    √(d²+h²) + offset
    reflector    σ                 G − 10 log d, rough    d + the way from the transmitter

The gain G, the offset, the height and the true σ are not known, and are summed out. A receiver
that saturates gives the levels of a greater height, but not its angles or ranges.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.estimation.sensor.listener import STRIDE
from mmwave_nav.estimation.sensor.measurement import ANGLE, LEVEL, RANGE, Measurements
from mmwave_nav.estimation.sensor.model import NEAR_FIELD_M, RANGE_SPAN_M, student, turn
from mmwave_nav.geometry import Array, fold_forward

Table = NDArray[np.float32]
"""By point and viewpoint."""


class Sources:
    """All results are logarithms of odds against chance, with a value for each point."""

    NOISE_SCALES = ((0.35, 0.2), (0.85, 0.75), (2.0, 0.05))
    """Multiples of `receiver.aoa_sigma`, each with its prior."""
    SATURATION_M = ((1.5, 0.15), (5.0, 0.15), (30.0, 0.7))
    """The same for the distance within which the receiver saturates, if it does."""
    LOUD_DB, SATURATING = (40.0, 50.0), (0.01, 0.25)
    """The probability that it does, by the loudest level."""
    STRAIGHT = 0.95
    """The probability that the strongest path comes straight from the source."""
    TEMPERING, MEMORY_M = 0.8, 10.0
    """The grid has counted these viewpoints too, and older ones count ever less."""
    POSITION_SIGMA = 0.05
    """Metres by which the pose and the antenna's size blur a viewpoint."""
    FADING_DB, MULTIPATH_DB, ROUGH_DB = 1.0, 3.5, 4.0
    """Besides the receiver's noise: always; with no beam to keep paths apart; off a reflector."""
    LEVEL_SPAN_DB = 40.0
    GAINS_DB, GAIN_ODDS = (38.0, 52.0, 73.0, 85.0), (0.02, 1.0, 1.0, 0.05)
    """By levels alone, a faint tag nearby is much like a patch where a far one comes through. Then
    it counts how rare each level at 1 m is."""

    def __init__(self, z: Measurements, points: Array) -> None:
        """`z` is newest first."""
        self._z, self._points = z, points
        east = (points[:, :1] - z["x"]).astype(np.float32)
        north = (points[:, 1:] - z["y"]).astype(np.float32)
        self._squares = east * east + north * north + np.float32(self.POSITION_SIGMA**2)
        self._distances = np.sqrt(self._squares)
        off_axis = turn(np.arctan2(north, east), self._column("facing"))
        self._off_axis = np.where(z["mirroring"] == 1, fold_forward(off_axis), off_axis)
        margin = (self._column("sector") / 2 - np.abs(self._off_axis)) / self._column("aoa_sigma")
        faced = np.where(z["sector"] < math.tau, np.clip(0.5 + margin / 4, 0.02, 1), 1)
        self._straight = (faced * self.STRAIGHT).astype(np.float32)
        self.loudest_db = float(self._column("levels_db").max())
        self.ages_m = STRIDE * (np.cumsum(z["weight"]) - z["weight"])
        weights = self.TEMPERING * z["weight"] * np.exp(-self.ages_m / self.MEMORY_M)
        self._weights = weights.astype(np.float32)

    def transmitter(self, height: float) -> Array:
        slant = self._slant(height)
        levels = np.logaddexp(self._levels(slant), self._saturated)
        offset, ranges = self._ranges(slant)
        if self._z["uses"][:, RANGE].any():
            # Normal, since a heavy tail would explain a reflector's detour away as an offset.
            sigma = self._z["range_offset_sigma"][0]
            ranges -= (offset / sigma) ** 2 / 2 + math.log(math.sqrt(math.tau) * sigma)
        return self._angles(slant / self._distances) + levels + ranges

    def reflector(self) -> Array:
        offset, ranges = self._ranges(self._distances)
        if self._z["uses"][:, RANGE].any():
            ranges += np.log(np.clip(offset, 1e-3, 1.0) / (RANGE_SPAN_M / 3))
        return self._angles(1.0) + self._levels(np.sqrt(self._distances), self.ROUGH_DB) + ranges

    def agreement(self, point: int) -> Array:
        """Of each viewpoint alone with a transmitter at one point, by all that it measured."""
        one = Sources(self._z, self._points[point : point + 1])
        odds = one._mixed(one._angle_odds(1.0, 1.0), ANGLE)[0]
        if self._z["uses"][:, LEVEL].any():
            nears = (one._slant(near) for near in (0.3, *dict(self.SATURATION_M)))
            by_level = [one._mixed(one._level_odds(each)[1], LEVEL)[0] for each in nears]
            odds = odds * max(by_level, key=lambda each: np.log(each).sum())
        if self._z["uses"][:, RANGE].any():
            odds = odds * one._mixed(one._range_odds(one._distances)[1], RANGE)[0]
        return np.asarray(self._z["weight"] * np.log(odds))

    def _slant(self, height: float) -> Table:
        return np.asarray(np.sqrt(self._squares + np.float32(height**2)))

    def _angles(self, widening: Table | float) -> Array:
        if not self._z["uses"][:, ANGLE].any():
            return np.zeros(len(self._distances))
        by_noise = [
            math.log(share) + self._total(self._angle_odds(scale, widening), ANGLE)
            for scale, share in self.NOISE_SCALES
        ]
        return np.asarray(np.logaddexp.reduce(by_noise))

    def _angle_odds(self, scale: float, widening: Table | float) -> Table:
        noise = np.minimum(scale * self._column("aoa_sigma") * widening, np.float32(1.5))
        sigma = np.sqrt(noise**2 + np.float32(self.POSITION_SIGMA**2) / self._squares)
        return np.asarray(self._column("sector") * student(self._misses / sigma, 1.0) / sigma)

    @cached_property
    def _misses(self) -> Table:
        return np.asarray(turn(self._column("bearings") - self._column("facing"), self._off_axis))

    @cached_property
    def _saturated(self) -> Array:
        prior = np.interp(self.loudest_db, self.LOUD_DB, self.SATURATING)
        each = [
            math.log(prior * share) + self._levels(self._slant(near))
            for near, share in self.SATURATION_M
        ]
        return np.asarray(np.logaddexp.reduce(each))

    def _levels(self, distances: Table, rough_db: float = 0.0) -> Array:
        if not self._z["uses"][:, LEVEL].any():
            return np.zeros(len(distances))
        gain_db, odds = self._level_odds(distances, rough_db)
        total = self._total(odds, LEVEL)
        if self._z["uses"][:, (ANGLE, RANGE)].any() or rough_db:
            return total
        return np.asarray(total + np.log(np.interp(gain_db, self.GAINS_DB, self.GAIN_ODDS)))

    def _level_odds(self, distances: Table, rough_db: float = 0.0) -> tuple[Array, Table]:
        fading_db = np.where(self._z["uses"][:, ANGLE], self.FADING_DB, self.MULTIPATH_DB)
        sigma = np.sqrt(self._column("level_sigma_db") ** 2 + fading_db**2 + rough_db**2)
        gains = self._column("levels_db") + 20 * np.log10(np.maximum(distances, NEAR_FIELD_M))
        return self._about_a_constant(gains, sigma, self.LEVEL_SPAN_DB, LEVEL)

    def _ranges(self, distances: Table) -> tuple[Array, Array]:
        if not self._z["uses"][:, RANGE].any():
            return np.zeros(len(distances)), np.zeros(len(distances))
        offset, odds = self._range_odds(distances)
        return offset, self._total(odds, RANGE)

    def _range_odds(self, distances: Table) -> tuple[Array, Table]:
        sigma = np.hypot(self._column("range_sigma"), self.POSITION_SIGMA)
        offsets = self._column("ranges") - distances
        return self._about_a_constant(offsets, sigma, RANGE_SPAN_M / 3, RANGE)

    def _about_a_constant(
        self, values: Table, sigma: Any, span: float, quantity: int
    ) -> tuple[Array, Table]:
        """The constant, by reweighted least squares, and the odds of the values around it."""
        sigma = sigma.astype(np.float32)
        counts = self._z["uses"][:, quantity]
        trust = counts * self._weights * self._straight / sigma**2
        weights, ones = trust, np.ones(len(counts), np.float32)
        for _ in range(3):
            constant = np.einsum("ij,ij->i", weights, values) / (weights @ ones)
            errors = (values - constant[:, None]) / sigma
            weights = trust / (3 + errors**2)
        return constant, span * student(errors, 1.0) / sigma

    def _total(self, odds: Table, quantity: int) -> Array:
        return np.asarray(np.log(self._mixed(odds, quantity)) @ self._weights, float)

    def _mixed(self, odds: Table, quantity: int) -> Table:
        return np.asarray(1 + self._straight * self._z["uses"][:, quantity] * (odds - 1))

    def _column(self, name: str) -> Table:
        """Of the strongest path, and 0 where the receiver gave none."""
        values = self._z[name] if self._z[name].ndim == 1 else self._z[name][:, 0]
        return np.where(np.isnan(values), 0, values).astype(np.float32)
