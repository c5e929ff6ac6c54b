"""The posterior of the transmitter's position, given all the spots of a recording:

    p(x) ∝ prior(x) · odds(angles, ranges | x) · (1 + odds(levels | x))

The 1 stands for levels that say nothing of the place, such as a saturated receiver's. A map adds
the indirect ways and the walls. Without one, this is triangulation.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mmwave_nav.estimation.batch.errors import Prior, Ways, level_log_odds, path_log_odds
from mmwave_nav.estimation.batch.location import Mode, basins, modes_of
from mmwave_nav.estimation.batch.multipath import Building, sweep_odds
from mmwave_nav.estimation.batch.quadrature import NINTHS, Cells, LogDensity
from mmwave_nav.estimation.batch.spots import Spots, count_apart
from mmwave_nav.estimation.belief import Posterior
from mmwave_nav.estimation.sensor.measurement import MEASUREMENT, Measurements
from mmwave_nav.estimation.sensor.model import Sensor
from mmwave_nav.estimation.sensor.reflections import UNKNOWN_SIGHT_M
from mmwave_nav.geometry import Array, wrap_angle
from mmwave_nav.occupancy import OCCUPIED_FROM
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.calibration import robust_sigma
from mmwave_nav.radio.recording import Recording

REACH_M, BEYOND_MAP_M = 30.0, 3.0
"""How far beyond the recording, and beyond a map's border, the transmitter is sought."""
NEAR_M = 4.0
"""Beyond this from the recording the prior falls, so that each doubling of range is as likely."""
UNMAPPED_PRIOR = 0.2
"""Of a cell with no free space in it, against one that has some."""
NOISES = (0.03, 0.07, 0.16, 0.35)
"""Of an indirect path's angle, in radians. Whichever explains a sample best is taken."""
CORRELATION_M, TRACED_CORRELATION_M = 0.4, 1.2
"""Over which errors stay alike. An indirect path that the map misreads lasts for longer."""
TEMPERING = 0.7
"""What a sweep with several paths is worth: they share the errors of its pose and of the map."""

ZERO_SIGMA, PULL_SIGMA, LEAST_ANGLE_NOISE = math.radians(3.0), 0.3, math.radians(1.0)
"""Of what calibration leaves."""
BEHIND = math.radians(100)
"""An antenna that reports such an angle hears all round, and has no pull."""
EXCESS_M, EXCESS_SIGMA, LEAST_RANGE_NOISE = 0.2, 0.3, 0.1
"""By which each wall lengthens a range."""
LEVELS = Prior(
    first=60.0, first_sigma=30.0, second=6.0, second_sigma=4.0, noise=4.0, least_noise=2.0
)
"""In dB: the gain, a wall's loss, and the fading."""
HEIGHT_M = 1.0
"""Between the antennas. An angle does not feel it, but a level does."""

_MOST_SPOTS = 120
_SAMPLE_SPOTS = 24
"""For a first look, where each spot costs a fan of rays."""
_LEAST_BLUR_M = 0.08


@dataclass(frozen=True, eq=False)
class Fit:
    modes: list[Mode]
    posterior: Posterior
    log_evidence: float
    """How much better than chance one transmitter explains the recording."""


