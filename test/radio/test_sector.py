import numpy as np
import pytest

from mmwave_nav import Parameters, Pose, Sweep
from mmwave_nav.radio.observation import Observation
from mmwave_nav.radio.sector import StrongestPath

LOUD, WEAK = Sweep([0.1], [50.0]), Sweep([0.1], [25.0])


def is_missed(pose, sweep, field_of_view_deg=120.0):
    """After a loud sweep from the east."""
    receiver = Parameters().updated({"receiver.field_of_view_deg": field_of_view_deg}).receiver
    path = StrongestPath()
    assert not path.is_missed(Observation(Pose(0.0, 0.0), LOUD, np.zeros(4)), receiver)
    return path.is_missed(Observation(pose, sweep, np.zeros(4)), receiver)


@pytest.mark.parametrize("sweep", [WEAK, Sweep()])
def test_a_weak_sweep_counts_only_if_the_antenna_faces_the_strongest_path(sweep):
    assert is_missed(Pose(0.5, 0.0, 2.0), sweep)
    assert not is_missed(Pose(0.5, 0.0, 0.2), sweep)


def test_a_loud_sweep_an_old_bearing_and_an_antenna_that_hears_all_round_hide_nothing():
    assert not is_missed(Pose(0.5, 0.0, 2.0), LOUD)
    assert not is_missed(Pose(0.0, 4.0, 2.0), WEAK)
    assert not is_missed(Pose(0.5, 0.0, 2.0), WEAK, 360.0)
