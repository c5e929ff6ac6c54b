import numpy as np
import pytest

from mmwave_nav import Grid, Parameters, Pose, Sweep
from mmwave_nav.estimation.belief import Belief, Posterior
from mmwave_nav.mapping.lattice import SPACING, Lattice
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.planning.search.outlook import Outlook
from mmwave_nav.planning.strategy import Situation
from mmwave_nav.radio.observation import Observation

POSE = Pose(3.0, 2.0)


def outlook_on(cells):
    terrain = Terrain(0.2)
    terrain.update(Grid(cells, 0.05))
    observation = Observation(POSE, Sweep(), np.zeros(4))
    situation = Situation(POSE, observation, Belief(), Walls(), terrain, Parameters(), 0.0)
    return Outlook(situation, Lattice(terrain), [])


def test_the_open_end_of_a_corridor_counts_for_more_than_a_slit():
    cells = np.full((80, 200), -1, np.int8)
    cells[:, 20:120] = 100
    cells[20:60, 40:120] = 0
    cells[34:46, 20:40] = 0
    outlook = outlook_on(cells)
    mapped, beyond_the_end, beyond_the_slit = (
        outlook.indoors[outlook.reach.cells == cell][0]
        for cell in outlook.lattice.cells_at(np.array([[4.0, 2.0], [7.0, 2.0], [0.4, 2.0]]))
    )
    assert mapped == 1 and beyond_the_end > 4 * beyond_the_slit > 0


def test_what_lies_in_a_shelf_counts_for_both_of_its_sides_and_as_barred():
    cells = np.pad(np.zeros((116, 156), np.int8), 2, constant_values=100)
    cells[60:76, 40:120] = 100
    probability = np.zeros((24, 32), np.float32)
    probability[13, 16] = 1.0
    outlook = outlook_on(cells)
    chances, barred = outlook.chances(Belief(posterior=Posterior(probability, SPACING, Pose(0, 0))))
    is_in_front = outlook.lattice.sites[outlook.reach.cells, 1] < 3.4
    assert chances.sum() == pytest.approx(1) and barred == pytest.approx(1)
    assert 0.2 < chances[is_in_front].sum() < 0.8
