"""The true radio link, and what an imperfect receiver makes of it."""

import math
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from mmwave_nav.geometry import Array, wrap_angle
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.observation import LinkState
from mmwave_nav.radio.sweep import Sweep

PATHS = 5
"""How many paths a survey row holds, and the ray tracer gives."""


@dataclass(frozen=True, eq=False)
class Link:
    """The paths at one point, free of noise, with angles in the map's frame."""

    state: LinkState = LinkState.OUTAGE
    aoa: Array = field(default_factory=lambda: np.empty(0))
    aod: Array = field(default_factory=lambda: np.empty(0))
    snr_db: Array = field(default_factory=lambda: np.empty(0))
    range_m: Array | None = None
    """Each path's whole length; NaN for a peak of the noise. A survey has none."""


class Radio(Protocol):
    def link(self, position: Array) -> Link:
        """What arrives at a point of the map."""


def receive(link: Link, yaw: float, parameters: Parameters, rng: np.random.Generator) -> Sweep:
    """The sweep that a robot with this heading reports, with angles from its own +x."""
    sim, antenna = parameters.sim, parameters.receiver
    # Every sweep draws the same amount, so that runs with one seed share their noise.
    noise, (chance, stray) = rng.standard_normal(PATHS), rng.random((2, PATHS))
    if sim.send_share < 1 and rng.random() >= sim.send_share:
        return Sweep()
    off_axis = wrap_angle(link.aoa - yaw - antenna.mount_yaw)
    if antenna.mirrors_behind:
        off_axis = np.arcsin(np.sin(off_axis))
    sector = math.radians(antenna.field_of_view_deg)
    seen = np.flatnonzero(np.abs(off_axis) <= sector / 2)
    measured = off_axis[seen] + sim.aoa_sigma * noise[seen]
    is_outlier = chance[seen] < sim.outlier_share
    aoa = np.where(is_outlier, (stray[seen] - 0.5) * sector, measured) + antenna.mount_yaw
    ranges = None
    if sim.report_range and link.range_m is not None:
        ranges = link.range_m[seen] + sim.range_sigma * rng.standard_normal(len(seen))
    if sim.bearing_only:
        best = np.argsort(-link.snr_db[seen])[:1]
        return Sweep(aoa[best], range_m=None if ranges is None else ranges[best])
    aod = link.aod[seen] if sim.report_aod else None
    return Sweep(aoa, link.snr_db[seen] + sim.snr_offset_db, aod, ranges)
