import numpy as np

from mmwave_nav import Grid
from mmwave_nav.mapping.clutter import WallMap


def updated(wall_map, grid):
    wall_map.update(grid)
    return wall_map.grid


def test_small_obstacles_go_and_walls_stay_however_the_map_grew():
    rng, cells, growing = np.random.default_rng(0), np.zeros((150, 150), np.int8), WallMap()
    cells[5:7, 5:100] = cells[20:30, 5:15] = 100
    assert updated(growing, Grid(cells, 0.05)).cells[[5, 25], [50, 10]].tolist() == [100, -1]
    for _ in range(60):
        (row, column), (height, width) = rng.integers(150, size=2), rng.integers(1, 12, size=2)
        cells[row : row + height, column : column + width] = rng.choice([0, 100, 100])
        grid = Grid(cells, 0.05)
        assert (updated(growing, grid).cells == updated(WallMap(), grid).cells).all()
