"""The ray tracer's radio physics: what a path loses, and what a receiver makes of the paths."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mmwave_nav.geometry import Array, wrap_angle
from mmwave_nav.radio.observation import LinkState
from mmwave_nav.sim import rays
from mmwave_nav.sim.link import PATHS, Link

WAVELENGTH_M = 0.0107
"""28 GHz."""
BEAM_WIDTH = math.radians(12)
"""Paths that leave and arrive within this angle of a stronger one merge into it."""


@dataclass(frozen=True)
class Propagation:
    """In decibels. Fitted to the training surveys, but for walls, which are like masonry."""

    snr_at_1_m: float = 81.0
    reflection: float = 9.5
    steep_reflection: float = 9.0
    """Lost besides, in proportion to the cosine of the angle of incidence."""
    diffraction: float = 0.2
    """Lost besides the loss of a knife edge."""
    wall: float = 20.0
    wall_per_m: float = 150.0
    outage: float = -5.3
    """With no path above this, the receiver reports none."""
    ceiling: float = 50.8
    """The receiver's own distortion keeps the SNR near this, however strong the signal."""
    fading: float = 3.2
    ripple: float = 1.5
    """Standard deviations: of each indirect path, and of the antenna's gain."""
    floor: float = 1.7
    floor_spread: float = 1.2
    """Where fewer than five paths stand out, the rest are peaks of the noise."""

    def snr_db(self, legs: Array, resolution: float) -> Array:
        """The SNR at the start of each leg, for an ideal receiver."""
        near = legs[:, rays.BEFORE_CORNER] * resolution
        far = legs[:, rays.SINCE_SOURCE] * resolution
        way = np.maximum(near + far, 0.1)
        # ITU-R P.526's knife edge.
        nu = legs[:, rays.BEND] * np.sqrt(2 * near * far / (WAVELENGTH_M * way)) - 0.1
        edge = self.diffraction + 6.9 + 20 * np.log10(np.hypot(nu, 1.0) + nu)
        return self.snr_at_1_m - (
            20 * np.log10(way)
            + np.where(near > 0, edge, 0.0)
            + self.reflection * legs[:, rays.REFLECTIONS]
            + self.steep_reflection * legs[:, rays.STEEPNESS]
            + self.wall * legs[:, rays.WALLS]
            + self.wall_per_m * legs[:, rays.THICKNESS] * resolution
        )

    def link(self, arrivals: Array, resolution: float, rng: np.random.Generator) -> Link:
        """The five paths that a receiver resolves from the legs that end at it.

        As in the surveys, the state counts the fewest interactions of any path that is heard.
        """
        snr = self.snr_db(arrivals, resolution)
        if not len(snr) or snr.max() < self.outage:
            return Link()
        order = interactions(arrivals)
        aoa, aod = np.arctan2(-arrivals[:, rays.SIN], -arrivals[:, rays.COS]), arrivals[:, rays.AOD]
        paths = _resolve(snr, aoa, aod)
        state = LinkState(1 + min(int(order[snr >= self.outage].min()), 2))
        faded = snr[paths] + self.fading * rng.standard_normal(len(paths)) * (order[paths] > 0)
        distortion = 10 * np.log10(1 + np.sum(10 ** ((faded - self.ceiling) / 10)))
        heard = faded - distortion + self.ripple * rng.standard_normal()
        noise = self.floor + self.floor_spread * rng.standard_normal(PATHS)
        snr = np.concatenate([heard, noise])
        aoa, aod = np.hstack([[aoa[paths], aod[paths]], rng.uniform(-math.pi, math.pi, (2, PATHS))])
        lengths = resolution * (arrivals[:, rays.BEFORE_CORNER] + arrivals[:, rays.SINCE_SOURCE])
        lengths = np.concatenate([lengths[paths], np.full(PATHS, np.nan)])
        strongest = np.argsort(-snr)[:PATHS]
        return Link(state, aoa[strongest], aod[strongest], snr[strongest], lengths[strongest])


_FREE_SPACE = Propagation(
    snr_at_1_m=63.0, outage=3.0, ceiling=200.0, fading=2.0, floor=0.0, diffraction=3.0
)
MATERIALS = {
    "homes": Propagation(),
    # Reflections follow Fresnel's equations for the permittivities of ITU-R P.2040, 2.7 and 5.2.
    "plasterboard": replace(
        _FREE_SPACE, reflection=3.0, steep_reflection=9.0, wall=5.0, wall_per_m=15.0
    ),
    "concrete": replace(_FREE_SPACE, reflection=2.0, steep_reflection=6.0, wall=80.0),
}
"""By `sim.walls`. The homes' receiver saturates; the others' levels fall as in free space."""


def interactions(legs: Array) -> Array:
    return legs[:, rays.REFLECTIONS] + legs[:, rays.WALLS] + (legs[:, rays.BEFORE_CORNER] > 0)


def _resolve(snr: Array, aoa: Array, aod: Array) -> list[int]:
    """The strongest paths that an array can tell apart."""
    paths: list[int] = []
    left = np.argsort(-snr)
    while len(left) and len(paths) < PATHS:
        paths.append(left[0])
        gaps = np.abs(wrap_angle(np.array([aoa[left] - aoa[left[0]], aod[left] - aod[left[0]]])))
        left = left[gaps.max(axis=0) > BEAM_WIDTH]
    return paths
