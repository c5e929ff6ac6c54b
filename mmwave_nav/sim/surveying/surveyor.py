"""Where a survey is taken, and what a receiver reports there."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from tqdm import tqdm

from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array, wrap_angle
from mmwave_nav.radio.observation import LinkState
from mmwave_nav.sim.link import PATHS, Link
from mmwave_nav.sim.survey import Survey
from mmwave_nav.sim.surveying.scene import Arrivals, Scene, Tracing
from mmwave_nav.sim.world import World

SPACING_M = 0.15
STRIDES = (2.5, 1), (5.0, 2), (math.inf, 4)
"""Up to each distance from the transmitter, in metres, points stand so many spacings apart. A
bearing changes more slowly from farther away."""
POINTS_AT_ONCE = 100
LIGHT_SPEED = 299_792_458.0


@dataclass(frozen=True)
class Receiver:
    snr_at_1_m: float = 63.0
    """In decibels, in free space."""
    noise_db: float = 1.5
    """The standard deviation of each SNR."""
    beam_width: float = math.radians(15)
    """Paths that arrive within this angle of a stronger one add to it."""
    outage_db: float = 3.0
    """A weaker path is lost in the noise, whose own peaks lie between zero and this."""

    def link(self, arrivals: Arrivals, gain_at_1_m: float, rng: np.random.Generator) -> Link:
        power = arrivals.gain / gain_at_1_m * 10 ** (self.snr_at_1_m / 10)
        is_heard = power >= 10 ** (self.outage_db / 10)
        if not is_heard.any():
            return Link()
        aoa, aod = rng.uniform(-math.pi, math.pi, (2, PATHS))
        snr_db = rng.uniform(0.0, self.outage_db / 2, PATHS)
        left = np.argsort(-power)
        for beam in range(PATHS):
            if not len(left) or not is_heard[left[0]]:
                break
            aoa[beam], aod[beam] = arrivals.aoa[left[0]], arrivals.aod[left[0]]
            is_within = np.abs(wrap_angle(arrivals.aoa[left] - aoa[beam])) <= self.beam_width
            snr_db[beam] = rng.normal(10 * np.log10(power[left[is_within]].sum()), self.noise_db)
            left = left[~is_within]
        state = LinkState(1 + min(int(arrivals.order[is_heard].min()), 2))
        ranked = np.argsort(-snr_db)
        return Link(state, aoa[ranked], aod[ranked], snr_db[ranked])


def survey_points(world: World, transmitter: Array) -> Array:
    """Points of a grid over the whole floor, denser near the transmitter, and none at it."""
    cells = max(round(SPACING_M / world.grid.resolution), 1)
    nodes = np.argwhere(~world.solid[::cells, ::cells])
    points = world.grid.to_points(nodes * cells + 0.5)
    distances = np.hypot(*(points - transmitter).T)
    reaches, strides = zip(*STRIDES, strict=True)
    stride = np.take(strides, np.searchsorted(reaches, distances))
    return points[(nodes % stride[:, None] == 0).all(axis=1) & (distances > SPACING_M / 3)]


def take_survey(
    world: World,
    faces: Mapping[str, Array],
    transmitter: Array,
    tracing: Tracing,
    receiver: Receiver,
) -> Survey:
    if not world.is_free(transmitter):
        x, y = transmitter
        raise InputError(f"the transmitter ({x:g}, {y:g}) is not in the map's free space")
    points = survey_points(world, transmitter)
    if not len(points):
        raise InputError("the map has no floor to survey")
    scene, rng = Scene(faces, transmitter, tracing), np.random.default_rng(tracing.seed)
    gain_at_1_m = (LIGHT_SPEED / tracing.frequency_hz / (4 * math.pi)) ** 2
    links: list[Link] = []
    with tqdm(desc="tracing", total=len(points), unit=" points") as bar:
        for batch in np.array_split(points, math.ceil(len(points) / POINTS_AT_ONCE)):
            links += [receiver.link(each, gain_at_1_m, rng) for each in scene.trace(batch)]
            bar.update(len(batch))
    return Survey.of(points, links)
