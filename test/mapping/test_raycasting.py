import math

import numpy as np
import pytest

from mmwave_nav import Grid, Pose
from mmwave_nav.geometry import direction
from mmwave_nav.mapping import raycasting
from mmwave_nav.mapping.raycasting import FloorPlan, corners_in, depths_along, trace_all

ALONG = np.arange(0.0, 6.0, 1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_each_kind_of_ray_stops_where_tiny_steps_first_meet_an_obstacle(seed):
    rng = np.random.default_rng(seed)
    cells = np.pad(np.where(rng.random((38, 38)) < 0.03, 100, 0), 1, constant_values=100)
    cells[19:22, 19:22] = 0
    grid = Grid(cells, 0.1, Pose(*rng.uniform(-3, 3, 3)))
    start = grid.to_points(20 + rng.random(2))
    rays = rng.integers(raycasting.CROSSING_RAYS, size=12)
    angles = (rays + 1e-3) * math.tau / raycasting.CROSSING_RAYS
    is_hit = grid.values_at(start + ALONG[:, None, None] * direction(angles)) == 100
    expected = ALONG[is_hit.argmax(axis=0)]

    assert depths_along(FloorPlan.of(grid), *start, angles) == pytest.approx(expected, abs=2e-4)

    starts, ends = (grid.to_cells(start + length * direction(angles)) for length in (0.0, 6.0))
    assert 6.0 * trace_all(-grid.cells, -1.0, starts, ends) == pytest.approx(expected, abs=2e-4)

    met = raycasting.crossings(grid.cells, *grid.to_cells(start), grid.origin.yaw, grid.resolution)
    first_ring = (met[rays, :, 0] > 0).argmax(axis=1)
    assert list(first_ring) == list(np.ceil(expected / raycasting.RING_WIDTH_M))


def test_two_faces_are_one_wall_and_all_past_the_border_is_unknown():
    cells = np.zeros((3, 50), np.int8)
    cells[:, [10, 13, 30]] = 100
    cells[:, 35:40] = -1
    walls, unknown_m = raycasting.crossings(cells, 1.5, 0.0, 0.0, 0.1)[0, 48]  # At 6 m.
    assert (walls, unknown_m) == pytest.approx((2, 1.5))


def test_a_corner_is_a_jump_in_depth_but_a_slanting_wall_is_none():
    post = np.array([5.0, 2.0, 2.0, np.inf, np.inf])
    np.testing.assert_equal(corners_in(post[:4].clip(max=9), 0.5), ([1, 2], [1, -1]))
    np.testing.assert_equal(corners_in(post, 0.5, 3.0, is_ring=True), ([0, 1, 2], [1, 1, -1]))
    slanting = np.array([3.0, 3.0, 3.3, 3.9, 4.9, 6.9])
    assert len(corners_in(slanting, 0.5)[0]) == 3
    assert len(corners_in(slanting, 0.5, 3.0)[0]) == 0
