"""The ray tracer, against geometry that can be worked out on paper."""

import math

import numpy as np
import pytest

from mmwave_nav import Grid, Pose
from mmwave_nav.geometry import bearing, wrap_angle
from mmwave_nav.occupancy import OCCUPIED
from mmwave_nav.radio.observation import LinkState
from mmwave_nav.sim import rays
from mmwave_nav.sim.propagation import Propagation, interactions
from mmwave_nav.sim.surfaces import Surfaces
from mmwave_nav.sim.tracer import RayTracer
from mmwave_nav.sim.world import World

STEADY = Propagation(fading=0.0, ripple=0.0)


def room(*blocks, origin=(0.0, 0.0)):
    """8 by 6 m, with solid blocks given as (x0, y0, x1, y1)."""
    cells = np.zeros((120, 160), np.int8)
    for x0, y0, x1, y1 in np.round(np.reshape(blocks, (-1, 4)) * 20).astype(int):
        cells[y0:y1, x0:x1] = OCCUPIED
    return Surfaces(World(Grid(cells, 0.05, origin)))


def nearest_gap(angles, angle):
    return np.abs(wrap_angle(angles - angle)).min()


@pytest.mark.parametrize("origin", [Pose(0.0, 0.0), Pose(-4.0, 9.0, 2.5)])
def test_an_empty_room_gives_the_direct_path_and_its_four_mirror_images(origin):
    transmitter, receiver = origin.to_parent([[2.0, 2.0], [5.0, 3.5]])
    link = RayTracer(room(origin=origin), transmitter, STEADY).link(receiver)
    assert link.state is LinkState.LOS
    assert link.aoa[0] == pytest.approx(bearing(receiver, transmitter))
    assert link.aod[0] == pytest.approx(bearing(transmitter, receiver))
    assert 49 < link.snr_db[0] < 52
    for image in origin.to_parent([[-2.0, 2.0], [14.0, 2.0], [2.0, -2.0], [2.0, 10.0]]):
        assert nearest_gap(link.aoa[1:], bearing(receiver, image)) < 0.02


def test_reflections_reach_the_third_order_and_no_further():
    receiver = np.array([5.0, 3.5])
    legs = RayTracer(room(), np.array([2.0, 2.0])).arrivals(receiver)
    assert set(legs[:, rays.REFLECTIONS]) == {0, 1, 2, 3}
    third = legs[legs[:, rays.REFLECTIONS] == 3]
    aoa = np.arctan2(-third[:, rays.SIN], -third[:, rays.COS])
    assert nearest_gap(aoa, bearing(receiver, np.array([2.0, -14.0]))) < 0.01


def test_a_slanted_wall_reflects_like_a_flat_one():
    y, x = (np.indices((160, 160)) + 0.5) * 0.05
    wall = Pose(0.0, 1.0, 0.3)
    below = wall.to_local(np.stack([x, y], axis=-1))[..., 1] < 0
    surfaces = Surfaces(World(Grid(below * OCCUPIED, 0.05)))
    transmitter, image = wall.to_parent([[2.0, 1.0], [2.0, -1.0]])
    tracer = RayTracer(surfaces, transmitter, STEADY)
    for receiver in wall.to_parent([[along, 1.5] for along in np.arange(3.0, 7.0, 0.37)]):
        assert nearest_gap(tracer.link(receiver).aoa, bearing(receiver, image)) < 0.03


def test_a_wave_bends_round_a_corner_and_fades_with_the_angle():
    tracer = RayTracer(room((3.0, 0.0, 8.0, 4.0)), np.array([1.0, 1.0]))
    snr = []
    for receiver in np.array([[4.5, 5.5], [5.0, 4.3]]):
        legs = tracer.arrivals(receiver)
        legs = legs[(interactions(legs) == 1) & (legs[:, rays.BEFORE_CORNER] > 0)]
        aoa = np.arctan2(-legs[:, rays.SIN], -legs[:, rays.COS])
        assert nearest_gap(aoa, bearing(receiver, np.array([3.0, 4.0]))) < 0.04
        assert tracer.link(receiver).state is LinkState.FIRST_ORDER
        snr.append(STEADY.snr_db(legs, 0.05).max())
    assert snr[0] > snr[1] + 6


def test_a_sealed_wall_weakens_a_signal_by_its_thickness():
    transmitter, receiver = np.array([2.0, 3.0]), np.array([6.0, 3.0])
    thin, thick, solid = (
        RayTracer(room((4.0, 0.0, 4.0 + width, 6.0)), transmitter, STEADY).link(receiver)
        for width in (0.1, 0.2, 1.2)
    )
    assert thin.state is thick.state is LinkState.FIRST_ORDER
    assert abs(thin.aoa[0]) == pytest.approx(math.pi, abs=0.02)
    assert thin.snr_db[0] - thick.snr_db[0] == pytest.approx(0.1 * STEADY.wall_per_m, abs=1)
    assert solid.state is LinkState.OUTAGE
    assert len(solid.aoa) == 0


def test_any_clutter_gives_five_finite_paths_or_none_and_the_same_each_time():
    rng = np.random.default_rng(0)
    for share in (0.0, 0.01, 0.3):
        cells = (rng.random((40, 50)) < share) * OCCUPIED
        cells[20, 20] = 0
        world = World(Grid(cells, 0.1))
        transmitter = np.array([2.05, 2.05])
        tracer = RayTracer(Surfaces(world), transmitter)
        for position in [transmitter, *rng.uniform(-0.2, 5.2, (40, 2))]:
            link = tracer.link(position)
            assert len(link.aoa) == (5 if link.state else 0)
            assert np.isfinite([link.aoa, link.aod, link.snr_db]).all()
            assert (link.state is LinkState.LOS) == world.is_visible(transmitter, position)
            assert np.array_equal(link.snr_db, tracer.link(position).snr_db)
