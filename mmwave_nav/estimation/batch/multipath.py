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
Densities are relative to a stray path's, so odds of 1 say nothing for or against.
"""

import math

import numpy as np

from mmwave_nav.estimation.batch.shadows import find_corners, sight_lines, without_thin_things
from mmwave_nav.estimation.batch.ways import (
    SCATTERED_SHARE,
    Corners,
    Fan,
    Odds,
    Paths,
    add_diffracted,
    add_mirrored,
    add_scattered,
    add_straight,
    add_stray,
    angle_fits,
    product_of,
    straight_weights,
)
from mmwave_nav.estimation.sensor.measurement import clear_paths
from mmwave_nav.estimation.sensor.model import Sensor
from mmwave_nav.estimation.sensor.reflections import UNKNOWN_SIGHT_M
from mmwave_nav.geometry import Array, Pose, direction, fold_forward, wrap_angle
from mmwave_nav.grid import Grid
from mmwave_nav.mapping import raycasting
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mapping.raycasting import FloorPlan, depths_along, trace_back
from mmwave_nav.occupancy import FREE, OCCUPIED, UNKNOWN, Mask
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.sweep import Sweep

WEIGHTS = np.array([[50.0, 1.4, 0.37, 1.0, 0.95, 0.07], [0.05, 0.75, 0.22, 0.1, 0.32, 0.24]])
"""For the strongest path and for the others: in sight, mirrored once and twice, through walls,
diffracted, and mirrored after passing a wall. Scattered and stray weigh 1 together. They are the
likeliest for drives in the training homes and in generated offices, but that the first is capped:
people block a line of sight, and no map shows them."""

_RAYS_PER_SIGMA = 1.5
_FAN_STEPS = (math.radians(1.0), math.radians(10.0))
_MOST_CORNERS, _OFF_CORNER_M = 10, 0.1
_ON_WALL_M = 0.15
"""A transmitter so deep in a wall hangs on it."""
_HEADINGS = 90
_POINTS_AT_ONCE = 256
"""With angles of departure, so that the odds of every heading stay in the processor's cache."""


class Building:
    """A map as a wave meets it."""

    def __init__(self, grid: Grid, walls: Walls) -> None:
        self.grid = without_thin_things(grid)
        self.walls = walls
        self._kinds = np.select([self.grid.occupied, self.grid.free], [OCCUPIED, FREE], UNKNOWN)
        self._kinds = self._kinds.astype(np.int8)
        self._crossed: dict[tuple[float, ...], Array] = {}

    def walls_between(self, spot: Array, points: Array) -> Array:
        """Unknown space counts as part of a wall for each metre."""
        key = tuple(spot.tolist())
        if key not in self._crossed:
            row, column = self.grid.to_cells(spot)
            yaw, resolution = self.grid.origin.yaw, self.grid.resolution
            met = raycasting.crossings(self._kinds, row, column, yaw, resolution)
            self._crossed[key] = (met[..., 0] + met[..., 1] / UNKNOWN_SIGHT_M).astype(np.float16)
        table = self._crossed[key]
        east, north = (points - spot).T
        rays = np.rint(np.arctan2(north, east) * len(table) / math.tau).astype(int) % len(table)
        rings = np.maximum(np.hypot(east, north) - _ON_WALL_M, 0) / raycasting.RING_WIDTH_M
        return table[rays, np.minimum(rings, table.shape[1] - 1).astype(int)].astype(float)


