import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial import cKDTree

from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.circles import circles_near
from mmwave_nav.occupancy import OCCUPIED
from mmwave_nav.parameters import Parameters

CORNERS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])


def cover(grid, radius=0.05):
    """Of the whole map."""
    corner = grid.origin.position[None]
    return circles_near(grid, corner, 1000.0, Parameters().updated({"robot.radius": radius}))


def cluttered(seed, size=90):
    """Walls at any angle, one to three cells thick, on a rotated map."""
    random = np.random.default_rng(seed)
    cells = np.zeros((size, size), np.int8)
    for _ in range(10):
        line = np.linspace(*random.uniform(0, size, (2, 2)), 300).astype(int)
        thickness = random.integers(1, 4)
        for row, column in line[: random.integers(50, 300)]:
            cells[row : row + thickness, column : column + thickness] = OCCUPIED
    return Grid(cells, 0.05, Pose(3.0, -2.0, 0.4))


def clearance(points, circles):
    distances, nearest = cKDTree(circles[:, :2]).query(points, k=24)
    return (distances - circles[nearest, 2]).min(axis=-1)


def assert_no_passage_closed(grid, radius):
    """Open spaces that are joined with a circle on every cell are still joined."""
    centres = grid.to_points(np.moveaxis(np.indices(grid.cells.shape), 0, -1) + 0.5)
    room = (ndimage.distance_transform_edt(~grid.occupied) - np.sqrt(0.5)) * grid.resolution
    before, count = ndimage.label(room > radius)
    passable = (room > radius) & (clearance(centres, cover(grid, radius)) > radius)
    after, _ = ndimage.label(passable, np.ones((3, 3)))
    for space in range(1, count + 1):
        assert len(np.unique(after[(before == space) & (room > radius + 0.15)])) <= 1


@pytest.mark.parametrize("seed", range(5))
def test_every_boundary_cell_is_covered_to_its_corners(seed):
    grid = cluttered(seed)
    boundary = np.argwhere(grid.occupied & ~ndimage.binary_erosion(grid.occupied))
    circles = cover(grid)
    corners = grid.to_points(boundary[:, None] + CORNERS)
    outside = np.linalg.norm(corners[:, :, None] - circles[:, :2], axis=-1) - circles[:, 2]
    assert outside.max(axis=1).min(axis=1).max() < 1e-9


@pytest.mark.parametrize("radius", [0.05, 0.2])
@pytest.mark.parametrize("seed", range(10))
def test_no_passage_is_closed(seed, radius):
    assert_no_passage_closed(cluttered(seed), radius)


def test_no_passage_is_closed_in_surveyed_homes(shared_data):
    for path in sorted(shared_data.glob("gibson/train/*/map.yaml"))[:3]:
        assert_no_passage_closed(Grid.load(path), 0.05)


@pytest.mark.parametrize("offset", range(4))
def test_a_corridor_three_cells_wide_stays_open(offset):
    cells = np.zeros((30, 60), np.int8)
    cells[[10 + offset, 14 + offset]] = OCCUPIED
    grid = Grid(cells, 0.05)
    middle = grid.to_points(np.linspace([12.5 + offset, 0], [12.5 + offset, 60], 500))
    assert clearance(middle, cover(grid)).min() > 0.05


def test_cells_of_an_open_wall_share_circles():
    cells = np.zeros((40, 200), np.int8)
    cells[20] = OCCUPIED
    assert len(cover(Grid(cells, 0.05))) < 70


def test_an_empty_map_has_no_circles():
    assert cover(Grid(np.full((9, 9), -1), 0.05)).shape == (0, 3)
