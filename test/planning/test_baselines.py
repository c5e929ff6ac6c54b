"""The published strategies: their rules one by one, then whole searches."""

from dataclasses import replace

import numpy as np
import pytest

from mmwave_nav import Grid, Navigator, Outcome, Parameters, Pose, Sweep
from mmwave_nav.benchmarks.search.trial import Trial
from mmwave_nav.closed_loop.rehearsal import SIMULATED_MAP
from mmwave_nav.closed_loop.results import run_search
from mmwave_nav.estimation.belief import Belief, Estimate, Hypothesis, Propagation
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mapping.terrain import Terrain
from mmwave_nav.occupancy import OCCUPIED, UNKNOWN
from mmwave_nav.planning.strategy import Goal, Situation, load_strategy
from mmwave_nav.radio.observation import LinkState, Observation
from mmwave_nav.sim.buildings import built_in
from mmwave_nav.sim.simulator import Simulator

ROBOT = Pose(2.0, 2.0, np.pi / 2)
TRANSMITTER = np.array([6.0, 2.0])
TOP_WALL = np.array([[[0.0, 4.0], [8.0, 4.0]]])


def room():
    """8 m by 4 m under a wall, with unknown space in its first half metre."""
    cells = np.full((82, 160), OCCUPIED, np.int8)
    cells[1:80, 1:-1] = 0
    cells[1:80, :10] = UNKNOWN
    return Grid(cells, 0.05)


def situation(state, *hypotheses, pose=ROBOT):
    terrain = Terrain(0.05)
    terrain.update(room())
    sweep = Sweep([2.0, -np.pi / 2], [20.0, 40.0]) if state else Sweep()
    observation = Observation(pose, sweep, np.eye(len(LinkState))[state])
    belief = Belief(hypotheses=hypotheses)
    return Situation(pose, observation, belief, Walls(), terrain, Parameters())


def hypothesis(propagation=Propagation.LOS, sigma=0.1, updates=9, mahalanobis=1.0):
    estimate = Estimate(TRANSMITTER, sigma**2 * np.eye(2))
    mirrors = TOP_WALL[: propagation is not Propagation.LOS]
    return Hypothesis(propagation, estimate, 1.0, updates, mahalanobis, mirrors)


@pytest.mark.parametrize("state", [LinkState.LOS, LinkState.FIRST_ORDER])
def test_follow_aoa_steps_along_the_strongest_path(state):
    goal = load_strategy("follow_aoa").choose(situation(state))
    assert goal.position == pytest.approx([2.6, 2.0])


@pytest.mark.parametrize("name", ["paper", "follow_aoa"])
@pytest.mark.parametrize("state", [LinkState.OUTAGE, LinkState.HIGHER_ORDER])
def test_without_a_usable_signal_the_goal_is_the_nearest_frontier(name, state):
    goal = load_strategy(name).choose(situation(state, hypothesis()))
    assert goal.position == pytest.approx([0.5, 2.0], abs=0.06)


@pytest.mark.parametrize(
    ("name", "mahalanobis", "weight"), [("paper", 1.0, 50), ("paper", 0.05, 1), ("paper_t0", 1, 0)]
)
def test_in_sight_the_paper_drives_to_the_estimate_with_its_t(name, mahalanobis, weight):
    goal = load_strategy(name).choose(situation(LinkState.LOS, hypothesis(mahalanobis=mahalanobis)))
    assert goal.position == pytest.approx(TRANSMITTER)
    assert goal.covariance_weight == weight


def reflected(*walls, angle=np.pi / 4):
    """Of these walls, only the top one has a filter."""
    now = situation(LinkState.FIRST_ORDER, hypothesis(Propagation.KNOWN_WALL))
    observation = replace(now.observation, sweep=Sweep([angle - ROBOT.yaw], [30.0]))
    mapped = Walls(np.arange(len(walls)), np.concatenate(walls))
    return replace(now, observation=observation, walls=mapped)


@pytest.mark.parametrize(("others", "angle"), [([TOP_WALL - (0, 1)], np.pi / 4), ([], -1.0)])
def test_the_paper_steers_only_by_the_nearest_wall_that_the_bearing_meets(others, angle):
    now = reflected(TOP_WALL, *others, angle=angle)
    assert "frontier" in load_strategy("paper").choose(now).reason
    heaviest = replace(now, parameters=Parameters().updated({"paper.wall": "heaviest"}))
    assert "reflection" in load_strategy("paper").choose(heaviest).reason


def test_after_one_bounce_the_paper_drives_past_the_point_of_reflection():
    now = reflected(TOP_WALL)
    onward = now.parameters.paper.reflection_offset * np.sqrt(0.5)
    assert load_strategy("paper").choose(now).position == pytest.approx([4 + onward, 4 - onward])


def test_the_papers_goal_outlasts_a_few_sweeps_that_give_none():
    strategy, lost = load_strategy("paper"), situation(LinkState.HIGHER_ORDER)
    goal = strategy.choose(situation(LinkState.LOS, hypothesis()))
    kept = [strategy.choose(lost) is goal for _ in range(10)]
    assert kept == [True] * 9 + [False]


def test_with_no_mapped_wall_to_reflect_off_the_paper_explores():
    now = situation(LinkState.FIRST_ORDER, hypothesis(Propagation.UNKNOWN_WALL))
    assert "frontier" in load_strategy("paper").choose(now).reason


@pytest.mark.parametrize(
    ("doubt", "arrives"), [({}, True), ({"sigma": 0.3}, False), ({"updates": 2}, False)]
)
def test_arrival_needs_a_tight_and_tested_filter(doubt, arrives):
    now = situation(LinkState.LOS, hypothesis(**doubt), pose=Pose(5.9, 2.0))
    assert isinstance(load_strategy("paper").choose(now), Goal) != arrives


def test_a_reflection_that_leads_back_and_forth_is_left_for_a_frontier():
    strategy = load_strategy("follow_aoa")
    shuttle = [situation(LinkState.FIRST_ORDER, pose=Pose(x, 2.0)) for x in (2.1, 2.4)]
    reasons = [strategy.choose(now).reason for now in shuttle * 4]
    assert "bearing" in reasons[0]
    assert "frontier" in reasons[-1]


@pytest.mark.parametrize("name", ["paper", "paper_t0", "follow_aoa", "oracle"])
def test_each_finds_a_transmitter_in_another_room(name):
    parameters = Parameters().updated({"search.strategy": name, **SIMULATED_MAP})
    row = Trial(built_in()["apartment"], parameters).run()
    assert row["start_link_state"] != "los"
    assert (row["found"], row["collisions"]) == (True, 0)


@pytest.mark.parametrize("name", ["paper", "follow_aoa"])
def test_with_a_radio_that_gives_no_angle_they_explore(name):
    parameters = Parameters().updated({"search.strategy": name, "receiver.measures": "level"})
    simulator = Simulator(room(), ROBOT, ROBOT.position + 1, parameters)
    assert "frontier" in run_search(Navigator(parameters), simulator, 3).decision.reason


def test_with_no_transmitter_the_search_ends_and_says_so():
    parameters = Parameters().updated({"search.strategy": "paper", **SIMULATED_MAP})
    result = run_search(Navigator(parameters), Simulator(room(), ROBOT, None, parameters))
    assert (result.outcome, result.collisions) == (Outcome.NO_TRANSMITTER, 0)
    assert result.driven_m > 4
