"""How well a transmitter at each of many points explains every path of a sweep.

A fan of rays goes from the receiver back through the map. A path came in one of five ways:

    straight    in sight or through walls: it points at the transmitter
    mirrored    off one or two walls: its ray, reflected, passes the transmitter
    diffracted  round a corner that both ends see: it points at that corner
    scattered   off a pillar or furniture: the transmitter sees the spot that its ray hits
    stray       in a way that the map does not show

For a point x, each way predicts an angle of arrival, a length and an angle of departure, so

    p(path | x) = Σ_ways weight · p(angle) p(length) p(departure) / Σ_ways weight

over the ways that are open from x. The transmitter's heading is not known, and is summed out.
Densities are relative to a stray path's, so a log-likelihood of zero says nothing for or against.
"""

import math

import numpy as np

from mmwave_nav.estimation.multipath.shadows import find_corners, sight_lines
from mmwave_nav.estimation.multipath.ways import (
    Antenna,
    Corners,
    Fan,
    Odds,
    Paths,
    add_diffracted,
    add_mirrored,
    add_scattered,
    add_stray_and_straight,
    log_ratios,
    student_t,
)
from mmwave_nav.geometry import Array, Pose, direction, wrap_angle
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mapping.raycasting import FloorPlan, depths_along, trace_back
from mmwave_nav.occupancy import Mask
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.sweep import Sweep, clear_paths

WEIGHTS = np.array([[50.0, 1.4, 0.37, 1.0, 0.95, 0.07], [0.05, 0.75, 0.22, 0.1, 0.32, 0.24]])
"""For the strongest path and for the others: in sight, mirrored once and twice, through walls,
diffracted, and mirrored after passing a wall. Scattered and stray weigh 1 together. They are the
likeliest for drives in the training homes and in generated offices, but that the first is capped:
people block a line of sight, and no map shows them."""

_RAYS_PER_SIGMA = 1.5
_FAN_STEPS = (math.radians(1.0), math.radians(10.0))
_MOST_CORNERS, _OFF_CORNER_M = 10, 0.1
_HEADINGS = 90
_POINTS_AT_ONCE = 256
"""With angles of departure, so that the odds of every heading stay in the processor's cache."""


def log_likelihood(
    points: Array,
    pose: Pose,
    sweep: Sweep,
    grid: Grid,
    walls: Walls,
    receiver: ReceiverParameters,
    blur: float = 0.1,
) -> Array:
    """For (N, 2) points of the map. Each stands for the places within about `blur` metres."""
    paths = _paths(sweep, receiver)
    if not len(paths.aoa) or not len(points):
        return np.zeros(len(points))
    x, y, facing = float(pose.x), float(pose.y), pose.yaw + receiver.mount_yaw
    sector = math.radians(receiver.field_of_view_deg)
    antenna = Antenna(x, y, facing, sector, receiver.mirrors_behind, receiver.aoa_sigma)
    fan = _fan(antenna, paths, grid, walls)
    plan = FloorPlan.of(grid)
    corners = _corners(antenna, paths, plan)

    has_departures = len(paths.aoa) > 1 and np.isfinite(paths.aod).all()
    scatters = bool(has_departures or np.isfinite(paths.length).any())  # An angle tells nothing.
    viewpoints = 1, len(corners.depths), len(fan.depths) * scatters
    own_sight, from_corners, from_spots = (sight_lines(plan, count) for count in viewpoints)
    blur = float(blur)
    blocks = math.ceil(len(points) / _POINTS_AT_ONCE) if has_departures else 1
    result = []
    for block in np.array_split(np.ascontiguousarray(points, float), blocks):
        shape = len(block), len(paths.aoa)
        by_heading = np.zeros((*shape, _HEADINGS * has_departures), np.float32)
        odds = Odds(np.empty(shape), by_heading, np.ones(shape))
        add_stray_and_straight(odds, block, blur, paths, antenna, own_sight, scatters)
        add_mirrored(odds, block, blur, paths, fan)
        add_diffracted(odds, block, blur, paths, corners, from_corners)
        if scatters:
            add_scattered(odds, block, blur, paths, fan, from_spots)
        result.append(log_ratios(odds))
    return np.concatenate(result)


def _paths(sweep: Sweep, receiver: ReceiverParameters) -> Paths:
    clear = clear_paths(sweep)
    count = len(clear)
    aoa, length, aod = (
        np.full(count, np.nan) if values is None else values[clear]
        for values in (sweep.aoa - receiver.mount_yaw, sweep.range_m, sweep.aod)
    )
    weights = WEIGHTS[np.minimum(np.arange(count), 1)]
    if sweep.snr_db is None and count > 1:  # Any of them may be the strongest.
        weights[:] = np.exp(np.log(weights).mean(axis=0))
    return Paths(aoa, length, aod, weights)


def _fan(antenna: Antenna, paths: Paths, grid: Grid, walls: Walls) -> Fan:
    """Rays in every direction that the antenna hears, closer together than its noise."""
    span = math.tau if antenna.folds else antenna.sector
    count = math.ceil(span / np.clip(antenna.sigma / _RAYS_PER_SIGMA, *_FAN_STEPS))
    step = span / count
    angles = step * (np.arange(count) + 0.5 - count / 2)
    angles, fits = _heard(antenna, paths, angles)
    start = np.array([antenna.x, antenna.y])
    depths = depths_along(FloorPlan.of(grid), antenna.x, antenna.y, angles)
    legs = trace_back(start, angles, grid, walls)
    short = np.where(np.isfinite(depths), np.maximum(depths - grid.resolution, 0), 0)
    return Fan(step, fits, depths, start + short[:, None] * direction(angles), legs)


def _corners(antenna: Antenna, paths: Paths, plan: FloorPlan) -> Corners:
    found = find_corners(plan, antenna.x, antenna.y)
    found = found[np.argsort(found[:, 1])[:_MOST_CORNERS]]
    off_axis = wrap_angle(found[:, 0] - antenna.facing)
    _, depths, shadows = found[_is_heard(antenna, off_axis)].T.copy()
    angles, fits = _heard(antenna, paths, off_axis)
    # Just past the corner and off it, from where both its sides are in sight.
    off = max(plan.size, _OFF_CORNER_M)
    spots = (depths + off - 1j * shadows * off) * np.exp(1j * angles)
    spots = np.column_stack([antenna.x + spots.real, antenna.y + spots.imag])
    return Corners(fits, depths, spots, angles, shadows)


def _heard(antenna: Antenna, paths: Paths, off_axis: Array) -> tuple[Array, Array]:
    """Those directions that the antenna hears, in the map's frame; and each path's fit to each."""
    off_axis = off_axis[_is_heard(antenna, off_axis)]
    misses = wrap_angle(paths.aoa - _reported(antenna, off_axis)[:, None])
    return antenna.facing + off_axis, antenna.sector * student_t(misses, antenna.sigma)


def _is_heard(antenna: Antenna, off_axis: Array) -> Mask:
    return np.abs(_reported(antenna, off_axis)) <= antenna.sector / 2


def _reported(antenna: Antenna, off_axis: Array) -> Array:
    return np.arcsin(np.sin(off_axis)) if antenna.folds else off_axis