class BatchFit:
    def __init__(
        self, heard: Recording, receiver: ReceiverParameters, building: Building | None = None
    ) -> None:
        """`heard` must hold a sweep, and no outage."""
        self.heard = heard
        self.receiver = receiver
        self.building = building
        self._traces = building is not None and heard.has_angles
        correlation_m = TRACED_CORRELATION_M if self._traces else CORRELATION_M
        self.spots = self._sample = Spots.of(heard, receiver, _MOST_SPOTS, correlation_m)
        if self._traces:
            self._sample = Spots.of(heard, receiver, _SAMPLE_SPOTS, correlation_m)
        off_axis = wrap_angle(heard.aoa[:, 0] - receiver.mount_yaw)
        pull_sigma = 1e-3 if (np.abs(off_axis) > BEHIND).any() else PULL_SIGMA
        self._priors = (
            Prior(0.0, ZERO_SIGMA, 0.0, pull_sigma, receiver.aoa_sigma, LEAST_ANGLE_NOISE),
            Prior(
                *(0.0, receiver.range_offset_sigma, EXCESS_M, EXCESS_SIGMA),
                *(receiver.range_sigma, LEAST_RANGE_NOISE),
            ),
        )

    @property
    def rough_log_evidence(self) -> float:
        """As a `Fit`'s, but quickly: from large cells and a sample of the spots."""
        return self._first_look[1].log_integral - self._log_prior_mass

    def solve(self) -> Fit:
        noise, first = self._first_look
        rough = first.refined(self._log_density(self._sample, noise, self._priors))
        priors = self._learnt_priors(rough.centres[rough.log_density.argmax()])
        cells = first.refined(self._log_density(self.spots, noise, priors))
        posterior, index = cells.rasterized()
        labels = basins(posterior, cells.grain_m)[index]
        modes = modes_of(cells.centres, cells.sizes, cells.shares, labels, self.spots)
        return Fit(modes, posterior, cells.log_integral - self._log_prior_mass)

    @cached_property
    def _first_look(self) -> tuple[float, Cells]:
        """The best of `NOISES`, and large cells under it."""
        looks = {
            noise: Cells.over(*self._box, self._log_density(self._sample, noise, self._priors))
            for noise in (NOISES if self._traces else NOISES[:1])
        }
        return max(looks.items(), key=lambda look: look[1].log_integral)

    def _learnt_priors(self, best: Array) -> tuple[Prior, Prior]:
        """Spots that share their errors say little of the place, but each shows how large those
        errors are. So the scatter around the best place narrows the doubt about the noises."""
        spots, (angles, ranges) = self.spots, self._priors
        doubt = 0.2 + 8 / max(count_apart(spots.positions) - 3, 0.3)

        def learnt(prior: Prior, errors: Array) -> Prior:
            errors = errors[spots.trust > 0.5]
            if np.isnan(errors).all():
                return prior
            scatter = max(robust_sigma(errors), prior.least_noise)
            return prior._replace(noise=min(scatter, 2 * prior.noise), noise_doubt=doubt)

        excess = spots.sweeps.range_m[:, 0] - spots.distances(best)
        return learnt(angles, spots.angle_errors(best)), learnt(ranges, excess)

    @cached_property
    def _box(self) -> tuple[Array, Array]:
        low = self.spots.positions.min(axis=0) - REACH_M
        high = self.spots.positions.max(axis=0) + REACH_M
        if self.building:
            grid = self.building.grid
            corners = grid.to_points(
                np.multiply(grid.cells.shape, [(0, 0), (0, 1), (1, 0), (1, 1)])
            )
            low = np.maximum(low, corners.min(axis=0) - BEYOND_MAP_M)
            high = np.minimum(high, corners.max(axis=0) + BEYOND_MAP_M)
        return low, high

    @cached_property
    def _log_prior_mass(self) -> float:
        return Cells.over(*self._box, self._log_prior).log_integral

    def _log_prior(self, points: Array, size: float) -> Array:
        nearest = self.spots.distances(points).min(axis=1)
        prior = 1 / (1 + (nearest / NEAR_M) ** 2)
        if self.building:
            around = self.building.grid.values_at(points[:, None] + 3 * _blur(size) * NINTHS)
            prior *= np.where((around // OCCUPIED_FROM == 0).any(axis=1), 1.0, UNMAPPED_PRIOR)
        return np.log(prior)

    def _log_density(self, spots: Spots, noise: float, priors: tuple[Prior, Prior]) -> LogDensity:
        sweeps = spots.sweeps
        levels = _measurements(spots, self.receiver, spots.weights)
        worth = TEMPERING if self._traces else spots.trust if sweeps.has_angles else 1.0
        paths = _measurements(spots, self.receiver, worth * spots.weights)
        anywhere = level_log_odds(np.empty((0, 2)), 0.0, levels, np.empty((0, 0)), LEVELS)

        def log_density(points: Array, size: float) -> Array:
            ways = self._ways(points, _blur(size), spots, noise)
            total = self._log_prior(points, size)
            if sweeps.has_angles or sweeps.has_ranges:
                total += path_log_odds(points, _blur(size), paths, ways, *priors)
            if sweeps.has_levels:
                height = math.hypot(HEIGHT_M, _blur(size))
                here = level_log_odds(points, height, levels, ways.walls, LEVELS)
                total += np.logaddexp(here - anywhere, 0.0) - math.log(2)
            return total

        return log_density

    def _ways(self, points: Array, blur: float, spots: Spots, noise: float) -> Ways:
        none = np.empty((0, 0))
        if self.building is None:
            return Ways(none, none, spots.distances(points) / UNKNOWN_SIGHT_M)
        walls = np.column_stack([self.building.walls_between(p, points) for p in spots.positions])
        if not self._traces:
            return Ways(none, none, walls)
        receiver = replace(self.receiver, aoa_sigma=noise)
        odds = [
            sweep_odds(points, *spots.sweeps.step(row), self.building, receiver, blur)
            for row in range(len(spots))
        ]
        indirect, straight = np.ascontiguousarray(np.transpose(odds, (1, 2, 0)))
        return Ways(indirect, straight, walls)


def _blur(size: float) -> float:
    return max(size / 2, _LEAST_BLUR_M)


def _measurements(spots: Spots, receiver: ReceiverParameters, weights: Array) -> Measurements:
    """Of each spot's strongest path."""
    sweeps, measured = spots.sweeps, np.zeros(len(spots), MEASUREMENT)
    measured["x"], measured["y"] = spots.positions.T
    measured["weight"] = weights
    measured["bearings"][:, 0] = sweeps.bearings
    measured["levels_db"][:, 0] = sweeps.snr_db[:, 0]
    measured["ranges"][:, 0] = sweeps.range_m[:, 0]
    sensors = np.array([Sensor.of(receiver, yaw) for yaw in sweeps.poses[:, 2]])
    for name, column in zip(Sensor._fields, sensors.T, strict=True):
        measured[name] = column
    return measured
