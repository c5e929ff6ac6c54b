"""The belief-space problem in CasADi, for Fatrop and IPOPT.

The peers get what helps us: the information form, the scaled cost, the same few obstacles for each
step, and exact second derivatives. They also get what helps them: multiple shooting, laid out
stage by stage as Fatrop needs, scalar expression graphs, and plain bounds on the controls.
Their functions can be compiled to machine code, and a call copies nothing from or to Python.
"""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import casadi
import numpy as np

from mmwave_nav.geometry import Array
from mmwave_nav.planning.belief_space.information import SOFTENING
from mmwave_nav.planning.belief_space.problem import CIRCLE, FIRST_OBSTACLE, BeliefProblem
from mmwave_nav.planning.belief_space.sweep import EPSILON
from mmwave_nav.planning.belief_space.task import Formulation
from mmwave_nav.planning.ipddp.solver import Settings

STATES, CONTROLS = 5, 3
PEER_ITERATIONS = 1000
C_FLAGS = ["-O1", "-march=native", "-fno-math-errno"]
"""The code has no loops to optimize, and even so it takes a second for each step of a plan."""


class Peer:
    """Building one does all the set-up, so that `solve` can be timed."""

    def __init__(
        self, name: str, formulation: Formulation, settings: Settings, compiled: bool
    ) -> None:
        problem = formulation.problem
        program, is_equality = transcribe(problem, formulation.start)
        own: dict[str, Any] = {"tol": settings.tolerance, "mu_init": settings.barrier}
        options: dict[str, Any] = {"print_time": False, "record_time": True, "calc_lam_p": False}
        if name == "fatrop":
            options |= {"structure_detection": "auto", "equality": is_equality}
        else:
            own["sb"] = "yes"
        options[name] = own | {"max_iter": PEER_ITERATIONS, "print_level": 0}
        if compiled:
            options |= {"jit": True, "compiler": "shell", "jit_cleanup": False}
            options["jit_options"] = {"flags": C_FLAGS, "cleanup": False}
        with _in_scratch_folder():
            solver = casadi.nlpsol(name, name, program, options)

        lower, upper = np.full(
            (2, len(problem.offsets), STATES + CONTROLS), [[[-np.inf]], [[np.inf]]]
        )
        lower[:-1, STATES:] = -problem.max_speed, -problem.max_speed, 0.0
        upper[:-1, STATES:-1], upper[:-1, -1] = problem.max_speed, problem.depths
        rows = {"x0": formulation.roll_out(formulation.controls), "lbx": lower, "ubx": upper}
        self._inputs = {key: z.ravel()[:-CONTROLS] for key, z in rows.items()}
        self._inputs["lbg"] = np.where(is_equality, 0.0, -np.inf)
        self._inputs["ubg"] = np.zeros(len(is_equality))
        self._variables = np.zeros_like(self._inputs["x0"])
        self._buffer: Any
        self._buffer, self._call = solver.buffer()
        for key, values in self._inputs.items():
            self._buffer.set_arg(solver.index_in(key), memoryview(values))
        self._buffer.set_res(solver.index_out("x"), memoryview(self._variables))
        solver(**self._inputs)  # Only an ordinary call keeps statistics.
        self._stats = solver.stats()

    def solve(self) -> Array:
        """The controls."""
        self._call()
        return self._variables[:-STATES].reshape(-1, STATES + CONTROLS)[:, STATES:]

    @property
    def converged(self) -> bool:
        return bool(self._stats["success"])

    @property
    def iterations(self) -> int:
        return int(self._stats["iter_count"])

    @property
    def evaluation_share(self) -> float:
        """The share of a solve that CasADi spent evaluating the problem's functions."""
        times = self._stats
        spent = sum(seconds for key, seconds in times.items() if key.startswith("t_proc_nlp_"))
        return float(spent / times["t_proc_total"])


@contextmanager
def _in_scratch_folder() -> Iterator[None]:
    """CasADi writes its C code to the working directory."""
    before = Path.cwd()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        try:
            yield
        finally:
            os.chdir(before)


def transcribe(problem: BeliefProblem, start: Array) -> tuple[dict[str, Any], list[bool]]:
    """The nonlinear program, and which of its constraints are equalities; the others are ≤ 0."""
    x = casadi.SX.sym("x", STATES)
    variables, cost, constraints, is_equality = [x], casadi.SX(0.0), [], []
    for k, dt in enumerate(problem.durations):
        u, next_x = casadi.SX.sym("u", CONTROLS), casadi.SX.sym("x", STATES)
        step = dt * u[:2]
        dx, dy = casadi.vertsplit(x[:2] + step - casadi.DM(problem.source))
        rate = dt * problem.precision / (dx**2 + dy**2 + SOFTENING) ** 2
        change = casadi.vertcat(step, rate * dy**2, -rate * dx * dy, rate * dx**2)
        equalities = [next_x - (x + change)] + ([x - start] if k == 0 else [])
        inequalities = _keep_out(problem, k, x[:2], step, u[2])
        constraints += equalities + inequalities
        is_equality += [True] * STATES * len(equalities) + [False] * len(inequalities)
        cost += dt * (problem.R * casadi.sumsqr(u[:2]) + problem.T * _trace_of_inverse(x[2:]))
        cost += problem.penalty * u[2]
        variables += [u, next_x]
        x = next_x
    cost += problem.Q * casadi.sumsqr(x[:2] - casadi.DM(problem.goal))
    cost += problem.T * _trace_of_inverse(x[2:])
    program = {"x": casadi.vertcat(*variables), "f": cost, "g": casadi.vertcat(*constraints)}
    return program, is_equality


def _keep_out(problem: BeliefProblem, k: int, position: Any, step: Any, depth: Any) -> list[Any]:
    centre, length = problem.trust_regions[k, :2], problem.trust_regions[k, 2]
    constraints = [casadi.sumsqr(position + step - centre) / length - length]
    end, squared_step = position + step, casadi.sumsqr(step) + EPSILON**2
    for row in problem.obstacles[problem.offsets[k] + FIRST_OBSTACLE : problem.offsets[k + 1]]:
        if row[0] == CIRCLE:
            d = position - row[1:3]
            t = casadi.fmin(
                casadi.fmax((EPSILON**2 / 2 - casadi.dot(d, step)) / squared_step, 0), 1
            )
            room = casadi.sqrt(casadi.sumsqr(d + t * step) + (EPSILON * (t - 0.5)) ** 2)
        else:
            room = casadi.dot(casadi.DM(row[1:3]), end if row[0] else position)
        constraints.append(row[3] - depth - room)
    return constraints


def _trace_of_inverse(information: Any) -> Any:
    xx, xy, yy = casadi.vertsplit(information)
    return (xx + yy) / (xx * yy - xy**2)
