import math

import numpy as np
import pytest

from mmwave_nav import Grid, Parameters, Pose
from mmwave_nav.estimation.sensor.model import Sensor
from mmwave_nav.estimation.sensor.reflections import mirrored_odds
from mmwave_nav.geometry import bearing
from mmwave_nav.mapping.converter import MapConverter
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mapping.raycasting import trace_back

ROBOT, TRANSMITTER = np.array([2.0, 2.0]), np.array([8.0, 3.0])
ONCE, TWICE = np.array([8.0, 12.8]), np.array([11.8, 12.8])
"""The transmitter's images in the top wall, and in the right one as well."""


def room(origin=Pose(0, 0)):  # noqa: B008
    """10 m by 8 m, with a screen between robot and transmitter that ends at (5, 4)."""
    cells = np.full((160, 200), 100, np.int8)
    cells[2:-2, 2:-2] = 0
    cells[:80, 99:101] = 100
    grid = Grid(cells, 0.05, origin)
    return grid, MapConverter(Parameters()).convert(grid)


def agreement(point, image=ONCE, range_m=math.nan, origin=Pose(0, 0), sigma=0.05):  # noqa: B008
    robot, image, point = origin.to_parent(np.array([ROBOT, image, point]))
    legs = trace_back(robot, np.array([bearing(robot, image)]), *room(origin))
    sensor = Sensor(0.0, math.tau, 0.0, sigma, 1.5, 0.15, 1.0)
    return mirrored_odds(sensor, legs, np.ones(1), np.array([range_m]), *point, 0.05)


@pytest.mark.parametrize("origin", [Pose(0, 0), Pose(5e5, -4e6, 2.0)])
@pytest.mark.parametrize("image", [ONCE, TWICE])
def test_a_reflection_is_unfolded_to_its_whole_length(image, origin):
    assert agreement(TRANSMITTER, image, origin=origin) > 30
    assert agreement((3.0, 7.0), image, origin=origin) < 3
    length = math.dist(ROBOT, image)
    short, right, long = (agreement(TRANSMITTER, image, length + d, origin) for d in (-0.2, 0, 0.2))
    assert right > max(short, long)


def test_a_range_picks_one_place_along_the_ray():
    length, nearer = math.dist(ROBOT, ONCE), (6.5, 5.7)
    assert agreement(nearer) == pytest.approx(agreement(TRANSMITTER), rel=0.1)
    assert agreement(TRANSMITTER, range_m=length) > 100 * agreement(nearer, range_m=length)


def test_nothing_is_mirrored_to_behind_the_wall():
    assert agreement((7.0, 7.7), sigma=0.35) > 2 * agreement((7.0, 8.1), sigma=0.35)


def test_a_ray_ends_at_what_is_no_fitted_wall():
    assert not len(trace_back(ROBOT, np.linspace(-3, 3, 7), room()[0], Walls()))
