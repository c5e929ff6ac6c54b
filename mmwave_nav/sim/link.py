"""The true radio link, and what an imperfect receiver makes of it."""

import math
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array, Pose, fold_forward, wrap_angle
from mmwave_nav.parameters import Parameters
from mmwave_nav.parameters.receiver import QUANTITIES
from mmwave_nav.parameters.sim import SimParameters
from mmwave_nav.radio.observation import LinkState
from mmwave_nav.radio.sweep import Sweep

PATHS = 5
"""How many paths a survey row holds, and the ray tracer gives."""
LOCK_DB = 3.0
"""The SNR from which a radio that gives a single path hears it."""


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


def receive(link: Link, antenna: Pose, parameters: Parameters, rng: np.random.Generator) -> Sweep:
    """The sweep that a robot reports, with angles from its own +x."""
    sim, receiver = parameters.sim, parameters.receiver
    measured = measures(parameters)
    # Every sweep draws the same amount, so that runs with one seed share their noise.
    aoa_noise, (chance, stray) = rng.standard_normal(PATHS), rng.random((2, PATHS))
    if sim.send_share < 1 and rng.random() >= sim.send_share:
        return Sweep()
    off_axis = wrap_angle(link.aoa - antenna.yaw - receiver.mount_yaw)
    if receiver.mirrors_behind:
        off_axis = fold_forward(off_axis)
    sector = math.radians(receiver.field_of_view_deg)
    seen = np.flatnonzero(np.abs(off_axis) <= sector / 2)
    spot = _Spot(antenna, sim)

    aoa_sigma = sim.aoa_sigma * receiver.aoa_widening(off_axis[seen])
    aoa = off_axis[seen] + aoa_sigma * spot.error("angle", aoa_noise[seen])
    aoa = np.where(chance[seen] < sim.outlier_share, (stray[seen] - 0.5) * sector, aoa)
    columns = {"angle": aoa + receiver.mount_yaw, "level": link.snr_db[seen] + sim.snr_offset_db}
    if sim.level_sigma_db:
        columns["level"] += sim.level_sigma_db * spot.error("level", rng.standard_normal(len(seen)))
    if "range" in measured and link.range_m is not None:
        range_error = sim.range_sigma * spot.error("range", rng.standard_normal(len(seen)))
        if "angle" not in measured and link.state is not LinkState.LOS:
            range_error += spot.range_excess
        columns["range"] = link.range_m[seen] + range_error
    elif measured == {"range"} and len(seen):
        raise InputError("a survey holds no ranges, so simulate this radio with the ray tracer")

    if {"angle", "level"} <= measured and not sim.one_path:
        aod = link.aod[seen] if sim.report_aod else None
        return Sweep(columns["angle"], columns["level"], aod, columns.get("range"))
    # Without both, a radio cannot tell paths apart. It locks on to the strongest.
    best = np.argsort(-link.snr_db[seen])[:1]
    if not sim.bearing_only:
        best = best[link.snr_db[seen][best] > LOCK_DB]
    given = {name: column[best] for name, column in columns.items() if name in measured}
    return Sweep(given.get("angle", ()), given.get("level"), range_m=given.get("range"))


def measures(parameters: Parameters) -> set[str]:
    sim, receiver = parameters.sim, parameters.receiver
    usual = ["angle"] if receiver.array_phases_deg else ["angle", "level"]
    names = set(receiver.measures.split() or usual)
    if sim.bearing_only:
        names = names - {"level"} | {"angle"}
    return names | {"range"} if sim.report_range else names


class _Spot:
    """The errors that belong to the place where the antenna is."""

    SIZE_M = 0.5
    MEAN_EXCESS_M = 0.7
    """Out of sight, a radio with no beam hears many paths at once, and measures too long."""

    def __init__(self, antenna: Pose, sim: SimParameters) -> None:
        patch = np.floor(antenna.position / self.SIZE_M).astype(np.int64) % 2**32
        rng = np.random.default_rng([sim.seed, *patch])
        self._share = sim.spot_correlation
        self._fixed = dict(zip(QUANTITIES, rng.standard_normal(len(QUANTITIES)), strict=True))
        self.range_excess = rng.exponential(self.MEAN_EXCESS_M)

    def error(self, quantity: str, fresh: Array) -> Array:
        """Standard normal, if `fresh` is."""
        return math.sqrt(self._share) * self._fixed[quantity] + math.sqrt(1 - self._share) * fresh
