"""What a map's size adds to a step: `python -m tools.costs.floors`.

A robot searches a fully mapped floor of square rooms, for a transmitter two rooms away. It does so
on a small floor, and in the middle of a large one. The first step takes in the whole map, and is
given apart.
"""

import time

import numpy as np

from mmwave_nav.geometry import Pose, bearing, points_along
from mmwave_nav.grid import Grid
from mmwave_nav.navigator import Navigator, warm_up
from mmwave_nav.occupancy import FREE, OCCUPIED
from mmwave_nav.radio.sweep import Sweep

SIDES_M, ROOM_M, RESOLUTION = (25, 200), 5.0, 0.05
MOST_STEPS, STRIDE_M = 60, 0.25


def floor(side_m: float) -> Grid:
    """Each room has a door in the middle of each wall."""
    within = np.arange(round(side_m / RESOLUTION)) * RESOLUTION % ROOM_M
    is_wall, is_door = within < 0.1, np.abs(within - ROOM_M / 2) < 0.5
    solid = (is_wall[:, None] & ~is_door) | (is_wall & ~is_door[:, None])
    solid[[0, -1]] = solid[:, [0, -1]] = True
    return Grid(np.where(solid, np.int8(OCCUPIED), np.int8(FREE)), RESOLUTION)


def step_seconds(side_m: float) -> list[float]:
    grid, navigator, rng = floor(side_m), Navigator(), np.random.default_rng(0)
    middle = side_m // (2 * ROOM_M) * ROOM_M + ROOM_M / 2
    pose, transmitter = Pose(middle - ROOM_M, middle - ROOM_M), np.full(2, middle + ROOM_M + 1)
    seconds = []
    for step in range(MOST_STEPS):
        aoa = rng.normal(bearing(pose.position, transmitter), 0.1)
        level_db = 60 - 20 * np.log10(np.linalg.norm(transmitter - pose.position))
        began = time.process_time()
        decision = navigator.step(pose, Sweep([aoa], [level_db]), grid, time=step)
        seconds.append(time.process_time() - began)
        if len(decision.path):
            pose = Pose(*points_along(decision.path, [STRIDE_M])[0].tolist())
    return seconds


def main() -> None:
    warm_up()
    for side_m in SIDES_M:
        first, *rest = 1000 * np.array(step_seconds(side_m))
        times = f"median {np.median(rest):.1f} ms, mean {np.mean(rest):.1f} ms"
        print(f"{side_m} m: {times}, first step {first:.0f} ms")


if __name__ == "__main__":
    main()
