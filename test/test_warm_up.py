"""A kernel that compiles in mid-search stops the robot for seconds."""

import subprocess
import sys

SEARCHES = """
import gc, re
from numba.core.dispatcher import Dispatcher
from mmwave_nav import Navigator, Parameters
from mmwave_nav.closed_loop.results import run_search
from mmwave_nav.navigator import warm_up
from mmwave_nav.sim.buildings import chosen_scenario

def loaded():
    kernels = [each for each in gc.get_objects() if issubclass(type(each), Dispatcher)]
    names = {(it.py_func.__module__, it.__name__, s) for it in kernels for s in it.signatures}
    return {name for name in names if re.match(r"mmwave_nav\\.(?!sim)", name[0])}

warm_up()
warm = loaded()
assert len(warm) > 10
troubles = {"sim.slam": True, "sim.people": 3, "sim.unmapped_boxes": 3, "sim.unseen_boxes": 3}
for values in ({}, {"receiver.field_of_view_deg": 120.0, **troubles}, {"sim.transmitter": "none"}):
    parameters = Parameters().updated(values)
    navigator = Navigator(parameters)
    simulator = chosen_scenario(parameters.sim).simulator(parameters)
    run_search(navigator, simulator, 100)
print(*sorted(map(str, loaded() - warm)), sep="\\n", end="")
"""


def test_searches_need_no_kernel_that_the_warm_up_has_not_loaded():
    """In a process of its own, since here other tests have loaded kernels."""
    assert subprocess.check_output([sys.executable, "-c", SEARCHES], text=True) == ""
