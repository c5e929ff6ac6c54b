"""Tells a receiver that serves its last value again and again from one that still hears."""

import math

import numpy as np

from mmwave_nav.geometry import Array, Pose, wrap_angle
from mmwave_nav.radio.sweep import Sweep

PROBLEM = (
    "the receiver repeats its last value however the robot moves, so that counts as silence; "
    "it should send an empty sweep when it hears nothing"
)


class Repeats:
    """A coarse or noiseless receiver repeats itself too, but not through such a change of pose."""

    LEAST_SWEEPS = 5
    TURN = math.radians(50)
    TRAVEL_M = 3.0

    def __init__(self) -> None:
        self.is_stuck = False
        self._first = Sweep()
        self._first_pose = Pose(0.0, 0.0)
        self._count = 0
        self._has_news = False

    def heard(self, pose: Pose, sweep: Sweep) -> Sweep:
        """The sweep, or silence in its place. If only the angles are stuck, it is all the rest."""
        has_same_angles = _are_equal(sweep.aoa, self._first.aoa)
        may_be_same = len(sweep) > 0 and (has_same_angles or not sweep.has_angles)
        is_same = may_be_same and _are_equal(_values(sweep), _values(self._first))
        if not (is_same or has_same_angles):
            self._first, self._first_pose = sweep, pose
            self._count = 0
            self.is_stuck = self._has_news = False
        elif not is_same:
            self._has_news = True
        self._count += 1
        self.is_stuck |= self._count >= self.LEAST_SWEEPS and self._must_have_changed(pose, sweep)
        if not self.is_stuck:
            return sweep
        return Sweep((), sweep.snr_db, None, sweep.range_m) if self._has_news else Sweep()

    def _must_have_changed(self, pose: Pose, sweep: Sweep) -> bool:
        first = self._first_pose
        east, north = pose.x - first.x, pose.y - first.y
        if not sweep.has_angles:
            return math.hypot(east, north) > self.TRAVEL_M
        bearing = first.yaw + float(sweep.aoa[0])
        across = north * math.cos(bearing) - east * math.sin(bearing)
        return abs(across) > self.TRAVEL_M or abs(wrap_angle(pose.yaw - first.yaw)) > self.TURN


def _values(sweep: Sweep) -> Array:
    columns = sweep.aoa, sweep.snr_db, sweep.range_m
    return np.nan_to_num(np.concatenate([each for each in columns if each is not None]))


def _are_equal(values: Array, others: Array) -> bool:
    """But for the rounding of a transform."""
    return 0 < len(values) == len(others) and bool(np.abs(values - others).max() < 1e-9)
