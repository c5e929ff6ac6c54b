import numpy as np
import pytest

from mmwave_nav import Parameters, Pose, Sweep
from mmwave_nav.estimation.sensor.measurement import measurement_of
from mmwave_nav.planning.arrival.standstill import Standstill
from mmwave_nav.radio.observation import Observation

RECEIVER = Parameters().updated({"receiver.aoa_sigma": 0.1}).receiver


def drifts(sweep_at, rate, seed):
    rng, standstill, step = np.random.default_rng(seed), Standstill(0.0), 0
    while not standstill.is_over(step / rate):
        step += 1
        observation = Observation(Pose(0.0, 0.0), sweep_at(step / rate, rng), np.zeros(4))
        standstill.add(measurement_of(observation, RECEIVER), step / rate)
    return standstill.has_drifted


@pytest.mark.parametrize("rate", [1, 20])
@pytest.mark.parametrize("speed", [0.0, 0.5])
@pytest.mark.parametrize("quantity", ["angle", "range"])
def test_a_walker_is_told_from_a_tag_that_lies_still(rate, speed, quantity):
    def sweep_at(time, rng):
        if quantity == "angle":
            return Sweep([rng.normal(3.0 + speed * time, 0.1)])
        return Sweep(range_m=[rng.normal(2.0 + 2 * speed * time, 0.2)])

    right = [drifts(sweep_at, rate, seed) == (speed > 0) for seed in range(20)]
    assert sum(right) >= 18


@pytest.mark.parametrize(("sigma", "rate", "most_missed"), [(0.1, 5, 3), (0.35, 10, 15)])
def test_a_walker_some_metres_off_seldom_passes_for_standing(sigma, rate, most_missed):
    def sweep_at(time, rng):
        return Sweep([rng.normal(0.15 * time, sigma)])

    assert sum(not drifts(sweep_at, rate, seed) for seed in range(100)) <= most_missed
