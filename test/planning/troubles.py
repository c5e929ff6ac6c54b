"""What may befall a search on the `Floor`, and the strategies that it may befall."""

import math

import numpy as np
from planning.floor import ANGLES, Pane

from mmwave_nav import MultiNavigator, Navigator, Pose, Scan
from mmwave_nav.planning.strategy import Goal, Look, Strategy

FAULTS = {
    "pose not finite": {"pose": Pose(math.nan, 0.0)},
    "pose off the map": {"pose": Pose(90.0, -40.0)},
    "no valid range": {"scan": Scan(ANGLES, np.zeros(360), 12.0)},
    "no return": {"scan": Scan(ANGLES, np.full(360, math.inf), 12.0)},
}
"""The robot must stand for these."""
FLAWS = {
    "no scan": {"scan": None},
    "no time": {"time": None},
    "clock stands": {"time": 7.0},
    "clock in another year": {"time": 1e9},
}
TROUBLES = (*FAULTS, *FLAWS, "emergency stop", "follower's fault", "pane", "calm")


class Fickle(Strategy):
    """It changes its mind at random, and its goals may lie in a wall, off the map or nowhere."""

    uses_belief_grid = False

    def __init__(self, seed):
        self.rng, self.choice = np.random.default_rng(seed), Look(0.0)

    def choose(self, situation):
        if self.rng.random() < 0.1:
            goal = Goal(self.rng.uniform(-1, 4, 2))
            nonsense = Goal(np.full(2, math.nan)), Look(math.nan)
            choices = goal, goal, goal, Look(self.rng.uniform(-3, 3)), *nonsense
            self.choice = choices[self.rng.integers(len(choices))]
        return self.choice


def navigator_of(kind, parameters, seed=0):
    if kind == "several":
        return MultiNavigator(parameters, ids=["anna"])
    if kind == "fickle":
        return Navigator(parameters, Fickle(seed))
    return Navigator(parameters.updated({"search.strategy": kind}))


def suffer(floor, trouble, seconds):
    """Gives the last decision. A pane comes up right before the robot, and goes again."""
    planner, first = floor.navigator.planner, len(floor.decisions)
    planner.was_stopped = planner.is_stopped = trouble == "follower's fault"
    floor.is_held = trouble in ("emergency stop", "follower's fault")
    if trouble == "pane":
        floor.panes.append(Pane(*floor.pose.to_parent([(0.3, -0.6), (0.3, 0.6)])))
    decision = floor.until(floor.time + seconds, **(FAULTS | FLAWS).get(trouble, {}))
    if trouble in (*FAULTS, "follower's fault"):
        assert not any(len(each.path) for each in floor.decisions[first:]), trouble
    if trouble == "pane":
        floor.panes.pop()
    planner.was_stopped = planner.is_stopped = floor.is_held = False
    return decision
