"""The estimation stage: the belief grid, and the EKF bank that it seeds."""

from pathlib import Path

import numpy as np

from mmwave_nav.estimation.belief import CHI2_95, Belief, Estimate, Hypothesis, Propagation
from mmwave_nav.estimation.belief_grid.grid import BeliefGrid
from mmwave_nav.estimation.belief_grid.model import SHIPPED, BeliefModel
from mmwave_nav.estimation.ekf_bank.bank import FilterBank
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.observation import Observation

TRUSTED_UPDATES, TRUSTED_SIGMA = 5, 0.3


class Estimator:
    def __init__(self, parameters: Parameters, with_grid: bool = True) -> None:
        self.parameters = parameters
        self.position_sigma = 0.0
        """The standard deviation of the robot's position, if its source gives one."""
        self._bank = FilterBank(parameters)
        self._grid: BeliefGrid | None = None
        if with_grid:
            self._grid = BeliefGrid(BeliefModel.load(Path(parameters.belief.model or SHIPPED)))
        self._has_heard = False
        self._belief = Belief()

    def update(self, observation: Observation, grid: Grid, walls: Walls) -> Belief:
        """A sweep from beyond the map's border has a wrong pose, and changes nothing."""
        if grid.covers(observation.pose.position):
            self._belief = self._updated(observation, grid, walls)
        return self._belief

    def _updated(self, observation: Observation, grid: Grid, walls: Walls) -> Belief:
        self._bank.parameters = self.parameters
        if self._grid is None:
            hypotheses = self._bank.update(observation, walls)
            return Belief(self._widened(hypotheses[0].estimate if hypotheses else None), hypotheses)

        self._has_heard |= len(observation.sweep) > 0
        candidates = self._grid.update(observation, grid, self.parameters.receiver)
        coarse = candidates.estimate() if self._has_heard else None
        hypotheses = self._bank.update(observation, walls, seed=coarse)
        best = _sharpened(coarse, hypotheses) if coarse else None
        return Belief(self._widened(best), hypotheses, self._grid.posterior(candidates))

    def _widened(self, estimate: Estimate | None) -> Estimate | None:
        """An error in the robot's position is an error in all that it measures."""
        if estimate is None:
            return None
        sigma = max(self.position_sigma, self.parameters.robot.position_sigma)
        return Estimate(estimate.position, estimate.covariance + sigma**2 * np.eye(2))


def _sharpened(coarse: Estimate, hypotheses: tuple[Hypothesis, ...]) -> Estimate:
    """The line-of-sight filter resolves less than a cell, once the grid bears it out."""
    for hypothesis in hypotheses:
        estimate = hypothesis.estimate
        if (
            hypothesis.propagation is Propagation.LOS
            and hypothesis.updates >= TRUSTED_UPDATES
            and estimate.sigma < coarse.sigma < TRUSTED_SIGMA
            and coarse.squared_mahalanobis(estimate.position) < CHI2_95
        ):
            return estimate
    return coarse
