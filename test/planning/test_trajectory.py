import numpy as np
import pytest

from mmwave_nav.benchmarks.planner.checks import swept_clearance
from mmwave_nav.benchmarks.planner.clutter import Clutter
from mmwave_nav.estimation.belief import Estimate
from mmwave_nav.geometry import arc_lengths, points_along
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.trajectory import TrajectoryOptimizer

RADIUS, CELL = 0.2, 0.035
NOTHING = np.empty((0, 3))
STRAIGHT = np.array([[0.0, 0.0], [5.0, 0.0]])
AROUND = np.array([[0.0, 0.0], [1.5, 1.6], [2.5, 1.6], [4.0, 0.0]])
SOURCE = Estimate(np.array([5.0, 0.0]), np.diag([2.0, 0.2]))


def optimizer(**settings):
    values = {f"trajectory.{name}": value for name, value in ({"margin": 0.0} | settings).items()}
    return TrajectoryOptimizer(Parameters().updated(values))


def wall(start, end):
    count = round(np.hypot(*np.subtract(end, start)) / 0.05) + 1
    return np.column_stack([np.linspace(start, end, count), np.full(count, CELL)])


WALL = wall([2.0, -3.0], [2.0, 1.0])


def length(points):
    return arc_lengths(points)[-1]


def test_a_route_is_pulled_taut_around_a_wall():
    plan = optimizer().optimize(AROUND, WALL)
    assert (plan.status, plan.optimized, len(plan.covariances)) == ("converged", True, 0)
    np.testing.assert_allclose(plan.points[[0, -1]], AROUND[[0, -1]], atol=1e-12)
    assert RADIUS < swept_clearance(plan.points, WALL) < RADIUS + 0.005
    tip, reach = RADIUS + CELL, np.hypot(2.0, 1.0)
    turn = np.arctan2(1.0, 2.0) + np.arcsin(tip / reach)
    assert length(plan.points) == pytest.approx(2 * (np.sqrt(5 - tip**2) + tip * turn), rel=0.005)


def test_long_steps_do_not_jump_a_thin_wall():
    plan = optimizer(step=2.0, max_stretch=3.0, max_detour=5.0).optimize(AROUND, WALL)
    assert plan.status == "converged"
    assert swept_clearance(plan.points, WALL) > RADIUS


def test_the_covariance_cost_buys_certainty_with_a_bounded_detour():
    direct, curious = (
        optimizer().optimize(STRAIGHT, NOTHING, source=SOURCE, covariance_weight=weight)
        for weight in (0.0, 50.0)
    )
    assert curious.status == "converged"
    assert length(direct.points) == pytest.approx(5.0)
    np.testing.assert_allclose(curious.covariances[0], SOURCE.covariance)
    assert np.trace(curious.covariances[-1]) < 0.5 * np.trace(direct.covariances[-1])
    assert 0.5 < np.abs(curious.points[:, 1]).max() <= 1.0
    assert np.abs(np.diff(curious.points[:-1], axis=0)).max() <= 0.25 * 1.2


def test_a_robot_that_keeps_replanning_leaves_an_informative_spot():
    behind, planner = Estimate(np.array([-1.0, 0.0]), np.eye(2)), optimizer()
    position = STRAIGHT[0]
    for _ in range(45):
        route = np.array([position, STRAIGHT[1]])
        plan = planner.optimize(route, NOTHING, source=behind, covariance_weight=50.0)
        position = points_along(plan.points, 0.25)
    np.testing.assert_allclose(position, STRAIGHT[1], atol=0.01)


def test_pose_noise_widens_the_margin():
    plan = optimizer().optimize(AROUND, WALL, position_sigma=0.05)
    assert swept_clearance(plan.points, WALL) == pytest.approx(RADIUS + 0.15, abs=0.005)


@pytest.mark.parametrize("weight", [0.0, 50.0])
def test_a_door_narrower_than_the_margin_is_passed_through_its_middle(weight):
    door = np.vstack([wall([2.0, -3.0], [2.0, -0.25]), wall([2.0, 0.35], [2.0, 3.0])])
    plan = optimizer().optimize(
        STRAIGHT, door, source=SOURCE, covariance_weight=weight, position_sigma=0.05
    )
    assert plan.status == "converged"
    assert swept_clearance(plan.points, door) == pytest.approx(0.3 - CELL, abs=0.005)


def test_a_start_inside_the_margin_is_left_at_once_and_never_deepened():
    beside = wall([-1.0, -0.15], [2.0, -0.15])
    plan = optimizer().optimize(STRAIGHT, beside, position_sigma=0.03)
    assert plan.status == "converged"
    assert swept_clearance(plan.points, beside) == pytest.approx(0.15 - CELL)
    assert swept_clearance(plan.points[2:], beside) > RADIUS + 0.09


