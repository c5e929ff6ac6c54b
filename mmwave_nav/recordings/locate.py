"""The transmitter's position from a recording, step by step and in the end."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import expit

from mmwave_nav.errors import InputError
from mmwave_nav.estimation.batch.fit import REACH_M, BatchFit, Fit
from mmwave_nav.estimation.batch.location import (
    Location,
    Mode,
    ranked,
    spanning,
    with_fallback,
    worth_naming,
)
from mmwave_nav.estimation.batch.multipath import Building
from mmwave_nav.estimation.batch.spots import Spots, count_apart
from mmwave_nav.estimation.belief import Belief, Estimate
from mmwave_nav.estimation.estimator import Estimator
from mmwave_nav.geometry import Array, Pose, span
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.converter import MapConverter
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.occupancy import FREE, OCCUPIED_FROM, Mask
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.decision import Decision
from mmwave_nav.radio.classifier import LinkClassifier
from mmwave_nav.radio.observation import Observation
from mmwave_nav.radio.recording import Recording, evenly
from mmwave_nav.recordings.consistency import (
    LEAST_SPOTS,
    miss_warnings,
    second_source_warnings,
    sign_warnings,
    sound_part,
    vagueness_warnings,
)

MOST_STEPS = 600
"""Of a longer recording, the replay and the belief grid take an even sample."""
UNSEEN_TRUST = 0.6
"""The fit was right on 31 of 47 simulated drives that did not see its place from several
sides, whatever its evidence: waves that came through one door agree on that door. They hardly do
so if their angles of departure have to agree too."""
SEVERAL_SIDES = math.radians(45)

_REFITS = 6
_LEAST_ON_MAP = 0.5
_WALL_DEPTH_M = 0.15
_OUT_OF_SIGHT = "hardly a spot is in sight of the estimate, so it rests on indirect paths"

OnStep = Callable[[Pose, Observation, Belief, Walls | None, Decision, Grid | None], None]


def locate(
    recording: Recording, parameters: Parameters, grid: Grid | None, on_step: OnStep
) -> Location:
    """The recording must hold a sweep that was heard. Its steps go to `on_step`."""
    if grid is None:
        return _without_map(recording, parameters, on_step)
    if not is_of_map(recording, grid):
        raise InputError("most of its poses are not in the map's free space; is it of this map?")
    heard = np.flatnonzero(_is_on_floor(recording, grid) & (recording.paths > 0))
    if not len(heard):
        raise InputError("none of its sweeps was heard in the map's free space")
    rows = np.union1d(evenly(len(recording), MOST_STEPS), heard[-1:])
    near = _part_around(grid, recording.poses[heard, :2])
    return _with_map(recording[rows], recording[heard], parameters, near, on_step)


def is_of_map(recording: Recording, grid: Grid) -> bool:
    return bool(np.mean(_is_on_floor(recording, grid)) >= _LEAST_ON_MAP)


def _without_map(recording: Recording, parameters: Parameters, on_step: OnStep) -> Location:
    receiver = parameters.receiver
    heard, warnings = sound_part(recording.heard, receiver)
    if heard.has_angles and heard.has_ranges:
        angles = BatchFit(heard.without("range"), receiver)
        # A reflection's length would pin its mirror image.
        if miss_warnings(angles.spots, _estimate(angles.solve())):
            heard = heard.without("range")
    problem = BatchFit(heard, receiver)
    fit = problem.solve()
    estimate = _estimate(fit)

    rows = evenly(len(recording), MOST_STEPS)
    refits = set(rows[evenly(len(rows), _REFITS)].tolist())
    classifier, belief, reason = LinkClassifier(parameters), Belief(), "nothing heard yet"
    for row in rows.tolist():
        count = np.count_nonzero(recording.paths[: row + 1])
        if row in refits and count:
            so_far = fit if count == len(heard) else BatchFit(heard[:count], receiver).solve()
            belief = Belief(_estimate(so_far), posterior=so_far.posterior)
            reason = f"fitted to the first {count} sweeps"
        pose, sweep = recording.step(row)
        on_step(pose, classifier.classify(pose, sweep), belief, None, Decision(reason=reason), None)

    warnings += vagueness_warnings(problem.spots, estimate)
    warnings += miss_warnings(problem.spots, estimate)
    warnings += second_source_warnings(heard, estimate, receiver)
    warnings += sign_warnings(problem)
    return _location(ranked(fit.modes), "triangulation", belief, problem.spots, warnings)


def _with_map(
    steps: Recording, heard: Recording, parameters: Parameters, grid: Grid, on_step: OnStep
) -> Location:
    """The search's belief grid is vague but seldom wrong. The fit of all paths is sharp, and takes
    over as far as its evidence goes."""
    classifier, estimator = LinkClassifier(parameters), Estimator(parameters)
    walls = MapConverter(parameters).convert(grid)
    for row in range(len(steps)):
        pose, sweep = steps.step(row)
        observation = classifier.classify(pose, sweep)
        belief = estimator.update(observation, grid, walls)
        on_step(pose, observation, belief, walls, Decision(reason="belief grid"), grid)
    assert belief.transmitter

    receiver, building = parameters.receiver, Building(grid, walls)
    terrain = Terrain(0.0)
    terrain.update(grid)
    heard, warnings = sound_part(heard, receiver)
    problem = BatchFit(heard, receiver, building)
    fit = problem.solve()
    spots = problem.spots
    trust = float(expit(fit.log_evidence))
    parallax = _parallax(spots, ranked(fit.modes)[0].estimate, terrain)
    if np.isnan(heard.aod).all() and parallax < SEVERAL_SIDES:
        trust *= UNSEEN_TRUST
    # With no angles, the grid takes too little account of errors that last all over a building.
    modes = with_fallback(fit.modes, trust, belief.transmitter, may_refine=heard.has_angles)
    estimate, method = spanning(modes), "belief grid"
    if modes[0].estimate is not belief.transmitter:
        method = "belief grid, then a fit of all paths"
        belief = Belief(estimate, posterior=fit.posterior)
    on_step(pose, observation, belief, walls, Decision(transmitter=estimate, reason=method), grid)

    warnings += vagueness_warnings(spots, estimate)
    if not len(_spots_in_sight(spots, estimate, terrain)):
        warnings.append(_OUT_OF_SIGHT)
    warnings += second_source_warnings(
        heard[_is_in_sight(heard.poses[:, :2], estimate, terrain)], estimate, receiver
    )
    warnings += sign_warnings(problem)
    return _location(modes, method, belief, spots, warnings)


def _location(
    modes: list[Mode], method: str, belief: Belief, spots: Spots, warnings: list[str]
) -> Location:
    named = worth_naming(modes)
    if len(named) > 1:
        warnings = [*warnings, f"{len(named)} places fit the recording, and the ellipse spans them"]
    return Location(spanning(modes), named, method, belief.posterior, spots, warnings)


def _estimate(fit: Fit) -> Estimate:
    return spanning(ranked(fit.modes))


def _is_on_floor(recording: Recording, grid: Grid) -> Mask:
    under = grid.values_at(recording.poses[:, :2])
    return (under >= FREE) & (under < OCCUPIED_FROM)


def _part_around(grid: Grid, positions: Array) -> Grid:
    """All of the map that matters, so that the rest costs nothing."""
    cells, reach = grid.to_cells(positions), REACH_M / grid.resolution
    bottom, left = np.maximum(cells.min(axis=0) - reach, 0).astype(int).tolist()
    top, right = (cells.max(axis=0) + reach + 1).astype(int).tolist()
    origin = grid.origin.compose(Pose(left * grid.resolution, bottom * grid.resolution))
    return Grid(grid.cells[bottom:top, left:right], grid.resolution, origin)


def _spots_in_sight(spots: Spots, estimate: Estimate, terrain: Terrain) -> Array:
    """Their positions; none if they are too few to check one another."""
    in_sight = spots.positions[_is_in_sight(spots.positions, estimate, terrain)]
    is_too_few = count_apart(in_sight) < min(LEAST_SPOTS, count_apart(spots.positions))
    return in_sight[:0] if is_too_few else in_sight


def _parallax(spots: Spots, estimate: Estimate, terrain: Terrain) -> float:
    """The angle that the spots in sight of an estimate span around it."""
    east, north = (_spots_in_sight(spots, estimate, terrain) - estimate.position).T
    return span(np.arctan2(north, east)) if len(east) else 0.0


def _is_in_sight(positions: Array, estimate: Estimate, terrain: Terrain) -> Mask:
    """Sight may end just short, as the estimate of a transmitter on a wall can lie within it."""
    offsets = estimate.position - positions
    share = 1 - _WALL_DEPTH_M / np.maximum(np.hypot(*offsets.T), _WALL_DEPTH_M)
    return terrain.in_view(positions, positions + share[:, None] * offsets)
