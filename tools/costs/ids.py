"""What more ids add to a step: `python -m tools.costs.ids`.

Eight transmitters stand in each of a few generated offices. One robot searches for all of them, and
a navigator for the first alone is given the same poses, maps and sweeps. Only steps count at which
all eight have been heard and none is found, since a find costs nothing more.
"""

import time

import numpy as np

from mmwave_nav.benchmarks.search import offices
from mmwave_nav.closed_loop.loop import closed_loop
from mmwave_nav.navigator import MultiNavigator, Navigator, warm_up
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.sim.floor_plans import draw_floor
from mmwave_nav.sim.simulator import FIRST, Simulator

IDS, FLOORS, MOST_STEPS = 8, 6, 100
PARAMETERS = Parameters().updated(offices.SETTINGS | offices.WORLD | {"sim.walls": "plasterboard"})


def step_seconds(rng: np.random.Generator) -> list[tuple[float, float]]:
    """With all ids, and with one, at each step that counts."""
    floor = draw_floor(rng)
    (start, first), *rest = (floor.draw_search("floor", rng) for _ in range(IDS))
    others = [(place, None) for _, place in rest]
    simulator = Simulator(
        floor.furnished, start, first, PARAMETERS, walls=floor.walls, others=others
    )
    single = Navigator(PARAMETERS)
    pairs = []
    for step in closed_loop(MultiNavigator(PARAMETERS), simulator, MOST_STEPS):
        if any(each.found for each in step.decision.transmitters):
            break
        sweep = step.sweeps.get(FIRST, Sweep())
        began = time.process_time()
        single.step(step.pose, sweep, step.grid, step.scan, simulator.time)
        if len(step.decision.transmitters) == IDS:
            pairs.append((step.seconds, time.process_time() - began))
    return pairs


def main() -> None:
    warm_up(PARAMETERS)
    rng = np.random.default_rng(0)
    pairs = 1000 * np.array([pair for _ in range(FLOORS) for pair in step_seconds(rng)])
    for name, average in (("mean", np.mean), ("median", np.median)):
        several, single = average(pairs, axis=0)
        times = f"{several:.1f} ms with {IDS} ids, {single:.1f} ms with one"
        print(f"{name} of {len(pairs)} steps: {times}; {several / single:.2f} times")


if __name__ == "__main__":
    main()
