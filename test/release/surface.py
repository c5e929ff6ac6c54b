"""The public surface of whichever `mmwave_nav` is imported, as a set of lines."""

import contextlib
import importlib
import inspect
import io
import json
import re
from operator import attrgetter
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

import mmwave_nav
from mmwave_nav import Grid, MultiNavigator, Navigator, Parameters, Pose, Sweep
from mmwave_nav.cli.main import COMMANDS, build_parser, main
from mmwave_nav.planning import strategy

ROOT = Path(mmwave_nav.__file__).parents[1]
FIRST, LATEST = (Path(__file__).with_name(commit) for commit in ("9b80272", "68d3811"))
"""What each release wrote."""

PARTS = ["python", "attributes", "parameters", "flags", "files"]
CALLABLES = """Navigator Navigator.from_yaml Navigator.step MultiNavigator MultiNavigator.step Pose
    Sweep Scan Grid Grid.load Parameters.load Parameters.updated Estimate""".split()  # noqa: SIM905
STRATEGY_CALLABLES = ["Strategy.choose", "Goal", "Look", "Ending"]
ATTRIBUTES = {
    "decision": "path heading arrived finished outcome goal reason optimized transmitter.position "
    "transmitter.covariance transmitter.sigma transmitters",
    "transmitter": "id state found estimate time",
    "situation": "pose.position parameters.robot.radius observation.sweep observation.bearings "
    "observation.link_probabilities belief.transmitter belief.posterior.probability "
    "belief.posterior.resolution belief.posterior.origin walls.segments walls.ids terrain.grid "
    "terrain.is_visible terrain.frontiers time",
    "hypothesis": "estimate weight",
    "route": "points length complete",
}
QUICK = "--max-steps 3 --set robot.radius=0.2"
BENCH = f"bench --replays 0 --jobs 1 {QUICK}"
COMMAND_LINES = {
    "run": f"run --bag {QUICK}",
    "run-several": f"run --map office --tx 3 2 --tx 15 10 --count 2 --bag {QUICK}",
    "locate": f"locate {FIRST}/sweeps",
    "locate-several": f"locate {LATEST}/sweeps",
    "listen": f"listen {LATEST}/lines.jsonl",
    "calibrate": f"calibrate {FIRST}/sweeps --tx 5 4",
    "calibrate-array": f"calibrate --array {LATEST}/capture.txt --distance 2",
    "world": "world apartment",
    "bench": f"{BENCH} apartment --draw 1 --strategy belief --sigma 0.35",
    "bench-offices": f"{BENCH} --draw 1 --strategy belief --trouble sector",
    "bench-together": f"{BENCH} apartment --draw 2 --together 2 --strategy tour",
    "bench-endurance": f"{BENCH} apartment --draw 2 --endurance 10",
    "reproduce": "reproduce --only filters --seeds 1",
}
"""`bench-planner` and `train` take too long to run here, and `homes` and `survey` need data or
packages that may be missing. Their own tests read their output."""


def python():
    yield from (f"name {name}" for name in mmwave_nav.__all__)
    yield from (f"outcome {each.name} = {each.value}" for each in mmwave_nav.Outcome)
    yield from (f"state {each.name} = {each.value}" for each in mmwave_nav.State)
    for module, names in ((mmwave_nav, CALLABLES), (strategy, STRATEGY_CALLABLES)):
        for name in names:
            arguments = inspect.signature(attrgetter(name)(module)).parameters.values()
            required = [each.name for each in arguments if each.default is each.empty]
            yield f"{name} requires {', '.join(required) or 'nothing'}"
            yield from (f"{name} argument {i} is {each.name}" for i, each in enumerate(arguments))


def attributes():
    """Of what a program and a strategy are handed. One that is missing raises."""
    seen = {}

    class Spy(strategy.Strategy):
        def choose(self, situation):
            seen["situation"] = situation
            return strategy.Goal(np.array([5.0, 4.0]))

    seen["decision"] = drive(Navigator(strategy=Spy()))
    several = MultiNavigator(ids=["a"]).step(Pose(1.0, 2.0), {"a": Sweep([0.0])}, room())
    (seen["transmitter"],) = several.transmitters
    seen["hypothesis"] = seen["situation"].belief.hypotheses[0]
    seen["route"] = seen["situation"].terrain.route(np.ones(2), np.full(2, 2.0))
    for kind, names in ATTRIBUTES.items():
        attrgetter(*names.split())(seen[kind])
        yield from (f"{kind}.{name}" for name in names.split())


def parameters():
    for name, declaration in Parameters.declarations().items():
        yield f"{name} is {type(declaration.default).__name__}"
        yield from (f"{name} may be {choice}" for choice in declaration.choices)


def flags():
    for name in COMMANDS:
        command = build_parser(name)._subparsers._group_actions[0].choices[name]
        positional = [each for each in command._actions if not each.option_strings]
        yield from (f"{name} takes argument {index}" for index in range(len(positional)))
        for action in command._actions:
            for flag in action.option_strings:
                yield f"{name} {flag}"
                yield from (f"{name} {flag} {choice}" for choice in action.choices or ())


def json_keys(line, out):
    """Nested keys are joined by dots, and those of a list's first entry count too."""
    words = line.split()
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        main([*words, "--json", "--out", str(out)])
    yield from _keys(json.loads(printed.getvalue()), words[0])


def _keys(value, above):
    if isinstance(value, list) and value:
        yield from _keys(value[0], f"{above}[]")
    for key, entry in value.items() if isinstance(value, dict) else ():
        yield f"{above}.{key}"
        yield from _keys(entry, f"{above}.{key}")


def files():
    for path in (ROOT / "launch").glob("*.xml"):
        arguments = ElementTree.parse(path).getroot().findall("arg")
        yield from (f"{path.name} {each.get('name')}" for each in arguments)
    for path in (*ROOT.glob("msg/*.msg"), *ROOT.glob("action/*.action")):
        for index, part in enumerate(path.read_text().split("\n---")):
            fields = re.findall(r"(?m)^([\w/\[\]]+) +(\w+(?:=\S+)?)", part)
            yield from (f"{path.name} part {index}: {kind} {name}" for kind, name in fields)
    targets = re.findall(r"(?m)^([a-z-]+):.*## ", (ROOT / "Makefile").read_text())
    yield from (f"make {name}" for name in targets)
    executables = re.search(r"foreach\(name([^)]*)\)", (ROOT / "CMakeLists.txt").read_text())
    yield from (f"executable {name}" for name in executables[1].split())


def topics():
    declared = importlib.import_module("mmwave_nav.nodes.support.topics")
    yield f"action {declared.FIND_TRANSMITTER}"
    yield f"action {declared.FIND_TRANSMITTERS}"
    for each in (*vars(declared).values(), *declared.CMD_VEL.values()):
        if isinstance(each, declared.Topic):
            qos = f"{each.qos.reliability.name} {each.qos.durability.name}"
            yield f"{each.name} {each.type.__name__} {qos}"


def room():
    cells = np.full((120, 160), 100, np.int8)
    cells[2:-2, 2:-2] = 0
    return Grid(cells, 0.05, Pose(0.0, 0.0))


def drive(navigator):
    """Past a transmitter at (5, 4) in an empty room. Gives the last decision."""
    for x in np.linspace(1, 6.5, 16):
        sweep = Sweep([np.arctan2(2, 5 - x)], [51.0])
        decision = navigator.step(Pose(x, 2.0), sweep, room())
    return decision
