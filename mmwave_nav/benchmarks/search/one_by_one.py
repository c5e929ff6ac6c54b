"""The baseline for several transmitters: a search for one after another."""

from collections.abc import Mapping
from dataclasses import replace

from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.navigator import Navigator
from mmwave_nav.parameters import Parameters
from mmwave_nav.planning.decision import Decision, Outcome, State, Transmitter
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.scan import Scan


class OneByOne:
    """It takes them in the order first heard. The map is kept, since it is the simulator's."""

    def __init__(self, parameters: Parameters, count: int) -> None:
        self._parameters, self._count = parameters, count
        self._navigator = Navigator(parameters)
        self._heard: dict[str, None] = {}
        self._ended: dict[str, Transmitter] = {}

    def process(
        self,
        pose: Pose,
        sweeps: Mapping[str, Sweep],
        grid: Grid,
        scan: Scan | None,
        time: float | None,
    ) -> Decision:
        self._heard |= dict.fromkeys(sweeps)
        name = next((each for each in self._heard if each not in self._ended), "")
        decision = self._navigator.step(pose, sweeps.get(name, Sweep()), grid, scan, time)
        if name and decision.finished:
            state = (
                State(decision.outcome.value) if decision.outcome.is_answer else State.UNREACHABLE
            )
            self._ended[name] = Transmitter(name, state, decision.transmitter)
            if len(self._ended) < self._count:
                self._navigator = Navigator(self._parameters)
                decision = replace(decision, outcome=Outcome.SEARCHING)
        return replace(decision, transmitters=tuple(self._ended.values()))
