"""Fit the link-state classifier and the belief grid's radio model to radio surveys.

To use the results, name them in the parameters classifier.model and belief.model. The classifier
takes a few minutes; the belief model simulates searches, at about two seconds of CPU time each.
"""

import argparse
from pathlib import Path
from typing import Any

from mmwave_nav.cli.options import at_least
from mmwave_nav.cli.report import Report
from mmwave_nav.files.output import check_writable, unused_path
from mmwave_nav.radio.classifier import SHIPPED_MODEL, Network
from mmwave_nav.sim.scenario import Scenario, read_scenarios
from mmwave_nav.training import classifier
from mmwave_nav.training.belief import rounds

EXAMPLE = """mmwave-nav train out/homes/train --score out/homes/dev
  mmwave-nav train --only none --score out/homes/dev   # score the shipped classifier"""
SURVEYS = Path("out/homes/train")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    source = "a scenario list, or a folder with a scenarios.csv (default: %(default)s)"
    add("scenarios", nargs="?", type=Path, default=SURVEYS, metavar="SCENARIOS", help=source)
    add("--only", choices=("classifier", "belief", "none"), help="fit just this model")
    add("--score", type=Path, metavar="SCENARIOS", help="score the classifier on other buildings")
    searches = "simulated searches for the belief model (default: %(default)s)"
    add("--searches", type=at_least(1), default=rounds.SEARCHES, metavar="N", help=searches)
    add("--seed", type=at_least(0), default=0, metavar="N", help="(default: 0)")
    add("--jobs", type=at_least(1), default=-1, metavar="N", help="(default: all cores)")


def run(arguments: argparse.Namespace) -> Report:
    scenarios = [] if arguments.only == "none" else _read(arguments.scenarios)
    held_out = _read(arguments.score) if arguments.score else []
    if scenarios:
        check_writable(arguments.out)  # Or an hour's fitting could be lost.
    fields: dict[str, Any] = {}
    lines = []
    if arguments.only in (None, "classifier"):
        network = classifier.train(scenarios, arguments.seed)
        fields["classifier"] = unused_path(arguments.out / "classifier.npz")
        network.save(fields["classifier"])
        lines.append(f"Classifier: {fields['classifier']}")
    if arguments.only in (None, "belief"):
        model, loss = rounds.train(scenarios, arguments.seed, arguments.searches, arguments.jobs)
        fields |= {"belief": unused_path(arguments.out / "belief.npz"), "belief_loss": loss}
        model.save(fields["belief"])
        lines.append(f"Belief model: {fields['belief']} (loss {loss:.2f} nats a step)")
    if held_out:
        network = Network.load(fields.get("classifier", SHIPPED_MODEL))
        fields["scores"] = classifier.score(network, held_out, arguments.seed)
        lines.append(f"{'condition':<26}mean recall  calibration error")
        lines += [
            f"{name:<26}{score['mean_recall']:<13.3f}{score['calibration_error']:.3f}"
            for name, score in fields["scores"].items()
        ]
    return Report("\n".join(lines), fields)


def _read(path: Path) -> list[Scenario]:
    return read_scenarios(path / "scenarios.csv" if path.is_dir() else path)
