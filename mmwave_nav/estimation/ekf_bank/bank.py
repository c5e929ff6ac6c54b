"""The filter bank: one hypothesis for each way that the wave may reach the robot."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mmwave_nav.estimation.belief import Estimate, Hypothesis, Propagation
from mmwave_nav.estimation.ekf_bank.ekf import Bearing
from mmwave_nav.estimation.ekf_bank.filters import KnownWallsFilter, SourceFilter
from mmwave_nav.estimation.ekf_bank.initiator import LINK_STATE, Proposal, Way, follow_back, propose
from mmwave_nav.estimation.sensor.measurement import clear_paths
from mmwave_nav.estimation.sensor.model import Sensor, in_sector, mirror_image
from mmwave_nav.geometry import Array
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.observation import LinkState, Observation

LOG_PRIOR = {
    Propagation.LOS: 0.0,
    Propagation.KNOWN_WALL: -1.0,
    Propagation.UNKNOWN_WALL: -1.5,
    Propagation.WALL_PAIR: -3.0,
}
LEAST_LINK_PROBABILITY = 0.3
"""A filter sits out a sweep that is less likely than this to be of its link state."""
LEAST_STRAIGHT = 0.35
"""The line-of-sight filter hears every bearing with this trust, or it could never contradict."""
FADING = 0.8
"""The share of a hypothesis's evidence that outlasts a sweep."""
WORST_SWEEP, REFUTED_BELOW = -2.3, -2.5
"""In evidence. No single sweep can retire a filter that was doing as well as chance."""
MOST_IDLE_SWEEPS = 20
SEED_INFLATION = 2.0
"""The seed has already seen the bearing that a new filter starts from."""
STALE_RATIO = 3.0
"""A line-of-sight filter that is so many times vaguer than the seed has lost the source."""
LEAST_POSITION_SIGMA = 0.07
"""In metres. Close to an antenna, its size alone blurs the bearing."""
WEAKER_PATH_TRUST = 0.5
"""That a mirror gives one of a sweep's weaker paths, where the geometry allows it."""


@dataclass(eq=False)
class _Entry:
    way: Way
    filter: SourceFilter
    evidence: float = 0.0
    """The log of how much better than chance it has predicted the recent bearings."""
    updates: int = 1
    idle: int = 0
    mahalanobis: float = 0.0

    @property
    def is_direct(self) -> bool:
        return self.way.propagation is Propagation.LOS

    @property
    def log_weight(self) -> float:
        return self.evidence + LOG_PRIOR[self.way.propagation]


