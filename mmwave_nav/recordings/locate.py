"""The transmitter's position from a recording, step by step and in the end."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mmwave_nav.errors import InputError
from mmwave_nav.estimation.belief import CHI2_95, Belief, Estimate, Posterior
from mmwave_nav.estimation.estimator import Estimator
from mmwave_nav.estimation.rays import Rays
from mmwave_nav.estimation.triangulation import posterior_over, triangulate
from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.converter import MapConverter
from mmwave_nav.mapping.layout import Layout
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.occupancy import FREE, OCCUPIED_FROM
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.decision import Decision
from mmwave_nav.radio.classifier import LinkClassifier
from mmwave_nav.radio.observation import LinkState, Observation
from mmwave_nav.radio.recording import Recording, evenly
from mmwave_nav.recordings.consistency import LEAST_SPOTS, consistency_warnings

MOST_STEPS = 600
"""Of a longer recording, the replay and the belief grid take an even sample."""

_REFITS = 8
_LEAST_ON_MAP = 0.5
_WALL_DEPTH_M = 0.15
_OUT_OF_SIGHT = "hardly a spot is in sight of the estimate, so it rests on reflections"
_NO_LINE_OF_SIGHT = (
    "hardly a sweep looks like line of sight, so this may be a doorway or a mirror image; "
    "give --map, or check receiver.snr_offset_db"
)

OnStep = Callable[[Pose, Observation, Belief, Layout | None, Decision, Grid | None], None]


@dataclass(frozen=True, eq=False)
class Location:
    estimate: Estimate
    method: str
    posterior: Posterior | None
    rays: Rays
    warnings: list[str]


def locate(
    recording: Recording, parameters: Parameters, grid: Grid | None, on_step: OnStep
) -> Location:
    """The recording must hold a bearing. Its steps go to `on_step`."""
    if grid is None:
        return _without_map(recording, parameters, on_step)
    under = grid.values_at(recording.poses[:, :2])
    is_free = (under >= FREE) & (under < OCCUPIED_FROM)
    if np.mean(is_free) < _LEAST_ON_MAP:
        raise InputError("most of its poses are not in the map's free space; is it of this map?")
    heard = np.flatnonzero(is_free & np.isfinite(recording.aoa[:, 0]))
    if not len(heard):
        raise InputError("none of its bearings was taken in the map's free space")
    rows = np.union1d(evenly(len(recording), MOST_STEPS), heard[-1:])
    return _with_map(recording, rows.tolist(), parameters, grid, on_step)


def _without_map(recording: Recording, parameters: Parameters, on_step: OnStep) -> Location:
    rays = Rays.of(recording)
    estimate = triangulate(rays)
    box = rays.box_with(estimate)
    rows = evenly(len(recording), MOST_STEPS)
    refits = set(rows[evenly(len(rows), _REFITS)].tolist())
    classifier, belief, reason = LinkClassifier(parameters), Belief(), "no bearing yet"
    direct = 0
    for row in rows.tolist():
        if row in refits and len(so_far := recording[: row + 1].heard):
            known = Rays.of(so_far)
            belief = Belief(triangulate(known), posterior=posterior_over(known, *box))
            reason = f"triangulated from the first {len(so_far)} bearings"
        pose, sweep = recording.step(row)
        observation = classifier.classify(pose, sweep)
        direct += observation.link_state is LinkState.LOS
        on_step(pose, observation, belief, None, Decision(reason=reason), None)
    warnings = consistency_warnings(recording, rays, estimate)
    if np.isfinite(recording.snr_db).any() and direct < min(LEAST_SPOTS, len(rows)):
        warnings.append(_NO_LINE_OF_SIGHT)
    return Location(estimate, "triangulation", belief.posterior, rays, warnings)


def _with_map(
    recording: Recording, rows: list[int], parameters: Parameters, grid: Grid, on_step: OnStep
) -> Location:
    """The belief grid reasons about walls; bearings from in sight of its answer then sharpen it."""
    classifier, estimator = LinkClassifier(parameters), Estimator(parameters)
    layout = MapConverter(parameters).convert(grid)
    for row in rows:
        pose, sweep = recording.step(row)
        observation = classifier.classify(pose, sweep)
        belief = estimator.update(observation, grid, layout.walls)
        on_step(pose, observation, belief, layout, Decision(reason="belief grid"), grid)
    assert belief.transmitter
    terrain = Terrain(0.0)
    terrain.update(grid)
    rays, method = Rays.of(recording), "belief grid"
    estimate = _sharpened(belief.transmitter, rays, terrain)
    if estimate is not belief.transmitter:
        method = "belief grid, then triangulation from in sight"
        last = Decision(transmitter=estimate, reason=method)
        on_step(pose, observation, belief, layout, last, grid)
    in_sight = _in_sight(rays, estimate, terrain)
    is_seen = in_sight.spot_count >= LEAST_SPOTS
    warnings = consistency_warnings(recording, in_sight, estimate) if is_seen else [_OUT_OF_SIGHT]
    return Location(estimate, method, belief.posterior, rays, warnings)


def _sharpened(coarse: Estimate, rays: Rays, terrain: Terrain) -> Estimate:
    """The tightest of `coarse` and the triangulations from in sight that agree with it."""
    estimates = [coarse]
    for guess in (coarse, triangulate(rays)):
        in_sight = _in_sight(rays, guess, terrain)
        if in_sight.spot_count >= LEAST_SPOTS:
            sharp = triangulate(in_sight)
            either = Estimate(coarse.position, coarse.covariance + sharp.covariance)
            if either.squared_mahalanobis(sharp.position) < CHI2_95:
                estimates.append(sharp)
    return min(estimates, key=lambda estimate: estimate.sigma)


def _in_sight(rays: Rays, estimate: Estimate, terrain: Terrain) -> Rays:
    """Sight may end just short, as the estimate of a transmitter on a wall can lie within it."""
    share = 1 - _WALL_DEPTH_M / np.maximum(rays.ranges(estimate.position), _WALL_DEPTH_M)
    ends = rays.positions + share[:, None] * (estimate.position - rays.positions)
    return rays[terrain.in_view(rays.positions, ends)]
