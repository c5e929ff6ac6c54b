import math

import numpy as np
import pytest

from mmwave_nav import Grid, Parameters, Pose
from mmwave_nav.sim.floor_plans import HOLDERS, draw_floor
from mmwave_nav.sim.link import receive
from mmwave_nav.sim.propagation import MATERIALS
from mmwave_nav.sim.random_scenarios import shortest_route_m
from mmwave_nav.sim.surfaces import Surfaces
from mmwave_nav.sim.tracer import RayTracer
from mmwave_nav.sim.world import World


@pytest.mark.parametrize(("seed", "holder"), list(enumerate(HOLDERS)))
def test_a_drawn_transmitter_is_in_a_room_that_the_start_leads_to(seed, holder):
    rng = np.random.default_rng(seed)
    plan = draw_floor(rng)
    start, transmitter = plan.draw_search(holder, rng)
    assert not (plan.walls.occupied & plan.furnished.free).any()
    assert World(plan.furnished).is_free(transmitter) == (holder != "furniture")
    assert 5 < shortest_route_m(World(plan.walls), start.position, transmitter) < math.inf


def row_of_rooms(material):
    cells = np.zeros((60, 200), np.int8)
    cells[:, 80:82] = cells[:, 140:142] = 100
    return RayTracer(Surfaces(World(Grid(cells, 0.05))), np.array([1.0, 1.5]), MATERIALS[material])


def test_plasterboard_lets_the_straight_path_through_and_concrete_does_not():
    two_walls_on = np.array([9.0, 1.5])
    link = row_of_rooms("plasterboard").link(two_walls_on)
    assert math.cos(link.aoa[0]) < -0.999
    assert link.range_m[0] == pytest.approx(8.0, abs=0.05)
    assert link.snr_db[0] == pytest.approx(63 - 20 * math.log10(8) - 2 * 6.5, abs=6)
    assert not len(row_of_rooms("concrete").link(two_walls_on).aoa)


def test_a_pulsed_tag_is_heard_in_its_share_of_sweeps_with_a_noisy_range():
    parameters = Parameters().updated({"sim.send_share": 0.2, "sim.report_range": True})
    link, rng = row_of_rooms("concrete").link(np.array([3.0, 1.5])), np.random.default_rng(0)
    sweeps = [receive(link, Pose(0, 0), parameters, rng) for _ in range(500)]
    ranges = [sweep.range_m[0] for sweep in sweeps if len(sweep)]
    assert len(ranges) == pytest.approx(100, abs=25)
    assert (np.mean(ranges), np.std(ranges)) == pytest.approx((2.0, 0.1), abs=0.03)
