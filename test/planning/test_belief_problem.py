"""The belief-space problem's derivatives, dynamics and choice of obstacles."""

import numpy as np
import pytest

from mmwave_nav.benchmarks.planner.checks import paper_cost, swept_clearance
from mmwave_nav.benchmarks.planner.clutter import Clutter
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.belief_space.problem import CIRCLE, DEPTH, FIRST_OBSTACLE, UX, UY
from mmwave_nav.planning.belief_space.task import formulate

STEPS, NX, NZ = 10, 5, 8


def posed(seed):
    task = Clutter.draw(STEPS, 150, seed, Parameters()).plan()
    return task, formulate(task)


def constraints(problem, k, z):
    c = np.zeros(problem.offsets[k + 1] - problem.offsets[k])
    problem.constrain(k, z, c)
    return c


def finite_difference(function, k, z):
    """The derivative of `function(z)` with respect to row k, in the last axis."""
    columns = []
    for i in range(NZ):
        nudge = np.zeros_like(z)
        nudge[k, i] = 1e-6
        columns.append((function(z + nudge) - function(z - nudge)) / 2e-6)
    return np.stack(columns, axis=-1)


def assert_expansion(value, expand, k, z, weights):
    """`expand` must give the Jacobian of `value`, and the Hessian of `weights` · `value`."""

    def derivatives(z):
        jacobian, hessian = np.zeros((len(weights), NZ)), np.zeros((NZ, NZ))
        expand(z, jacobian, hessian)
        return jacobian, hessian

    jacobian, hessian = derivatives(z)
    np.testing.assert_allclose(jacobian, finite_difference(value, k, z), rtol=1e-5, atol=1e-6)
    expected = finite_difference(lambda z: weights @ derivatives(z)[0], k, z)
    np.testing.assert_allclose(hessian, expected, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("k", range(STEPS + 1))
def test_derivatives_match_finite_differences(k):
    random = np.random.default_rng(k)
    _, formulation = posed(k)
    problem = formulation.problem._replace(durations=random.uniform(0.5, 1.0, STEPS))
    z = formulation.roll_out(formulation.controls + random.normal(0.0, 0.03, (STEPS, 3)))

    def advanced(z):
        problem.advance(k, z)
        return z[k + 1, :NX]

    assert_expansion(
        lambda z: np.array([problem.cost(k, z)]),
        lambda z, jacobian, hessian: problem.expand_cost(k, z, jacobian[0], hessian),
        *(k, z, np.ones(1)),
    )
    if k < STEPS:
        costate, duals = random.normal(size=NX), random.random(len(constraints(problem, k, z)))
        assert_expansion(
            advanced, lambda z, *out: problem.expand_dynamics(k, z, costate, *out), k, z, costate
        )
        assert_expansion(
            lambda z: constraints(problem, k, z),
            lambda z, *out: problem.expand_constraints(k, z, duals, *out),
            *(k, z, duals),
        )


def test_the_information_form_costs_what_the_kalman_update_does():
    task, formulation = posed(0)
    problem, controls = formulation.problem, formulation.controls * [0.9, 1.1, 0.0]
    z = formulation.roll_out(controls)
    scale = task.covariance_weight / problem.T
    cost = scale * sum(problem.cost(k, z) for k in range(STEPS + 1))
    assert cost == pytest.approx(paper_cost(task, z[:, :2]), rel=1e-10)


@pytest.mark.parametrize("seed", range(3))
def test_a_step_that_obeys_its_few_constraints_clears_every_circle(seed):
    random = np.random.default_rng(seed)
    task, formulation = posed(seed)
    problem, guess = formulation.problem, formulation.roll_out(formulation.controls)
    assert np.diff(problem.offsets).max() < len(task.circles) / 4
    assert set(problem.obstacles[problem.offsets[4] + FIRST_OBSTACLE :, 0]) > {CIRCLE}
    feasible = 0
    for k in random.integers(1, STEPS - 1, 1500):
        z = guess.copy()
        z[k, [0, 1, UX, UY]] += random.normal(0.0, 0.06, 4)
        z[k, DEPTH] = task.margin
        in_region = (
            np.hypot(*(z[k, :2] - task.trust_regions[k - 1, :2])) < task.trust_regions[k - 1, 2]
        )
        if in_region and constraints(problem, k, z)[FIRST_OBSTACLE - 1 :].max() <= 0:
            problem.advance(k, z)
            assert swept_clearance(z[k : k + 2, :2], task.circles) > task.parameters.robot.radius
            feasible += 1
    assert 100 < feasible < 1400
