import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mmwave_nav import InputError, Parameters, Sweep
from mmwave_nav.geometry import wrap_angle
from mmwave_nav.radio.corrections import corrected
from mmwave_nav.radio.mounting import level_angles, levelled

RECEIVER = Parameters().updated({"receiver.mount_yaw": 0.7}).receiver


@pytest.mark.parametrize("roll", [0.0, 0.4, math.pi, 2.8])
@pytest.mark.parametrize("pitch", [0.0, -0.6])
def test_a_wave_keeps_its_bearing_however_the_antenna_is_mounted(roll, pitch):
    rotation = Rotation.from_euler("xyz", [roll, pitch, 2.0]).as_matrix()
    bearings = np.array([-3.0, -1.0, 0.3, 2.0])
    x, y, _ = rotation.T @ [np.cos(bearings), np.sin(bearings), np.zeros(4)]
    heard = corrected(Sweep(np.arctan2(y, x), [4, 3, 2, 1]), RECEIVER)
    sweep, antenna = levelled(heard, rotation, np.array([0.1, 0.2, 0.3]), RECEIVER)
    np.testing.assert_allclose(wrap_angle(antenna.yaw + sweep.aoa), bearings, atol=1e-9)
    assert antenna[:2] == (0.1, 0.2)


def test_an_outage_still_has_the_antennas_heading():
    rotation = Rotation.from_euler("z", 2.0).as_matrix()
    sweep, antenna = levelled(Sweep(), rotation, np.zeros(3), RECEIVER)
    assert len(sweep) == 0 and antenna.yaw + RECEIVER.mount_yaw == pytest.approx(2.0)


def test_an_antenna_on_its_side_is_refused():
    with pytest.raises(InputError, match="lies on its side"):
        level_angles(np.zeros(1), Rotation.from_euler("x", math.pi / 2).as_matrix())
