import itertools

import numpy as np
import pytest

from mmwave_nav.planning.several.order import shortest_tours


@pytest.mark.parametrize("visits", [1, 2, 4, 6, np.inf])
def test_the_tours_are_the_shortest_of_all_orders(visits):
    legs = np.random.default_rng(0).uniform(1, 9, (6, 6))
    best = np.full(6, np.inf)
    for order in itertools.permutations(range(6), int(min(visits, 6))):
        best[order[0]] = min(best[order[0]], sum(legs[leg] for leg in itertools.pairwise(order)))
    assert shortest_tours(legs, visits) == pytest.approx(best)
