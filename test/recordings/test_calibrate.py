from dataclasses import replace

import numpy as np
import pytest

from mmwave_nav import Parameters
from mmwave_nav.geometry import wrap_angle
from mmwave_nav.radio.corrections import reported_aoa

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


def test_an_error_that_depends_on_the_angle_is_fitted(command, log_of):
    rng, off_axis = np.random.default_rng(0), np.linspace(-1.3, 1.3, 900)
    receiver = replace(Parameters().receiver, aoa_zero=0.1, aoa_pull=0.3)
    aoa = rng.normal(reported_aoa(off_axis, receiver), 0.05 * (1 + 2 * np.sin(off_axis) ** 2))
    result = command("calibrate", log_of(x=0, y=0, yaw_rad=-off_axis, aoa_rad=aoa), "--tx", 2, 0)
    assert [result["aoa_zero"], result["aoa_pull"]] == pytest.approx([0.1, 0.3], abs=0.03)
    assert [result["aoa_sigma"], result["aoa_sigma_growth"]] == pytest.approx([0.05, 2], rel=0.3)
    plain = command("calibrate", turning(log_of), "--tx", 2, 0)
    assert plain["aoa_pull"] == plain["aoa_sigma_growth"] == 0


def test_a_radio_with_no_angles_is_calibrated_on_a_drive(command, log_of):
    rng, x = np.random.default_rng(0), np.linspace(-4, 1, 400)
    levels, ranges = rng.normal(40 - 20 * np.log10(2 - x), 3), rng.normal(2 - x + 1.5, 0.3)
    result = command("calibrate", log_of(x=x, y=0, snr_db=levels, range_m=ranges), "--tx", 2, 0)
    receiver = Parameters.load(result["file"]).receiver
    assert receiver.measures == "level range"
    fitted = receiver.range_offset, receiver.range_sigma, receiver.level_sigma_db
    assert fitted == pytest.approx((1.5, 0.3, 3.0), rel=0.15)
