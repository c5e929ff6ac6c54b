"""How well a beam table gives angles: `python -m mmwave_nav.benchmarks.beam_accuracy TABLE`."""

import math
import sys

import numpy as np

from mmwave_nav.files.text import FilePath
from mmwave_nav.geometry import Array, wrap_angle
from mmwave_nav.radio.beams import BeamTable, read_patterns

NOISE_DB = 2.0
GAIN_RANGE_DB = 20.0
SECTOR = math.radians(60)


def beam_errors(path: FilePath, trials: int = 5000) -> Array:
    """Errors in radians, with noise, an unknown gain and half the beams missing.

    Every other row makes the table, and the waves come from the rows between. All beams must be
    measured at the same angles.
    """
    patterns = read_patterns(path)
    table = BeamTable({beam: (at[::2], gains[::2]) for beam, (at, gains) in patterns.items()})
    angles = patterns[table.beams[0]][0]
    held_out = 1 + 2 * np.flatnonzero(np.abs(angles[1::2]) <= SECTOR)
    rng, errors = np.random.default_rng(0), []
    for row in rng.choice(held_out, trials):
        gain = rng.uniform(-GAIN_RANGE_DB, GAIN_RANGE_DB)
        beams = rng.choice(table.beams, len(table.beams) // 2, replace=False)
        snr_db = rng.normal([patterns[beam][1][row] + gain for beam in beams], NOISE_DB)
        sweep = table.sweep(dict(zip(beams.tolist(), snr_db.tolist(), strict=True)))
        errors.append(abs(wrap_angle(sweep.aoa[0] - angles[row])) if len(sweep) else math.pi)
    return np.array(errors)


if __name__ == "__main__":
    median, tail = np.degrees(np.percentile(beam_errors(sys.argv[1]), [50, 95]))
    print(f"median {median:.2f}°, 95th percentile {tail:.2f}°")
