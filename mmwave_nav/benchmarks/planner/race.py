"""Gives one problem, one first guess and one tolerance to each solver in turn."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from mmwave_nav.benchmarks.planner.checks import paper_cost, touches
from mmwave_nav.geometry import Array
from mmwave_nav.planning.belief_space.task import Task, formulate
from mmwave_nav.planning.ipddp.result import Status
from mmwave_nav.planning.ipddp.solver import Settings

OURS, PEERS = "ipddp", ("fatrop", "ipopt")
REPEATS = 5

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Run:
    """One solver on one problem."""

    ms: float
    iterations: int
    converged: bool
    cost: float
    touches: bool
    evaluation_share: float = 0.0
    """Of a peer's time, what CasADi took to evaluate the problem's functions."""


def race(task: Task, compiled: bool = True) -> dict[str, Run]:
    """`compiled` is for Fatrop's functions. IPOPT spends little of its time in them."""
    from mmwave_nav.benchmarks.planner.peers import Peer  # CasADi is optional.

    formulation, tuning = formulate(task), task.parameters.trajectory
    settings = Settings(tuning.tolerance, max_iterations=tuning.max_iterations)
    peers = {
        name: Peer(name, formulation, settings, compiled and name == "fatrop") for name in PEERS
    }
    ms, result = fastest(lambda: formulation.solve(settings))
    converged = result.status is Status.CONVERGED
    runs = {OURS: Run(ms, result.iterations, converged, *_judge(task, result.controls))}
    for name, peer in peers.items():
        ms, controls = fastest(peer.solve)
        cost, touched = _judge(task, controls)
        runs[name] = Run(ms, peer.iterations, peer.converged, cost, touched, peer.evaluation_share)
    return runs


def fastest(job: Callable[[], Answer]) -> tuple[float, Answer]:
    """The least CPU time of a few runs, in ms. So nobody pays for compiling or a cold cache."""
    least = np.inf
    for _ in range(REPEATS):
        began = time.thread_time()
        answer = job()
        least = min(least, time.thread_time() - began)
    return 1000 * least, answer


def _judge(task: Task, controls: Array) -> tuple[float, bool]:
    steps = controls[:, :2] * task.guess.durations[:, None]
    path = np.cumsum(np.vstack([task.guess.points[0], steps]), axis=0)
    return paper_cost(task, path), touches(path, task.circles, task.parameters.robot.radius)
