import numpy as np
import pytest

from mmwave_nav.estimation.belief_grid.blocks import Blocks, blocks_at, inheritance


@pytest.mark.parametrize("seed", range(5))
def test_blocks_tile_the_plane_and_are_fine_near_the_robot(seed):
    rng = np.random.default_rng(seed)
    position = rng.uniform(-1, 1, 2) * 10.0 ** rng.integers(7)
    blocks = Blocks.around(position)
    assert (blocks.sizes**2).sum() == 128**2
    assert blocks_at(blocks, blocks.centres).tolist() == list(range(len(blocks.sizes)))
    points = position + rng.uniform(-60, 60, (2000, 2)) * rng.random((2000, 1))
    found = blocks_at(blocks, points)
    assert (np.abs(points - blocks.centres[found]).max(axis=1) <= blocks.sizes[found] / 2).all()
    assert (blocks.sizes[found] <= np.maximum(np.hypot(*(points - position).T) / 7, 0.25)).all()


@pytest.mark.parametrize("move", [(0.3, 0.0), (-1.0, 1.5), (9.0, -7.0)])
def test_moving_keeps_the_probability_of_a_sharp_peak(move):
    old, new = Blocks.around(np.zeros(2)), Blocks.around(np.array(move))
    for peak in np.random.default_rng(0).uniform(-20, 20, (50, 1, 2)):
        density = np.full(len(old.sizes), 1e-12)
        density[blocks_at(old, peak)] = 1.0
        donors, factors = inheritance(old, new, density)
        moved = density[donors] * factors
        assert moved @ new.sizes**2 == pytest.approx(density @ old.sizes**2, rel=1e-4)
        assert moved[blocks_at(new, peak)] == moved.max()
