"""The belief grid's recursion: move the blocks with the robot, explain a measurement, and learn."""

import numpy as np

from mmwave_nav.estimation.belief_grid import correction, features, learning, likelihood
from mmwave_nav.estimation.belief_grid.blocks import Blocks, inheritance
from mmwave_nav.estimation.belief_grid.likelihood import SIGHT, THROUGH, Explanations
from mmwave_nav.estimation.belief_grid.model import GridModel
from mmwave_nav.estimation.belief_grid.view import View, WaveMap
from mmwave_nav.estimation.candidates import Candidates, normalized
from mmwave_nav.estimation.sensor.listener import Listener
from mmwave_nav.estimation.sensor.measurement import ANGLE, Measurement
from mmwave_nav.estimation.sensor.soundness import Soundness
from mmwave_nav.geometry import Array
from mmwave_nav.grid import Grid
from mmwave_nav.mapping.layout import Walls
from mmwave_nav.mapping.raycasting import trace_back
from mmwave_nav.mapping.reach import Floats
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.observation import Observation


class BeliefGrid:
    def __init__(self, model: GridModel, wave_map: WaveMap | None = None) -> None:
        self.model = model
        self.map = wave_map or WaveMap()
        self.soundness = Soundness()
        self._listener = Listener()
        self._blocks = Blocks.around(np.zeros(2))
        count = len(self._blocks.sizes)
        self.states = learning.unheard(count, model.radio)
        self._passes = features.unpassed(count)
        self._terms = np.zeros((count, len(correction.RATES)), np.float32)
        self._density = np.ones(count)

    def update(
        self, observation: Observation, grid: Grid, walls: Walls, receiver: ReceiverParameters
    ) -> Candidates | None:
        """None while the sweep waits for more from its spot."""
        last = None
        for z in self._listener.hear(observation, receiver):
            view = self.map.view(np.array([z["x"], z["y"]]), grid, walls)
            given = z["uses"].astype(bool)
            z["uses"] = self.soundness.usable(given)
            self._listener.history.add_openness(z, view.openness_m)
            self._move(view.blocks)
            expected = normalized(np.log(self._density * view.ways["area"]))
            echoes = self._echoes(z, view, walls)
            explanations, probability = self.take_in(z, view, echoes)
            faced = float(expected @ explanations["faced"])
            self.soundness.update(z, given, _odds_of_each(expected, explanations), faced)
            last = view, explanations, probability
        return _candidates(*last) if last else None

    def take_in(self, z: Measurement, view: View, echoes: Floats) -> tuple[Explanations, Array]:
        """Bayes' rule. Gives each block's explanation and probability."""
        radio, ways = self.model.radio, view.ways
        explanations = likelihood.explain(self.states, ways, echoes, z, radio)
        log_density = likelihood.log_prior(ways, z, radio)
        log_density += self._correction(z, view, echoes, explanations)
        learning.learn(self.states, explanations, z, radio)
        self._density = normalized(log_density + self.states["evidence"])
        mass = self._density * ways["area"]
        return explanations, mass / mass.sum()

    def _move(self, blocks: Blocks) -> None:
        if (blocks.corners != self._blocks.corners).any():
            donors, factors = inheritance(self._blocks, blocks, self._density)
            self.states = self.states.take(donors)
            self.states["evidence"] += np.log(factors)
            self._passes = self._passes.take(donors)
            self._terms = self._terms.take(donors, axis=0)
            self._density = self._density[donors] * factors
            self._blocks = blocks

    def _echoes(self, z: Measurement, view: View, walls: Walls) -> Floats:
        bearings = z["bearings"][: z["paths"] if z["uses"][ANGLE] else 0]
        legs = trace_back(view.position, bearings, self.map.lattice.terrain.grid, walls)
        return likelihood.echoes_at(view.sites, view.ways, legs, z)

    def _correction(
        self, z: Measurement, view: View, echoes: Floats, explanations: Explanations
    ) -> Floats | float:
        if self.model.correction is None:
            return 0.0
        rows = features.describe(self._passes, self.states, view.ways, echoes, explanations, z)
        kept, gained = correction.fading(z["weight"])
        self._terms = kept * self._terms + gained * self.model.correction(rows)
        return self._terms @ np.ones(len(kept), np.float32)


def _candidates(view: View, explanations: Explanations, probability: Array) -> Candidates:
    straight = explanations["responsibility"][:, [SIGHT, THROUGH]].sum(axis=1)
    spread = view.ways["blur"].astype(float) ** 2
    posterior = view.posterior(probability)
    return Candidates(view.sites, spread, probability, posterior, float(probability @ straight))


def _odds_of_each(expected: Array, explanations: Explanations) -> Array:
    """How much better than chance the belief foresaw the angle, the level and the range."""
    with_each, without_each = (
        expected @ explanations[name] + 1e-30 for name in ("with_each", "without_each")
    )
    return np.asarray(with_each / without_each)