class FilterBank:
    def __init__(self, parameters: Parameters, whole_sweeps: bool = False) -> None:
        """The paper's bank hears only the strongest path's angle. With `whole_sweeps` each filter
        takes lengths too, and those of known walls take whichever path fits them."""
        self.parameters, self._whole_sweeps = parameters, whole_sweeps
        self._turn = 0
        self._entries: list[_Entry] = []
        self._given_walls = self._walls = Walls()

    def reset(self) -> None:
        self._entries = []

    def update(
        self,
        observation: Observation,
        walls: Walls,
        seed: Estimate | None = None,
        straight: float | None = None,
    ) -> tuple[Hypothesis, ...]:
        """Take in a sweep. New filters start from `seed`, if it fits the bearing. `straight` is the
        probability that the strongest path came straight, from a model that knows the map."""
        if walls is not self._given_walls:
            self._given_walls, self._walls = walls, valid_walls(walls)
            self._entries = [entry for entry in self._entries if self._renew_mirrors(entry)]
        for entry in self._entries:
            entry.evidence *= FADING
            entry.idle += 1
        pose = observation.pose
        if observation.sweep.has_angles and pose.is_finite and is_valid_position(pose.x, pose.y):
            paths = self._paths(observation)
            links = _link_probabilities(observation, straight)
            for entry in self._entries:
                self._correct(entry, paths, links)
            self._entries = [entry for entry in self._entries if self._stands(entry, seed)]
            self._start(paths[0], LinkState(int(links.argmax())), seed)
            self._start_from_a_weaker(paths[1:], seed)
        self._retire()
        return self._hypotheses()

    def _renew_mirrors(self, entry: _Entry) -> bool:
        """Give a filter its walls as they are now fitted. False if one has left the map."""
        ids = entry.way.wall_ids
        rows = [row for wall in ids for row in np.flatnonzero(self._walls.ids == wall)]
        if isinstance(entry.filter, KnownWallsFilter):
            entry.filter.mirrors = self._walls.segments[rows]
        return len(rows) == len(ids)

    def _paths(self, observation: Observation) -> list[Bearing]:
        """Strongest first. Peaks of the noise are left out."""
        parameters, pose, sweep = self.parameters, observation.pose, observation.sweep
        angles = observation.bearings.tolist()
        strongest = Bearing(
            x=float(pose.x),
            y=float(pose.y),
            angle=angles[0],
            sensor=Sensor.of(parameters.receiver, pose.yaw, float(sweep.aoa[0])),
            position_sigma=max(parameters.robot.position_sigma, LEAST_POSITION_SIGMA),
            inlier_probability=1 - parameters.bank.outlier_rate,
            gate=parameters.bank.gate,
        )
        if not self._whole_sweeps:
            return [strongest]
        lengths = [math.nan] * len(sweep) if sweep.range_m is None else sweep.range_m.tolist()
        kept = sorted({0, *clear_paths(sweep).tolist()})
        return [strongest._replace(angle=angles[k], length=lengths[k]) for k in kept]

    def _correct(self, entry: _Entry, paths: list[Bearing], links: Array) -> None:
        z, rivals = paths[0], 1
        link = float(links[LINK_STATE[entry.way.propagation]])
        if len(paths) > 1 and isinstance(entry.filter, KnownWallsFilter):
            # The link state tells only of the strongest path.
            candidates = paths if link >= LEAST_LINK_PROBABILITY else paths[1:]
            z, rivals = entry.filter.nearest(candidates), len(candidates)
            link = link if z is paths[0] else WEAKER_PATH_TRUST
        if z.sensor.mirroring:
            z = entry.filter.nearest([z, z._replace(angle=mirror_image(z.sensor, z.angle))])
        is_faced = in_sector(z.sensor, entry.filter.bearing_from(z), z.sensor.aoa_sigma**2) > 0.1
        is_heard = is_faced and entry.filter.reaches(np.array([z.x, z.y]))
        if link >= LEAST_LINK_PROBABILITY and is_heard:
            # One of several paths falls near any source by chance so many times more often.
            trust = z.inlier_probability * min(link, 1.0)
            share = trust / (1 + (rivals - 1) * (1 - trust))
            z = z._replace(inlier_probability=share)
            likelihood, entry.mahalanobis = entry.filter.update(z, self.parameters.bank)
            likelihood *= (1 - trust) / (1 - share)
            entry.evidence += max(math.log(likelihood), WORST_SWEEP)
            if entry.mahalanobis <= z.gate:
                entry.updates += 1
                entry.idle = 0

    def _stands(self, entry: _Entry, seed: Estimate | None) -> bool:
        """A line-of-sight filter that followed a doorway or a reflection starts anew, once `seed`
        leaves it or grows far sharper."""
        if entry.is_direct and seed is not None and is_valid_estimate(seed):
            own = entry.filter.solution()[0]
            either = Estimate(seed.position, seed.covariance + own.covariance)
            is_apart = either.squared_mahalanobis(own.position) > self.parameters.bank.gate**2
            if is_apart or own.sigma > STALE_RATIO * seed.sigma:
                return False
        return entry.evidence > REFUTED_BELOW

    def _start(self, z: Bearing, state: LinkState, seed: Estimate | None) -> None:
        settings = self.parameters.bank
        is_wanted = settings.reflections or state is LinkState.LOS
        if is_wanted and (proposal := propose(z, state, self._walls, settings.max_range)):
            self._add(proposal, z, seed)

    def _start_from_a_weaker(self, paths: list[Bearing], seed: Estimate | None) -> None:
        """They take turns, which bounds the cost of a sweep."""
        settings = self.parameters.bank
        if paths and settings.reflections and len(self._entries) < settings.max_hypotheses:
            self._turn += 1
            z = paths[self._turn % len(paths)]
            if proposal := follow_back(z, self._walls, 1, settings.max_range):
                self._add(proposal, z, seed)

    def _add(self, proposal: Proposal, z: Bearing, seed: Estimate | None) -> None:
        if any(entry.way == proposal.way for entry in self._entries):
            return
        settings = self.parameters.bank
        entry = _Entry(proposal.way, proposal.new_filter(z, settings))
        agrees = True
        if seed is not None and is_valid_estimate(seed):
            wider = Estimate(seed.position, SEED_INFLATION * seed.covariance)
            agrees = entry.filter.start_from(wider, settings.gate)
        # Most apparent reflections are something else. A line of sight may overrule the seed.
        if agrees or entry.is_direct:
            self._entries.append(entry)

    def _retire(self) -> None:
        """What a line of sight has shown stays true once it is lost, so that filter is spared."""
        settings = self.parameters.bank
        kept = [
            entry
            for entry in self._entries
            if entry.is_direct or (settings.reflections and entry.idle <= MOST_IDLE_SWEEPS)
        ]
        kept.sort(key=lambda entry: (not entry.is_direct, -entry.log_weight))
        self._entries = kept[: settings.max_hypotheses]

    def _hypotheses(self) -> tuple[Hypothesis, ...]:
        hypotheses = []
        for entry in sorted(self._entries, key=lambda entry: -entry.log_weight):
            estimate, mirrors = entry.filter.solution()
            if not is_valid_estimate(estimate):
                self._entries.remove(entry)
                continue
            kind, weight = entry.way.propagation, math.exp(entry.log_weight)
            hypotheses.append(
                Hypothesis(kind, estimate, weight, entry.updates, entry.mahalanobis, mirrors)
            )
        total = sum(each.weight for each in hypotheses)
        return tuple(replace(each, weight=each.weight / total) for each in hypotheses)


