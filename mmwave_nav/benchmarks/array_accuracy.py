"""A MikroTik's angles on a turntable: `python -m mmwave_nav.benchmarks.array_accuracy FOLDER`."""

import math
import sys
from pathlib import Path

import numpy as np

from mmwave_nav.files.text import FilePath
from mmwave_nav.geometry import Array
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.array import PhasedArray
from mmwave_nav.radio.array_calibration import calibrate_array, read_measurements
from mmwave_nav.radio.lines import read_capture
from mmwave_nav.radio.receiver import Receiver

SECTOR_DEG = 45.0


def turntable_angles(folder: FilePath) -> dict[float, Array]:
    """By true angle, what the receiver gives for each line, in degrees; NaN for an outage.

    The folder has a capture `pan_<degrees>_tilt_0.txt` for each angle. The one at 0 calibrates,
    and is left out.
    """
    captures = {
        float(file.name.split("_")[1]): file for file in Path(folder).glob("pan_*_tilt_0.*")
    }
    array = PhasedArray.load(Parameters().receiver.array)
    offsets = calibrate_array(array, read_measurements(captures.pop(0.0), array)[0]).offsets
    phases = " ".join(map(str, np.degrees(offsets).round()))
    parameters = Parameters().updated({"receiver.array_phases_deg": phases})
    angles = {}
    for pan, capture in sorted(captures.items()):
        sweeps = [each.sweep for each in Receiver(parameters).replay(read_capture(capture))]
        angles[pan] = np.degrees([sweep.aoa[0] if len(sweep) else math.nan for sweep in sweeps])
    return angles


def errors_in_sector(angles: dict[float, Array]) -> Array:
    return np.concatenate([abs(angles[pan] - pan) for pan in angles if abs(pan) <= SECTOR_DEG])


if __name__ == "__main__":
    measured = turntable_angles(sys.argv[1])
    for pan, angles in measured.items():
        print(f"{pan:5.0f}°: {' '.join(f'{angle:5.1f}' for angle in angles)}")
    errors = errors_in_sector(measured)
    median, tail, worst = np.percentile(errors, [50, 90, 100])
    print(
        f"{len(errors)} lines within ±{SECTOR_DEG:g}°: median {median:.2f}°, "
        f"90th percentile {tail:.1f}°, worst {worst:.1f}°"
    )
