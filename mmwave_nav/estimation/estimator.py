"""One transmitter's estimator: the belief grid, and the EKF bank that refines it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from mmwave_nav.estimation.belief import Belief, Estimate
from mmwave_nav.estimation.belief_grid.grid import BeliefGrid
from mmwave_nav.estimation.belief_grid.model import SHIPPED, GridModel, format_of
from mmwave_nav.estimation.belief_grid.view import WaveMap
from mmwave_nav.estimation.candidates import Candidates
from mmwave_nav.estimation.ekf_bank.bank import FilterBank
from mmwave_nav.estimation.legacy.grid import NetworkGrid
from mmwave_nav.estimation.legacy.model import BeliefModel
from mmwave_nav.grid import OUTRUN_M, Grid
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.observation import Observation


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
        self._has_heard = False
        self._candidates: Candidates | None = None
        self._belief = Belief()

    @property
    def warnings(self) -> list[str]:
        """Which of the radio's quantities are ignored, in words that lead to the fix."""
        return self.grid.soundness.warnings if self.grid else []

    def sound_part(self, observation: Observation) -> Observation:
        """Without the quantities that are ignored."""
        sweep = (
            self.grid.soundness.sound_part(observation.sweep) if self.grid else observation.sweep
        )
        return observation if sweep is observation.sweep else replace(observation, sweep=sweep)

    def update(self, observation: Observation, grid: Grid, walls: Walls) -> Belief:
        """A sweep from far beyond the map's border has a wrong pose, and changes nothing."""
        if grid.covers(observation.pose.position, OUTRUN_M):
            self._bank.parameters = self.parameters
            if belief := self._updated(observation, grid, walls):
                self._belief = replace(belief, transmitter=self._widened(belief.transmitter))
        return self._belief

    def _updated(self, observation: Observation, grid: Grid, walls: Walls) -> Belief | None:
        """None while sweeps wait to be pooled. Only a filter that is sharp gains by each one."""
        if self.grid is None:
            hypotheses = self._bank.update(observation, walls)
            return Belief(hypotheses[0].estimate if hypotheses else None, hypotheses)
        self._has_heard |= len(observation.sweep) > 0
        news = self.grid.update(observation, grid, walls, self.parameters.receiver)
        fine = self._belief.line_of_sight
        if news is None and not (fine and Candidates.can_be_refined_by(fine)):
            return None
        candidates = self._candidates = news or self._candidates
        if candidates is None or not self._has_heard:
            return Belief(posterior=candidates.posterior if candidates else None)
        sound = self.sound_part(observation)
        hypotheses = self._bank.update(sound, walls, candidates.estimate, candidates.straight)
        belief = Belief(None, hypotheses, candidates.posterior)
        return replace(belief, transmitter=candidates.refined_by(belief.line_of_sight))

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
