"""A kernel that compiles in mid-search stops the robot for seconds. Each node warms up alone."""

import pickle
import subprocess
import sys

from mmwave_nav import Navigator, Parameters
from mmwave_nav.closed_loop.results import run_search
from mmwave_nav.sim.buildings import chosen_scenario

TROUBLES = {"sim.slam": True, "sim.people": 3, "sim.unmapped_boxes": 3, "sim.unseen_boxes": 3}
SEARCHES = ({}, {"receiver.field_of_view_deg": 120.0, **TROUBLES}, {"sim.transmitter": "none"})
STAGES = {
    "converter": ("mapping", "convert"),
    "tracker": ("estimation", "update"),
    "planner": ("planning", "plan"),
}
REPLAY = """
import gc, pickle, sys
from numba.core.dispatcher import Dispatcher
from mmwave_nav import Navigator, Parameters
from mmwave_nav.{package}.warm_up import warm_up_{stage}

def loaded():
    kernels = [each for each in gc.get_objects() if issubclass(type(each), Dispatcher)]
    return {{(it.py_func.__module__, it.__name__, s) for it in kernels for s in it.signatures}}

warm_up_{stage}(Parameters())
Navigator(Parameters())
warm = loaded()
assert len(warm) > 3
for values, calls in pickle.load(sys.stdin.buffer):
    stage = Navigator(Parameters().updated(values)).{stage}
    for arguments in calls:
        stage.{method}(*pickle.loads(arguments))
print(*sorted(map(str, loaded() - warm)), sep="\\n", end="")
"""


def recorded(method, calls):
    def call(*arguments):
        calls.append(pickle.dumps(arguments))
        return method(*arguments)

    return call


def test_no_stage_needs_a_kernel_that_its_own_warm_up_has_not_loaded():
    """Each replays its inputs in a process of its own, since here other tests load kernels."""
    inputs = {stage: [(values, []) for values in SEARCHES] for stage in STAGES}
    for search, values in enumerate(SEARCHES):
        parameters = Parameters().updated(values)
        navigator = Navigator(parameters)
        for name, (_, method) in STAGES.items():
            stage, (_, calls) = getattr(navigator, name), inputs[name][search]
            setattr(stage, method, recorded(getattr(stage, method), calls))
        run_search(navigator, chosen_scenario(parameters.sim).simulator(parameters), 100)
    for stage, (package, method) in STAGES.items():
        command = [sys.executable, "-c", REPLAY.format(stage=stage, package=package, method=method)]
        assert subprocess.check_output(command, input=pickle.dumps(inputs[stage])) == b"", stage