def sweep_odds(
    points: Array,
    pose: Pose,
    sweep: Sweep,
    building: Building,
    receiver: ReceiverParameters,
    blur: float = 0.1,
) -> tuple[Array, Array]:
    """For (N, 2) points, each of which stands for the places within about `blur` metres.

    The sweep's odds are the first result, plus the second times the odds of the strongest path's
    angle and length for the straight line. Those are left open, since `errors` fits them.
    """
    paths = _paths(pose, sweep, receiver)
    if not len(paths.bearings):
        return np.ones(len(points)), np.zeros(len(points))
    plan = FloorPlan.of(building.grid)
    fan, corners = _fan(paths, building), _corners(paths, plan)

    has_departures = len(paths.bearings) > 1 and np.isfinite(paths.aod).all()
    scatters = bool(has_departures or np.isfinite(paths.length).any())  # An angle tells nothing.
    viewpoints = 1, len(corners.depths), len(fan.depths) if scatters else 0
    own_sight, from_corners, from_spots = (sight_lines(plan, count) for count in viewpoints)
    blur = float(blur)
    blocks = math.ceil(len(points) / _POINTS_AT_ONCE) if has_departures else 1
    indirect, with_straight = [], []
    for block in np.array_split(np.ascontiguousarray(points, float), blocks):
        straight = straight_weights(block, blur, paths, own_sight)
        by_heading = np.zeros((*straight.shape, _HEADINGS if has_departures else 0), np.float32)
        odds = Odds(np.empty(straight.shape), by_heading, 1 + straight)
        add_stray(odds, block, blur, paths, 1 - SCATTERED_SHARE if scatters else 1.0)
        add_straight(odds, block, blur, paths, straight, False)
        add_mirrored(odds, block, blur, paths, fan)
        add_diffracted(odds, block, blur, paths, corners, from_corners)
        if scatters:
            add_scattered(odds, block, blur, paths, fan, from_spots)
        indirect.append(product_of(odds))
        odds.any_heading[:, 0] = odds.by_heading[:, 0] = 0.0
        add_straight(odds, block, blur, paths, straight, True)
        with_straight.append(product_of(odds))
    return np.concatenate(indirect), np.concatenate(with_straight)


def _paths(pose: Pose, sweep: Sweep, receiver: ReceiverParameters) -> Paths:
    clear = clear_paths(sweep) if sweep.has_angles else np.arange(0)
    count = len(clear)
    bearings, length, aod = (
        np.full(count, np.nan) if values is None else values[clear]
        for values in (sweep.aoa + pose.yaw, sweep.range_m, sweep.aod)
    )
    weights = WEIGHTS[np.minimum(np.arange(count), 1)]
    if sweep.snr_db is None and count > 1:  # Any of them may be the strongest.
        weights[:] = np.exp(np.log(weights).mean(axis=0))
    sensor = Sensor.of(receiver, pose.yaw)
    return Paths(float(pose.x), float(pose.y), sensor, bearings, length, aod, weights)


def _fan(paths: Paths, building: Building) -> Fan:
    """Rays in every direction that the antenna hears, closer together than its noise."""
    sensor, grid = paths.sensor, building.grid
    span = math.tau if sensor.mirroring else sensor.sector
    count = math.ceil(span / np.clip(sensor.aoa_sigma / _RAYS_PER_SIGMA, *_FAN_STEPS))
    step = span / count
    angles = sensor.facing + step * (np.arange(count) + 0.5 - count / 2)
    angles = angles[_is_heard(sensor, angles)]
    start = np.array([paths.x, paths.y])
    depths = depths_along(FloorPlan.of(grid), paths.x, paths.y, angles)
    legs = trace_back(start, angles, grid, building.walls)
    short = np.where(np.isfinite(depths), np.maximum(depths - grid.resolution, 0), 0)
    spots = start + short[:, None] * direction(angles)
    return Fan(step, angle_fits(paths, angles), depths, spots, legs)


def _corners(paths: Paths, plan: FloorPlan) -> Corners:
    found = find_corners(plan, paths.x, paths.y)
    found = found[np.argsort(found[:, 1])[:_MOST_CORNERS]]
    angles, depths, shadows = found[_is_heard(paths.sensor, found[:, 0])].T.copy()
    # Just past the corner and off it, from where both its sides are in sight.
    off = max(plan.size, _OFF_CORNER_M)
    spots = (depths + off - 1j * shadows * off) * np.exp(1j * angles)
    spots = np.column_stack([paths.x + spots.real, paths.y + spots.imag])
    return Corners(angle_fits(paths, angles), depths, spots, angles, shadows)


def _is_heard(sensor: Sensor, bearings: Array) -> Mask:
    off_axis = wrap_angle(bearings - sensor.facing)
    if sensor.mirroring:
        off_axis = fold_forward(off_axis)
    return np.abs(off_axis) <= sensor.sector / 2