def _link_probabilities(observation: Observation, straight: float | None) -> Array:
    """Unlike the classifier, the radio model needs no calibrated SNR to say what is straight. The
    classifier still tells one reflection from several."""
    if straight is None:
        return observation.link_probabilities
    links = observation.link_probabilities + 1e-9
    links[LinkState.OUTAGE], links[LinkState.LOS] = 0.0, max(straight, LEAST_STRAIGHT)
    reflected = links[LinkState.FIRST_ORDER :]
    reflected *= (1 - links[LinkState.LOS]) / reflected.sum()
    return links


FARTHEST = 1e8
"""In metres. Beyond this a coordinate is garbage, and rounding would swamp the covariances."""
SHORTEST_WALL = 1e-3
LEAST_VARIANCE = 1e-12
WORST_CONDITION = 1e12


def is_valid_position(x: float, y: float) -> bool:
    return abs(x) < FARTHEST and abs(y) < FARTHEST


def is_valid_estimate(estimate: Estimate) -> bool:
    """Whether it lies within range, with a covariance that is safely positive definite."""
    (xx, xy), (yx, yy) = estimate.covariance.tolist()
    return (
        is_valid_position(*estimate.position.tolist())
        and all(LEAST_VARIANCE < variance < FARTHEST**2 for variance in (xx, yy))
        and xx * yy - max(xy * xy, yx * yx) > (xx + yy) ** 2 / WORST_CONDITION
        and abs(xy - yx) < 1e-6 * (xx + yy)
    )


def valid_walls(walls: Walls) -> Walls:
    """Those that lie within range and have a direction."""
    rows = np.flatnonzero((np.abs(walls.segments) < FARTHEST).all(axis=(1, 2)))
    rows = rows[np.hypot(*(walls.segments[rows, 1] - walls.segments[rows, 0]).T) > SHORTEST_WALL]
    return Walls(walls.ids[rows], walls.segments[rows].astype(float))
