"""Random furnished office floors and networks of corridors, to fit and to test on."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from mmwave_nav.geometry import Array, Pose
from mmwave_nav.grid import Grid
from mmwave_nav.occupancy import FREE, OCCUPIED, Mask

RESOLUTION = 0.05
HOLDERS = ("floor", "furniture", "person")
"""What a transmitter lies on, or is held by."""
PERSON_RADIUS = 0.25
PASSAGE = 0.3
"""Metres of clearance that some route keeps between any start and any transmitter."""

_Box = tuple[float, float, float, float]
"""Left, bottom, right and top, in metres."""


@dataclass(frozen=True, eq=False)
class FloorPlan:
    furnished: Grid
    """What a lidar sees and a robot hits."""
    walls: Grid
    """What a wave meets: it passes over the furniture."""

    def draw_search(self, holder: str, rng: np.random.Generator) -> tuple[Pose, Array]:
        """A start, and a transmitter at least 5 m from it. A person is not drawn on the map."""
        resolution = self.furnished.resolution
        clearance = ndimage.distance_transform_edt(self.furnished.free) * resolution
        regions, _ = ndimage.label(clearance > PASSAGE)
        floor = regions == 1 + np.argmax(np.bincount(regions.ravel())[1:])
        if holder == "furniture":
            depth = ndimage.distance_transform_edt(self.furnished.occupied) * resolution
            is_near = ndimage.distance_transform_edt(~floor) * resolution < 0.6
            off_wall = ndimage.binary_erosion(self.walls.free, iterations=2)
            spots = is_near & off_wall & (depth > 0.09) & (depth < 0.21)
        else:
            spots = floor & (clearance > (1.0 if holder == "person" else PASSAGE))
        transmitter = self.walls.to_points(rng.choice(np.argwhere(spots)) + 0.5)
        starts = self.walls.to_points(np.argwhere(floor & (clearance > 0.5)) + 0.5)
        x, y = rng.choice(starts[np.hypot(*(starts - transmitter).T) > 5.0]).tolist()
        return Pose(x, y, rng.uniform(-math.pi, math.pi)), transmitter


def draw_floor(rng: np.random.Generator) -> FloorPlan:
    """Rows of rooms along one or two corridors, with a hall across them."""
    width, thickness = rng.uniform(18.0, 34.0), rng.choice([0.1, 0.1, 0.15, 0.25])
    strips = ["rooms", "corridor", "rooms"] * rng.choice([1, 1, 2])
    depths = [rng.uniform(1.5, 2.4) if s == "corridor" else rng.uniform(3.5, 6.5) for s in strips]
    bottoms = 0.5 + np.cumsum([0.0, *np.add(depths, thickness)])
    shape = round((bottoms[-1] + 0.5) / RESOLUTION), round((width + 1.0) / RESOLUTION)
    walls, furniture = np.ones(shape, np.bool_), np.zeros(shape, np.bool_)
    for index, (strip, bottom, depth) in enumerate(zip(strips, bottoms, depths, strict=False)):
        top = bottom + depth
        if strip == "corridor":
            walls[_cells((0.5, bottom, 0.5 + width, top))] = False
            continue
        shares = np.cumsum([0.0, *rng.uniform(1.0, 2.5, round(width / 5.0))])
        edges = 0.5 + (width + thickness) * shares / shares[-1]
        door_wall = top if index % 3 == 0 else bottom - thickness
        for left, right in zip(edges[:-1], edges[1:] - thickness, strict=True):
            walls[_cells((left, bottom, right, top))] = False
            door, opening = rng.uniform(left + 0.2, right - 1.3), rng.uniform(0.85, 1.1)
            walls[_cells((door, door_wall, door + opening, door_wall + thickness))] = False
            if left > 0.5 and rng.random() < 0.2:
                door = rng.uniform(bottom + 1.0, top - 2.0)
                walls[_cells((left - thickness, door, left, door + opening))] = False
            _furnish(furniture, (left, bottom, right, top), index % 3 == 0, rng)
    if len(strips) > 3:
        left = rng.uniform(0.5, width - 2.0)
        hall = _cells((left, bottoms[1], left + 2.0, bottoms[5] - thickness))
        walls[hall] = furniture[hall] = False
    return FloorPlan(_grid(walls | furniture), _grid(walls))


def draw_corridors(rng: np.random.Generator) -> FloorPlan:
    """A basement: long corridors that meet at right angles, with a hall at some of the corners."""
    xs, ys = (7.0 + np.cumsum([0, *rng.uniform(8.0, 35.0, rng.integers(1, 3))]) for _ in "xy")
    shape = round((ys[-1] + 7.0) / RESOLUTION), round((xs[-1] + 7.0) / RESOLUTION)
    walls = np.ones(shape, np.bool_)
    # One corridor runs the whole length and all others cross it, so the floor is of one piece.
    lines = [(xs[0], y, xs[-1], y) for y in ys if y == ys[0] or rng.random() < 0.7]
    lines += [(x, ys[0], x, rng.choice(ys[1:])) for x in xs[1:]] + [(xs[0], ys[0], xs[0], ys[-1])]
    for left, bottom, right, top in lines:
        half = rng.uniform(0.9, 2.2)
        walls[_cells((left - half, bottom - half, right + half, top + half))] = False
        if rng.random() < 0.3:
            across, up = rng.uniform(3.0, 6.5, 2)
            walls[_cells((right - across, top - up, right + across, top + up))] = False
    grid = Grid(_grid(walls).cells[::2, ::2], 2 * RESOLUTION)  # Fine cells would only cost time.
    return FloorPlan(grid, grid)


def _furnish(solid: Mask, room: _Box, door_on_top: bool, rng: np.random.Generator) -> None:
    """Cabinets away from the door, and a table of which a lidar sees only the legs."""
    left, bottom, right, top = room
    for side in rng.choice(3, rng.integers(1, 3), replace=False):
        length, depth = rng.uniform(1.0, 2.2), rng.uniform(0.35, 0.7)
        if side == 2:
            x, y = rng.uniform(left, right - length), bottom if door_on_top else top - depth
            solid[_cells((x, y, x + length, y + depth))] = True
        else:
            x = right - depth if side else left
            y = rng.uniform(bottom, top - 1.2 - length) + 1.2 * (not door_on_top)
            solid[_cells((x, y, x + depth, y + length))] = True
    if min(right - left, top - bottom) > 3.8:
        x0, y0, x1, y1 = left + 1.5, bottom + 1.5, right - 1.5, top - 1.5
        pitch = rng.uniform(0.35, 0.9)
        legs = [(x, y) for x in np.arange(x0, x1, pitch) for y in (y0, y1)]
        legs += [(x, y) for y in np.arange(y0, y1, pitch) for x in (x0, x1)]
        for x, y in legs:
            solid[_cells((x, y, x + 0.1, y + 0.1))] = True


def _cells(box: _Box) -> tuple[slice, slice]:
    left, bottom, right, top = (round(edge / RESOLUTION) for edge in box)
    return slice(bottom, top), slice(left, right)


def _grid(solid: Mask) -> Grid:
    return Grid(np.where(solid, np.int8(OCCUPIED), np.int8(FREE)), RESOLUTION)
