"""What large files cost, and how soon too large ones are refused.

`python -m tools.costs.files` prints CPU times, and the peak memory of it all.
"""

import gzip
import math
import resource
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array, Pose
from mmwave_nav.grid import Grid
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.recordings.bag_reader import read_bag
from mmwave_nav.recordings.bag_writer import write_bag
from mmwave_nav.recordings.bearing_log import read_bearing_log
from mmwave_nav.recordings.locate import locate
from mmwave_nav.visualization.replay import Recorder

Job = Callable[[], object]

_REPEATS = 3


def _map(path: Path, cells: int) -> Job:
    side = math.isqrt(cells)
    shades = np.random.default_rng(0).integers(0, 2, (side, side), dtype=np.uint8) * np.uint8(254)
    Image.fromarray(shades).save(path.with_suffix(".pgm"))
    path.write_text(
        f"image: {path.name}.pgm\nresolution: 0.05\norigin: [0, 0, 0]\nnegate: 0\n"
        "occupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )
    return lambda: Grid.load(path)


def _drive(sweeps: int) -> Array:
    """x, y, yaw and aoa, in circles around a transmitter."""
    turn = np.arange(sweeps) * 0.01
    aoa = np.random.default_rng(0).normal(math.pi, 0.1, sweeps)
    return np.column_stack([3 * np.cos(turn), 3 * np.sin(turn), turn, aoa])


def _log(path: Path, rows: int) -> Job:
    np.savetxt(path, _drive(rows), "%.3f", ",", header="x,y,yaw_rad,aoa_rad")
    return lambda: read_bearing_log(path)


def _locate(path: Path, rows: int) -> Job:
    _log(path, rows)
    return lambda: locate(read_bearing_log(path), Parameters(), None, Recorder("").add)


def _bag(path: Path, sweeps: int) -> Job:
    with write_bag(path, Parameters()) as bag:
        for step, (*pose, aoa) in enumerate(_drive(sweeps).tolist(), start=1):
            bag.add(step / 10, Pose(*pose), Sweep([aoa]))
    return lambda: read_bag(path, Parameters())


def _bomb(path: Path, size: int) -> Job:
    path.write_bytes(gzip.compress(b"0" * 10**6) * (size // 10**6))
    return lambda: read_bearing_log(path)


def _line(path: Path, length: int) -> Job:
    path.write_bytes(b"0" * length)
    return lambda: read_bearing_log(path)


def _seconds(job: Job) -> float:
    times = []
    for _ in range(_REPEATS):
        began = time.process_time()
        job()
        times.append(time.process_time() - began)
    return min(times)


def _refusal(job: Job) -> str:
    began = time.process_time()
    try:
        job()
    except InputError as error:
        return f"{time.process_time() - began:.2f} s: {str(error).rpartition(': ')[2]}"
    return "NOT REFUSED"


def main(folder: Path) -> None:
    usual = {_map: 2_000_000, _log: 10_000, _locate: 10_000, _bag: 3_000}
    for make, size in usual.items():
        small, large = (
            _seconds(make(folder / f"{make.__name__}{n}", n)) for n in (size, 10 * size)
        )
        print(f"{make.__name__[1:]} of {size:,}: {small:.3f} s; ten times that: {large:.3f} s")
    print(f"largest map: {_seconds(_map(folder / 'largest', limits.MAP_CELLS)):.2f} s")
    excessive = {_map: 2 * limits.MAP_CELLS, _bomb: 10**10, _line: 10**8}
    for make, size in excessive.items():
        print(f"{make.__name__[1:]} of {size:,}: {_refusal(make(folder / make.__name__, size))}")
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
