import math

import numpy as np
import pytest

from mmwave_nav import Grid, Parameters, Pose
from mmwave_nav.geometry import direction
from mmwave_nav.mapping.converter import MapConverter
from mmwave_nav.occupancy import FREE, OCCUPIED, UNKNOWN

RESOLUTION = 0.05
HALF_SIZE = np.array([2.0, 1.5])
CENTRE = (3.0, 3.0)


def room(yaw=0.0):
    """A room of 4 m by 3 m, turned about its centre, and its four true walls."""
    frame = Pose(*CENTRE, yaw)
    centres = (np.stack(np.indices((120, 120))[::-1], axis=-1) + 0.5) * RESOLUTION
    inside = (np.abs(frame.to_local(centres)) < HALF_SIZE).all(axis=-1)
    corners = frame.to_parent(HALF_SIZE * [[1, 1], [-1, 1], [-1, -1], [1, -1]])
    walls = np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)
    return np.where(inside, FREE, OCCUPIED).astype(np.int8), walls


def converter(method="growth"):
    return MapConverter(Parameters().updated({"walls.method": method}))


def ids_of(walls, expected, within=0.2):
    """The id of the wall whose ends match each expected segment."""
    ids = []
    for ends in expected:
        gaps = [np.linalg.norm(walls.segments - e, axis=-1).max(axis=1) for e in (ends, ends[::-1])]
        gaps = np.minimum(*gaps)
        assert gaps.min() < within, f"no wall near {ends}"
        ids.append(int(walls.ids[gaps.argmin()]))
    return ids


@pytest.mark.parametrize("method", ["growth", "mixture"])
@pytest.mark.parametrize("yaw", [0.0, 0.05, 0.4, math.pi / 4])
def test_a_room_has_its_four_walls_at_any_angle(method, yaw):
    cells, truth = room(yaw)
    walls = converter(method).convert(Grid(cells, RESOLUTION))
    assert len(walls) == len(set(ids_of(walls, truth))) == 4


@pytest.mark.parametrize("method", ["growth", "mixture"])
def test_a_doorway_splits_a_wall(method):
    cells, _ = room()
    cells[:30, 52:68] = UNKNOWN
    walls = converter(method).convert(Grid(cells, RESOLUTION))
    halves = np.array([[[1.0, 1.5], [2.6, 1.5]], [[3.4, 1.5], [5.0, 1.5]]])
    assert len(walls) == 5
    assert len(set(ids_of(walls, halves))) == 2


def test_a_thin_partition_is_a_mirror_on_each_side():
    cells = np.zeros((40, 80), np.int8)
    cells[20, 10:70] = OCCUPIED
    walls = converter().convert(Grid(cells, RESOLUTION))
    assert sorted(walls.segments[:, :, 1].mean(axis=1)) == pytest.approx([1.0, 1.05], abs=0.005)


@pytest.mark.parametrize("method", ["growth", "mixture"])
def test_a_wall_keeps_its_id_as_it_is_revealed(method):
    cells, truth = room(0.1)
    known = Grid(np.full_like(cells, UNKNOWN), RESOLUTION)
    stage, ids = converter(method), set()
    for end in range(45, 121, 15):
        known.cells[:, :end] = cells[:, :end]
        walls = stage.convert(known)
        ids.add(int(walls.ids[walls.segments[:, :, 1].mean(axis=1).argmin()]))
    assert ids == set(ids_of(walls, truth[2:3]))
    assert len(walls) == 4


def test_only_what_changed_is_refitted():
    cells, truth = room(0.3)
    grid, stage = Grid(cells, RESOLUTION), converter()
    before = stage.convert(grid)
    assert stage.convert(grid) is before
    grid.cells[0, 0] = UNKNOWN
    assert stage.convert(grid) is before
    grid.cells[60, 50:70] = OCCUPIED
    during = stage.convert(grid)
    assert len(during) == 6
    grid.cells[60, 50:70] = FREE
    after = stage.convert(grid)
    assert np.array_equal(after.segments, before.segments)
    assert ids_of(after, truth) == ids_of(during, truth) == ids_of(before, truth)


@pytest.mark.parametrize("change", ["grown", "turned", "finer", "nudged"])
def test_ids_survive_a_map_that_is_laid_out_anew(change):
    cells, truth = room(0.3)
    stage = converter()
    before = ids_of(stage.convert(Grid(cells, RESOLUTION)), truth)
    grid = {
        "grown": Grid(np.pad(cells, (20, 7), constant_values=UNKNOWN), RESOLUTION, Pose(-1, -1)),
        "turned": Grid(np.rot90(cells), RESOLUTION, Pose(6.0, 0.0, math.pi / 2)),
        "finer": Grid(cells.repeat(2, axis=0).repeat(2, axis=1), RESOLUTION / 2),
        "nudged": Grid(cells, RESOLUTION, Pose(0.03, -0.02, 0.005)),
    }[change]
    assert ids_of(stage.convert(grid), truth) == before


def test_walls_follow_a_slam_correction():
    cells, truth = room()
    stage, correction = converter(), Pose(*(0.5 * direction(1.0)), math.radians(10))
    stage.convert(Grid(cells, RESOLUTION))
    walls = stage.convert(Grid(cells, RESOLUTION, correction))
    assert len(walls) == len(set(ids_of(walls, correction.to_parent(truth)))) == 4


@pytest.mark.parametrize("method", ["growth", "mixture"])
def test_any_sequence_of_maps_gives_finite_walls_with_distinct_ids(method):
    rng = np.random.default_rng(0)
    stage, cells = converter(method), np.zeros((1, 1), np.int8)
    for step in range(24):
        if step % 4 == 3:
            cells = np.zeros(rng.integers(1, 30, 2), np.int8)
        row, column = rng.integers(0, cells.shape)
        patch = cells[row : row + 8, column : column + 15]
        patch[:] = rng.choice([UNKNOWN, FREE, 30, 70, OCCUPIED], patch.shape if step % 2 else 1)
        walls = stage.convert(Grid(cells, 0.1))
        assert np.isfinite(walls.segments).all()
        assert len(set(walls.ids)) == len(walls.segments)


def test_walls_lag_behind_a_driving_robot_by_less_than_a_metre():
    converter, cells = MapConverter(Parameters()), np.zeros((60, 60), np.int8)
    counts = []
    for step, x in enumerate([0.0, 0.5, 1.0, 1.2, 1.2]):
        cells[10 * step + 5, 10:50] = 100
        counts.append(len(converter.convert(Grid(cells, 0.05), np.array([x, 0.0]))))
    assert counts == [2, 2, 6, 6, 10]  # A wall has two sides.
