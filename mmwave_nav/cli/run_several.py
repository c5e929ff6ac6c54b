"""`run` with several transmitters."""

import argparse
import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from tqdm import tqdm

from mmwave_nav.benchmarks.search.tours import TourResult, run_tour
from mmwave_nav.benchmarks.search.trial import Trial
from mmwave_nav.cli.report import Report, aligned
from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.navigator import MultiNavigator
from mmwave_nav.parameters.sim import SimParameters
from mmwave_nav.planning.decision import Decision
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.visualization import findings
from mmwave_nav.visualization.replay import Recorder
from mmwave_nav.visualization.style import announcement

Watcher = Callable[[Pose, Mapping[str, Sweep], Grid, Decision], None]


class SeveralRun:
    def __init__(self, trial: Trial, arguments: argparse.Namespace) -> None:
        self._trial, self._count, self._is_open = trial, arguments.count or 0, arguments.everyone
        self._result = TourResult()

    def search(self, watch: Watcher) -> Recorder:
        """Each find is printed at once."""
        _, simulator = self._trial.set_up()
        truths, parameters = (
            simulator.transmitters,
            replace(simulator.parameters, sim=SimParameters()),
        )
        self._wanted = self._count or len(truths)
        navigator = MultiNavigator(parameters, () if self._is_open else list(truths), self._count)
        recorder = self._recorder = Recorder(self._trial.scenario.name, simulator.world.grid)
        recorder.transmitters, told = list(truths.values()), set()

        def record(pose: Pose, sweeps: Mapping[str, Sweep], grid: Grid, decision: Decision) -> None:
            self._grid = grid
            recorder.transmitter = truths.get(navigator.planner.targets.target or "")
            stages = navigator.observation, navigator.belief, navigator.converter.walls
            recorder.add(pose, *stages, decision, grid)
            for each in decision.transmitters:
                if each.found and each.id not in told:
                    told.add(each.id)
                    tqdm.write(announcement(each), file=sys.stderr)
            watch(pose, sweeps, grid, decision)

        steps = self._trial.max_steps * max(len(truths), 1)
        self._result = run_tour(navigator, simulator, steps, record)
        return recorder

    def write(self, folder: Path) -> dict[str, Path]:
        trail = np.array([frame.pose[:2] for frame in self._recorder.frames])
        transmitters = self._result.decision.transmitters
        return findings.write_findings(folder, self._verdict, transmitters, self._grid, trail)

    def report(self) -> Report:
        """A transmitter counts as found only if the robot truly stood at it."""
        result, decision = self._result, self._result.decision
        false_stops = [name for name, is_true in result.finds.items() if not is_true]
        found = decision.arrived and not false_stops and len(result.finds) >= self._wanted
        rows = findings.rows(decision.transmitters)
        fields = {
            **result.measures(),
            "found": found,
            "false_stop": bool(false_stops),
            "reason": decision.reason,
            "transmitters": [row | {"found": result.finds.get(row["id"], False)} for row in rows],
        }
        effort = f"{fields['steps']} steps and {result.driven_m:.1f} m"
        lines = [
            f"{self._verdict}, after {effort}. Collisions: {result.collisions}.",
            *aligned(findings.cells(decision.transmitters)),
            *(f"Transmitter {name} is not where the robot stopped for it." for name in false_stops),
        ]
        return Report("\n".join(lines), fields, int(not found))

    @property
    def _verdict(self) -> str:
        decision = self._result.decision
        words = decision.reason if decision.finished else "ran out of steps (see --max-steps)"
        return words[:1].upper() + words[1:]
