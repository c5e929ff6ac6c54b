import numpy as np
import pytest

from mmwave_nav import Pose, Sweep
from mmwave_nav.radio.repeats import Repeats

STEPS = np.linspace(0, 1, 30)
TURNING = [Pose(0.0, 0.0, 2 * step) for step in STEPS]
DRIVING = [Pose(6 * step, 0.0) for step in STEPS]


@pytest.mark.parametrize(
    ("poses", "sweep", "is_stuck"),
    [
        (TURNING, Sweep([0.4], [51.0]), True),
        (DRIVING, Sweep([1.2], [51.0]), True),
        (DRIVING, Sweep(range_m=[4.0]), True),
        (DRIVING, Sweep([0.0], [51.0]), False),  # Straight at it, with a saturated level.
        (TURNING, Sweep(snr_db=[40.0]), False),
        ([Pose(1.0, 1.0)] * 30, Sweep([0.4], [51.0]), False),
    ],
)
def test_a_value_that_no_move_changes_is_silence_until_another_comes(poses, sweep, is_stuck):
    repeats = Repeats()
    passed = [len(repeats.heard(pose, sweep)) for pose in poses]
    assert passed[0] == 1 and (passed[-1] == 0) == is_stuck == repeats.is_stuck
    assert len(repeats.heard(poses[-1], Sweep([0.5], [50.0]))) and not repeats.is_stuck


def test_a_stuck_angle_leaves_a_level_that_lives():
    repeats = Repeats()
    *_, last = (repeats.heard(pose, Sweep([0.4], [40 + pose.yaw])) for pose in TURNING)
    assert repeats.is_stuck and not last.has_angles and last.snr_db == [42.0]