def test_a_start_in_contact_goes_no_deeper_though_the_route_does():
    post = np.array([[0.02, -0.1, CELL]])
    plan = optimizer().optimize(STRAIGHT, post)
    at_start = swept_clearance(STRAIGHT[:1], post)
    assert swept_clearance(STRAIGHT, post) < at_start - 1e-3
    assert swept_clearance(plan.points, post) > at_start - 5e-5


def test_a_long_route_is_optimized_up_to_the_horizon_and_then_kept():
    route = np.vstack([AROUND, [[4.0, -30.0]]])
    plan = optimizer(horizon=24).optimize(route, WALL, source=SOURCE)
    assert length(plan.points) < length(route) - 0.5
    assert len(plan.covariances) == len(plan.points)
    np.testing.assert_allclose(plan.points[24:, 0], 4.0)
    np.testing.assert_allclose(plan.points[-1], route[-1])


@pytest.mark.parametrize("horizon", [16, 40])
def test_a_warm_start_takes_fewer_iterations_to_the_same_path(horizon):
    planner = optimizer(horizon=horizon)
    route = AROUND - [0.0, 0.3] * (AROUND > 0)
    first = planner.optimize(route, WALL)
    route = np.vstack([points_along(first.points, 0.3), route[1:]])
    warm, cold = planner.optimize(route, WALL), optimizer(horizon=horizon).optimize(route, WALL)
    assert (warm.warm_started, cold.warm_started) == (True, False)
    assert warm.iterations < cold.iterations
    assert length(warm.points) == pytest.approx(length(cold.points), rel=0.002)


def test_a_last_plan_through_a_new_obstacle_is_dropped():
    planner, route = optimizer(), np.array([[0.0, 0.0], [2.0, 0.6], [4.0, 0.0]])
    planner.optimize(route, NOTHING)
    post = np.array([[2.0, 0.0, 0.1]])
    plan = planner.optimize(route, post)
    assert not plan.warm_started
    assert swept_clearance(plan.points, post) > RADIUS


def test_the_time_limit_gives_a_safe_path():
    field = Clutter.draw(200, 300, 0, Parameters())
    planner = optimizer(horizon=200, time_limit=0.0, tolerance=1e-7)
    plan = planner.optimize(field.route, field.circles, source=field.source, covariance_weight=50.0)
    assert (plan.status, plan.optimized) == ("time limit", True)
    assert swept_clearance(plan.points, field.circles) > RADIUS


@pytest.mark.parametrize("seed", range(20))
def test_plans_through_clutter_converge_and_touch_nothing(seed):
    field = Clutter.draw(40, (100, 1000)[seed % 2], seed, Parameters())
    weight = (0.0, 1.0, 50.0)[seed % 3]
    plan = optimizer().optimize(
        field.route, field.circles, source=field.source, covariance_weight=weight
    )
    assert plan.status == "converged"
    assert swept_clearance(plan.points, field.circles) > RADIUS
    assert weight or length(plan.points) < length(field.route)


def test_a_failed_solve_gives_the_route_and_says_so():
    plan = optimizer().optimize(AROUND, WALL, source=SOURCE, covariance_weight=np.nan)
    assert (plan.status, plan.optimized) == ("bad guess", False)
    np.testing.assert_array_equal(plan.points, AROUND)


@pytest.mark.parametrize("covariance", [np.zeros((2, 2)), -np.eye(2), np.full((2, 2), np.nan)])
def test_a_broken_estimate_is_left_out(covariance):
    source = Estimate(SOURCE.position, covariance)
    plan = optimizer().optimize(STRAIGHT, NOTHING, source=source, covariance_weight=50.0)
    assert (plan.status, len(plan.covariances)) == ("converged", 0)
    assert length(plan.points) == pytest.approx(5.0)


@pytest.mark.parametrize("route", [[[1, 1]], [[1, 1], [1, 1]], [[0, 0], [np.nan, 1]]])
def test_a_route_that_leads_nowhere_is_handed_back(route):
    assert not optimizer().optimize(np.array(route, float), WALL).optimized


@pytest.mark.parametrize(
    "route", [[[0, 0], [0.02, 0]], [[0, 0], [0, 0], [1e-7, 0], [0, 1], [0, 1]]]
)
def test_tiny_and_repeated_legs_are_no_trouble(route):
    plan = optimizer().optimize(np.array(route), WALL, source=SOURCE, covariance_weight=50.0)
    assert plan.status == "converged"
    np.testing.assert_allclose(plan.points[-1], route[-1])
