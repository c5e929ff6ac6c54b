import numpy as np
import pytest

from mmwave_nav import Parameters
from mmwave_nav.geometry import wrap_angle

YAW = np.linspace(-1, 1, 300)


def turning(log_of, yaw=YAW, sign=-1, zero=3.1, mount_yaw=0.0):
    """The robot turns on the spot, 2 m short of a transmitter on the x axis."""
    rng = np.random.default_rng(0)
    aoa = rng.normal(sign * (-yaw - mount_yaw) + zero, 0.1)
    aoa[::20] = rng.uniform(-3, 3, len(aoa[::20]))
    return log_of(
        x=0, y=0, yaw_rad=yaw, aoa_rad=wrap_angle(aoa), snr_db=rng.normal(31, 1, len(aoa))
    )


@pytest.mark.parametrize(("sign", "zero"), [(-1, 3.1), (1, -0.3)])
def test_the_fit_is_a_parameter_file(command, log_of, sign, zero):
    result = command("calibrate", turning(log_of, sign=sign, zero=zero), "--tx", 2, 0)
    receiver = Parameters.load(result["file"]).receiver
    assert receiver.aoa_sign == sign
    assert [receiver.aoa_zero, receiver.aoa_sigma] == pytest.approx([zero, 0.1], abs=0.02)
    assert receiver.snr_offset_db == pytest.approx(20, abs=0.3)


def test_old_corrections_are_replaced_and_the_mounting_is_kept(command, log_of, tmp_path):
    config = tmp_path / "robot.yaml"
    config.write_text("receiver: {aoa_sign: -1, aoa_zero: 1, snr_offset_db: 7, mount_yaw: 0.5}")
    log = turning(log_of, sign=1, zero=0.2, mount_yaw=0.5)
    result = command("calibrate", log, "--tx", 2, 0, "--config", config)
    assert [result["aoa_sign"], result["aoa_zero"]] == pytest.approx([1, 0.2], abs=0.02)
    assert result["snr_offset_db"] == pytest.approx(20, abs=0.3)


def test_recordings_that_cannot_tell_are_refused(command, log_of):
    assert "turn the robot" in command("calibrate", turning(log_of, YAW / 100), "--tx", 2, 0)
    assert "only 0 sweeps" in command("calibrate", turning(log_of), "--tx", 0.1, 0)
    noise = np.random.default_rng(0).uniform(-3, 3, len(YAW))
    log = log_of(x=0, y=0, yaw_rad=YAW, aoa_rad=noise)
    assert "do not follow" in command("calibrate", log, "--tx", 2, 0)
