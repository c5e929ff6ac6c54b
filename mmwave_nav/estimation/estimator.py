"""One transmitter's estimator: the belief grid, and the EKF bank that it seeds."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from mmwave_nav.estimation.belief import Belief, Estimate
from mmwave_nav.estimation.belief_grid.grid import BeliefGrid, WaveMap
from mmwave_nav.estimation.belief_grid.model import SHIPPED, GridModel, format_of
from mmwave_nav.estimation.belief_grid.version_1.grid import NetworkGrid
from mmwave_nav.estimation.belief_grid.version_1.model import BeliefModel
from mmwave_nav.estimation.ekf_bank.bank import FilterBank
from mmwave_nav.estimation.receding import Receding
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.observation import LinkState, Observation
from mmwave_nav.radio.sector import StrongestPath

LEAST_STRAIGHT = 0.35
"""The line-of-sight filter hears every bearing with this trust, or it could never contradict."""


class Estimator:
    def __init__(
        self, parameters: Parameters, with_grid: bool = True, wave_map: WaveMap | None = None
    ) -> None:
        """The estimators of several transmitters share a `wave_map`."""
        self.parameters = parameters
        self.position_sigma = 0.0
        """The standard deviation of the robot's position, if its source gives one."""
        self.grid = _belief_grid(parameters, wave_map) if with_grid else None
        self._bank = FilterBank(parameters, whole_sweeps=with_grid)
        self._strongest, self._receding = StrongestPath(), Receding()
        self._has_heard = False
        self._belief = Belief()

    def update(self, observation: Observation, grid: Grid, walls: Walls) -> Belief:
        """A sweep from beyond the map's border has a wrong pose, and changes nothing."""
        if grid.covers(observation.pose.position):
            self._belief = self._updated(observation, grid, walls)
        return self._belief

    def _updated(self, observation: Observation, grid: Grid, walls: Walls) -> Belief:
        self._bank.parameters = self.parameters
        if self.grid is None:
            hypotheses = self._bank.update(observation, walls)
            return Belief(self._widened(hypotheses[0].estimate if hypotheses else None), hypotheses)
        if self._strongest.is_missed(observation, self.parameters.receiver):
            return self._belief
        self._has_heard |= len(observation.sweep) > 0
        candidates = self.grid.update(observation, grid, walls, self.parameters.receiver)
        coarse = candidates.estimate() if self._has_heard else None
        if candidates.straight is not None and len(observation.sweep):
            observation = _relinked(observation, candidates.straight)
        hypotheses = self._bank.update(observation, walls, seed=coarse)
        belief = Belief(coarse, hypotheses, candidates.posterior())
        # The filter resolves less than a cell.
        fine = belief.borne_out(belief.line_of_sight)
        best = min(filter(None, [coarse, fine]), key=lambda each: each.sigma, default=None)
        best = best and self._receding.widened(best, observation.pose.position)
        return replace(belief, transmitter=self._widened(best))

    def _widened(self, estimate: Estimate | None) -> Estimate | None:
        """An error in the robot's position is an error in all that it measures."""
        if estimate is None:
            return None
        sigma = max(self.position_sigma, self.parameters.robot.position_sigma)
        return Estimate(estimate.position, estimate.covariance + sigma**2 * np.eye(2))


def _belief_grid(parameters: Parameters, wave_map: WaveMap | None) -> BeliefGrid | NetworkGrid:
    path = Path(parameters.belief.model or SHIPPED)
    if format_of(path) == 1:
        return NetworkGrid(BeliefModel.load(path))
    model = GridModel.load(path)
    return BeliefGrid(model if parameters.belief.correction else GridModel(model.radio), wave_map)


def _relinked(observation: Observation, straight: float) -> Observation:
    """The radio model says whether a bearing is straight: unlike the classifier, it needs no
    calibrated SNR. The classifier still tells one reflection from several."""
    links = observation.link_probabilities + 1e-9
    links[LinkState.OUTAGE], links[LinkState.LOS] = 0.0, max(straight, LEAST_STRAIGHT)
    reflected = links[LinkState.FIRST_ORDER :]
    reflected *= (1 - links[LinkState.LOS]) / reflected.sum()
    return replace(observation, link_probabilities=links)
