"""The office protocol's measures, on two small rooms."""

from dataclasses import replace

import numpy as np
import pytest

from mmwave_nav import Grid, Navigator, Outcome, Parameters, Pose
from mmwave_nav.benchmarks.search import offices
from mmwave_nav.closed_loop.results import run_search
from mmwave_nav.files.map_writer import write_map
from mmwave_nav.planning.strategy import Ending, Strategy
from mmwave_nav.sim.scenario import Scenario, read_scenarios

PARAMETERS = Parameters().updated({**offices.SETTINGS, **offices.WORLD})


class Hasty(Strategy):
    uses_belief_grid = False

    def choose(self, situation):
        return Ending(Outcome.FOUND)


@pytest.fixture
def scenario(tmp_path):
    """A wall at x = 6 with a door at its top. The transmitter is on a desk left of it."""
    cells = np.zeros((100, 180), np.int8)
    cells[:75, 120:122] = 100
    write_map(tmp_path / "walls.yaml", Grid(cells, 0.05))
    cells[10:30, 100:120] = 100
    write_map(tmp_path / "map.yaml", Grid(cells, 0.05))
    desk = Scenario("desk", tmp_path / "map.yaml", Pose(1.0, 1.0), (5.5, 1.0))
    return replace(desk, walls_map=tmp_path / "walls.yaml", walls="plasterboard")


def test_the_oracle_stops_a_metre_short_of_a_transmitter_on_furniture(scenario):
    row = offices.OfficeTrial(scenario, PARAMETERS.updated({"search.strategy": "oracle"})).run()
    assert (row["found"], row["ran_over"], row["contact"]) == (True, False, False)
    assert row["shortest_m"] == pytest.approx(3.5, abs=0.06)
    assert row["spl"] == pytest.approx(min(row["shortest_m"] / row["driven_m"], 1))
    assert 3.5 <= row["length_m"] < 3.8


@pytest.mark.parametrize(("x", "found"), [(4.3, True), (4.2, False), (6.4, False)])
def test_a_stop_counts_if_it_is_near_and_in_the_same_room(scenario, x, found):
    office = offices.OfficeTrial(replace(scenario, start=Pose(x, 1.0)), PARAMETERS)
    result = run_search(Navigator(PARAMETERS, Hasty()), office.simulator(PARAMETERS))
    assert (result.found, result.false_stop) == (found, not found)


def test_driving_over_the_transmitter_is_noticed_and_a_holder_is_solid(scenario):
    for holder, ran_over in (("floor", True), ("person", False)):
        case = replace(scenario, transmitter=(2.0, 1.0), holder=holder)
        office = offices.OfficeTrial(case, PARAMETERS).simulator(PARAMETERS)
        for _ in range(6):
            office.step(np.array([[4.0, 1.0]]))
        assert (office.nearest_m < 0.28, office.robot.collisions == 0) == (ran_over, ran_over)


def test_troubles_reach_the_simulator_and_the_navigator_knows_its_antenna(scenario):
    trial = offices.OfficeTrial(scenario, PARAMETERS, troubles=tuple(offices.TROUBLES))
    navigator, office = trial.set_up()
    assert (len(office.bodies.people), len(office.bodies.unseen)) == (1, 1)
    assert office.slam is not None
    assert navigator.planner.parameters.receiver.field_of_view_deg == 120
    assert office.sweep().aoa == pytest.approx([0.0], abs=0.4)


@pytest.mark.parametrize("radio", offices.RADIOS)
def test_a_simpler_radio_measures_one_thing_of_one_path_even_with_a_sector(scenario, radio):
    parameters = PARAMETERS.updated(offices.RADIOS[radio])
    sweep = offices.OfficeTrial(scenario, parameters, troubles=("sector",)).set_up()[1].sweep()
    columns = {"angle": sweep.aoa, "range": sweep.range_m, "level": sweep.snr_db}
    sizes = {name: len(each) for name, each in columns.items() if each is not None and len(each)}
    assert sizes == {radio: 1}


def test_looseness_is_the_ellipse_over_the_error_as_a_geometric_mean(scenario):
    navigator, office = offices.OfficeTrial(scenario, PARAMETERS).set_up()
    steps = []
    result = run_search(navigator, office, 6, steps.append)
    estimates = [step.decision.transmitter for step in steps if step.decision.transmitter]
    axes = [np.sqrt(5.991 * np.linalg.eigvalsh(each.covariance).max()) for each in estimates]
    errors = [max(np.linalg.norm(each.position - office.transmitter), 0.1) for each in estimates]
    assert result.looseness == pytest.approx(np.exp(np.log(np.divide(axes, errors)).mean()), 1e-3)


def test_shortest_routes_agree_with_those_of_the_offices_list(shared_data):
    for scenario in read_scenarios(shared_data / "offices/scenarios.csv")[:6:2]:
        trial = offices.OfficeTrial(replace(scenario, to_reach_m=np.nan), PARAMETERS)
        ours = trial.shortest_m(trial.simulator(PARAMETERS))
        assert ours == pytest.approx(scenario.to_reach_m, rel=0.03)
