"""The transmitter's position from a recording, step by step and in the end."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import expit

from mmwave_nav.errors import InputError
from mmwave_nav.estimation.belief import Belief, Estimate
from mmwave_nav.estimation.estimator import Estimator
from mmwave_nav.estimation.location import Location, Mode, spanning, with_fallback, worth_naming
from mmwave_nav.estimation.multipath.fit import MapFit
from mmwave_nav.estimation.rays import Rays
from mmwave_nav.estimation.triangulation import log_evidence, posterior_over, triangulate
from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.converter import MapConverter
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.occupancy import FREE, OCCUPIED_FROM
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.decision import Decision
from mmwave_nav.radio.classifier import LinkClassifier
from mmwave_nav.radio.observation import LinkState, Observation
from mmwave_nav.radio.recording import Recording, evenly
from mmwave_nav.recordings.consistency import (
    LEAST_SPOTS,
    miss_warnings,
    sign_warnings,
    vagueness_warnings,
)

MOST_STEPS = 600
"""Of a longer recording, the replay and the belief grid take an even sample."""
DOUBTFUL_EVIDENCE = 4.0
"""The log evidence at which the fit of all paths is as often wrong as right, on simulated drives.
Waves that came in ways which it does not model can agree on a false place."""

_REFITS = 8
_LEAST_ON_MAP = 0.5
_WALL_DEPTH_M = 0.15
_OUT_OF_SIGHT = "hardly a spot is in sight of the estimate, so it rests on indirect paths"
_NO_LINE_OF_SIGHT = (
    "hardly a sweep looks like line of sight, so this may be a doorway or a mirror image; "
    "give --map, or check receiver.snr_offset_db"
)

OnStep = Callable[[Pose, Observation, Belief, Walls | None, Decision, Grid | None], None]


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
    return _with_map(recording[rows], recording[heard], parameters, grid, on_step)


def _without_map(recording: Recording, parameters: Parameters, on_step: OnStep) -> Location:
    angles = replace(recording, range_m=np.full_like(recording.range_m, np.nan))
    rays = Rays.of(angles)
    estimate = triangulate(rays)
    if miss_warnings(rays, estimate):  # A reflection's length would pin its mirror image.
        recording = angles
    elif np.isfinite(recording.range_m).any():
        estimate = triangulate(rays := Rays.of(recording))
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
    warnings = vagueness_warnings(rays, estimate) + miss_warnings(rays, estimate)
    mount_yaw, as_given = parameters.receiver.mount_yaw, log_evidence(rays)
    warnings += sign_warnings(recording, mount_yaw, as_given, lambda r: log_evidence(Rays.of(r)))
    if np.isfinite(recording.snr_db).any() and direct < min(LEAST_SPOTS, len(rows)):
        warnings.append(_NO_LINE_OF_SIGHT)
    modes = [Mode(estimate, 1.0)]
    return Location(estimate, modes, "triangulation", belief.posterior, rays, warnings)


def _with_map(
    steps: Recording, heard: Recording, parameters: Parameters, grid: Grid, on_step: OnStep
) -> Location:
    """The search's belief grid is vague but seldom wrong. The fit of all paths is sharp, and takes
    over as far as its evidence goes."""
    classifier, estimator = LinkClassifier(parameters), Estimator(parameters)
    walls = MapConverter(parameters).convert(grid)
    receiver = parameters.receiver
    for row in range(len(steps)):
        pose, sweep = steps.step(row)
        observation = classifier.classify(pose, sweep)
        belief = estimator.update(observation, grid, walls)
        on_step(pose, observation, belief, walls, Decision(reason="belief grid"), grid)
    assert belief.transmitter

    def fit_of(recording: Recording) -> MapFit:
        return MapFit(recording, grid, walls, receiver)

    problem = fit_of(heard)
    fit = problem.solve()
    trust = float(expit(fit.log_evidence - DOUBTFUL_EVIDENCE))
    modes = with_fallback(fit.modes, trust, belief.transmitter)
    estimate, method = spanning(modes), "belief grid"
    if modes[0].estimate is not belief.transmitter:
        method = "belief grid, then a fit of all paths"
        belief = Belief(estimate, posterior=fit.posterior)
    on_step(pose, observation, belief, walls, Decision(transmitter=estimate, reason=method), grid)

    rays = Rays.of(heard)
    warnings = vagueness_warnings(rays, estimate)
    if _in_sight(rays, estimate, grid).spot_count < min(LEAST_SPOTS, rays.spot_count):
        warnings.append(_OUT_OF_SIGHT)
    warnings += sign_warnings(
        heard,
        receiver.mount_yaw,
        problem.rough_log_evidence,
        lambda r: fit_of(r).rough_log_evidence,
    )
    named = worth_naming(modes)
    if len(named) > 1:
        warnings.append(f"{len(named)} places fit the recording, and the ellipse spans them")
    return Location(estimate, named, method, belief.posterior, rays, warnings)


def _in_sight(rays: Rays, estimate: Estimate, grid: Grid) -> Rays:
    """Sight may end just short, as the estimate of a transmitter on a wall can lie within it."""
    terrain = Terrain(0.0)
    terrain.update(grid)
    share = 1 - _WALL_DEPTH_M / np.maximum(rays.ranges(estimate.position), _WALL_DEPTH_M)
    ends = rays.positions + share[:, None] * (estimate.position - rays.positions)
    return rays[terrain.in_view(rays.positions, ends)]
