"""The link-state classifier: outage, line of sight, first order or higher order."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mmwave_nav import limits
from mmwave_nav.files.arrays import SHIPPED_MODELS, read_model, write_model
from mmwave_nav.files.text import FilePath
from mmwave_nav.geometry import Array, Pose
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.classifier_features import FEATURES, Trail, features, record
from mmwave_nav.radio.observation import LinkState, Observation
from mmwave_nav.radio.repeats import PROBLEM, Repeats
from mmwave_nav.radio.sweep import Sweep

SHIPPED_MODEL = SHIPPED_MODELS / "classifier.npz"
FORMAT_VERSION = 1
UNJUDGED = (0.0, 0.3, 0.3, 0.4)
"""The link probabilities of a sweep with no angles, which the network cannot judge."""


@dataclass(frozen=True, eq=False)
class Network:
    """A multilayer perceptron as plain arrays, so that a robot needs no scikit-learn."""

    weights: list[Array]
    biases: list[Array]

    def probabilities(self, inputs: Array) -> Array:
        """Of line of sight, first order and higher order, in the last axis."""
        for weight, bias in zip(self.weights[:-1], self.biases[:-1], strict=True):
            inputs = np.maximum(inputs @ weight + bias, 0.0)
        logits = inputs @ self.weights[-1] + self.biases[-1]
        odds = np.exp(logits - logits.max(axis=-1, keepdims=True))
        return odds / odds.sum(axis=-1, keepdims=True)

    def save(self, path: FilePath) -> None:
        arrays: dict[str, np.ndarray] = {}
        for layer, (weight, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
            arrays |= {f"weight_{layer}": weight.astype("f4"), f"bias_{layer}": bias.astype("f4")}
        write_model(path, FORMAT_VERSION, arrays)

    @classmethod
    def load(cls, path: FilePath) -> "Network":
        with read_model(path, FORMAT_VERSION, "classifier") as arrays:
            layers = range(sum(name.startswith("weight_") for name in arrays))
            network = cls(
                [arrays[f"weight_{layer}"].astype(float) for layer in layers],
                [arrays[f"bias_{layer}"].astype(float) for layer in layers],
            )
            trial = network.probabilities(np.ones(FEATURES))
            if trial.shape != (len(LinkState) - 1,) or not np.isfinite(trial).all():
                raise ValueError("the network does not give three probabilities")
        return network


class LinkClassifier:
    """Judges each sweep of one search, in the light of those before it."""

    def __init__(self, parameters: Parameters, network: Network | None = None) -> None:
        """`network` takes the place of the model that `parameters` names."""
        self.parameters = parameters
        self._network = network or Network.load(parameters.classifier.model or SHIPPED_MODEL)
        self._trail = Trail()
        self.repeats = Repeats()

    def classify(self, pose: Pose, sweep: Sweep) -> Observation:
        is_placed = pose.is_finite
        if is_placed:
            sweep = self.repeats.heard(pose, sweep)
        if len(sweep) and not sweep.has_angles:
            return Observation(pose, sweep, np.array(UNJUDGED))
        row = record(pose if is_placed else Pose(0.0, 0.0), sweep)
        probabilities = np.zeros(len(LinkState))
        if len(sweep):
            uses_history = is_placed and self.parameters.classifier.use_history
            trail = self._trail.records if uses_history else self._trail.records[:0]
            inputs = features(row, trail, self.parameters.receiver.aoa_sigma)
            probabilities[LinkState.LOS :] = self._network.probabilities(inputs)
        else:
            probabilities[LinkState.OUTAGE] = 1.0
        if is_placed:
            self._trail.add(row)
        return Observation(pose, sweep, probabilities)


class LinkClassifiers:
    """One for each transmitter, since each has a history of its own."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.problem = ""
        """What is wrong with the receiver, in words that lead to the fix; or empty."""
        self._stuck_ids: set[str] = set()
        network = Network.load(parameters.classifier.model or SHIPPED_MODEL)
        remembered = lru_cache(limits.TRANSMITTER_IDS)
        self._of = remembered(lambda transmitter_id: LinkClassifier(parameters, network))

    def classify(self, transmitter_id: str, pose: Pose, sweep: Sweep) -> Observation:
        classifier = self._of(transmitter_id)
        classifier.parameters = self.parameters
        observation = classifier.classify(pose, sweep)
        self._stuck_ids.discard(transmitter_id)
        if classifier.repeats.is_stuck:
            self._stuck_ids.add(transmitter_id)
        self.problem = PROBLEM if self._stuck_ids else ""
        return observation
