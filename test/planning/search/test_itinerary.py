import itertools

import numpy as np
import pytest

from mmwave_nav import Grid
from mmwave_nav.mapping.lattice import Lattice
from mmwave_nav.mapping.reach import reach_from
from mmwave_nav.mapping.regions import Regions
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.planning.search.itinerary import expected_metres


@pytest.mark.parametrize("missing", [1.0, 2.0, 5.0])
def test_each_first_place_gets_the_best_of_all_orders(missing):
    rng = np.random.default_rng(0)
    first, legs, expected = rng.uniform(1, 9, 5), rng.uniform(1, 9, (5, 5)), rng.uniform(0, 1, 5)

    def urgency(left):
        return np.clip(left, 0, 1) + 0.25 * max(left - 1, 0)

    best = np.full(5, np.inf)
    for order in itertools.permutations(range(5)):
        lefts = missing - np.cumsum(expected[list(order)])
        onward = sum(
            legs[leg] * urgency(left)
            for leg, left in zip(itertools.pairwise(order), lefts, strict=False)
        )
        best[order[0]] = min(best[order[0]], first[order[0]] + onward / urgency(missing))
    assert expected_metres(first, legs, expected, missing, 0.25) == pytest.approx(best)


def test_the_way_between_two_regions_goes_round_a_thin_wall():
    cells = np.pad(np.zeros((196, 196), np.int8), 2, constant_values=100)
    cells[:160, 110:112] = 100
    terrain, position = Terrain(0.2), np.array([1.0, 9.0])
    terrain.update(Grid(cells, 0.05))
    lattice = Lattice(terrain)
    lattice.update(position)
    reach = reach_from(lattice, position)
    regions, ends = Regions(lattice, reach), np.array([[5.1, 1.1], [6.1, 1.1]])
    one, other = (regions.labels[reach.cells == cell][0] for cell in lattice.cells_at(ends))
    assert regions.distances_from(one)[other] == pytest.approx(terrain.route(*ends).length, rel=0.2)
