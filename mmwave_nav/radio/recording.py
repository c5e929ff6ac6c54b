"""Sweeps that were recorded with their poses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array, Pose, direction, fold_forward, wrap_angle
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.corrections import corrected_aoa
from mmwave_nav.radio.repeats import PROBLEM, Repeats
from mmwave_nav.radio.sweep import SNR_BOUND_DB, Sweep
from mmwave_nav.radio.transmitters import same_transmitter

PATHS = 12
"""Only the strongest paths of a sweep are kept."""
SPOT_M = 0.15
"""Poses this near together are of one spot."""
FARTHEST_M = 1e8
"""A pose beyond this is a driver's mark for "unknown". UTM coordinates are within it."""
_MOST_CHECKED = 50


@dataclass(frozen=True, eq=False)
class Recording:
    poses: Array
    """(N, 3): the antenna's x and y, and the heading that `aoa` is measured from."""
    paths: NDArray[np.intp]
    """(N,): how many each sweep has. An outage has none."""
    aoa: Array
    snr_db: Array
    aod: Array
    range_m: Array
    """(N, K) each: strongest first, and NaN where the receiver gave none."""
    ids: NDArray[np.object_]
    """(N,): the transmitter that each sweep is of, or the empty text."""
    warnings: tuple[str, ...] = ()
    """What was doubtful, or left out, in reading it."""
    is_upside_down: bool = False
    """Whether the antenna was. That is undone in `aoa`, and matters only for fitting its zero."""
    has_yaw: bool = True
    """Without it, the positions are taken for the antenna's own."""

    @classmethod
    def from_paths(
        cls,
        poses: Array,
        sweep_of_path: NDArray[np.intp],
        aoa: Array,
        snr_db: Array,
        warnings: tuple[str, ...] = (),
        aod: Array | float = np.nan,
        range_m: Array | float = np.nan,
        ids: Sequence[str] | None = None,
        is_heard: NDArray[np.bool_] | None = None,
    ) -> "Recording":
        """From a pose for each sweep and a flat list of paths, of which those count that `is_heard`
        marks, or else those with an angle. A sweep with no pose is left out."""
        order = np.lexsort((np.where(np.isnan(aoa), range_m, 0.0), -snr_db, sweep_of_path))
        order = order[(np.isfinite(aoa) if is_heard is None else is_heard)[order]]
        rows = sweep_of_path[order]
        ranks = np.arange(len(rows)) - np.searchsorted(rows, rows)
        kept = ranks < PATHS
        columns = np.array(np.broadcast_arrays(aoa, snr_db, aod, range_m))[:, order[kept]]
        columns[1] = columns[1].clip(-SNR_BOUND_DB, SNR_BOUND_DB)
        columns[np.isinf(columns)] = np.nan
        columns[0], columns[3] = (
            wrap_angle(columns[0]),
            np.where(columns[3] > 0, columns[3], np.nan),
        )
        paths = np.full((4, len(poses), min(ranks.max(initial=0) + 1, PATHS)), np.nan)
        paths[:, rows[kept], ranks[kept]] = columns
        posed = is_posed(poses)
        if not posed.all():
            warnings += (f"{np.sum(~posed)} of {len(poses)} sweeps have no pose and are left out",)
        names = np.array([""] * len(poses) if ids is None else ids, dtype=object)
        counts = np.bincount(rows[kept], minlength=len(poses))
        return cls(poses, counts, paths[0], paths[1], paths[2], paths[3], names, warnings)[posed]

    def __len__(self) -> int:
        return len(self.poses)

    def __getitem__(self, rows: slice | NDArray[np.bool_] | NDArray[np.intp]) -> "Recording":
        names = "poses", "paths", "aoa", "snr_db", "aod", "range_m", "ids"
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def of(self, transmitter: str, with_unnamed: bool) -> "Recording":
        """One transmitter's sweeps. An outage with no id is an outage of every transmitter."""
        is_its = {name: same_transmitter(name, transmitter) for name in set(self.ids)}
        unnamed = (self.ids == "") & (with_unnamed | (self.paths == 0))
        return self[unnamed | np.array([is_its[name] for name in self.ids], dtype=bool)]

    @property
    def heard(self) -> "Recording":
        """Without the outages."""
        return self[self.paths > 0]

    @property
    def has_angles(self) -> bool:
        return bool(np.isfinite(self.aoa).any())

    @property
    def has_levels(self) -> bool:
        return bool(np.isfinite(self.snr_db).any())

    @property
    def has_ranges(self) -> bool:
        return bool(np.isfinite(self.range_m).any())

    def without(self, quantity: str) -> "Recording":
        """As if the radio did not measure its angle, level or range."""
        names = {"angle": ["aoa", "aod"], "level": ["snr_db"], "range": ["range_m"]}[quantity]
        blanks: dict[str, Any] = {name: np.full_like(self.aoa, np.nan) for name in names}
        return replace(self, **blanks)

    def without_repeats(self) -> "Recording":
        """As `Repeats` would have passed it on, but from the start of each run that is stuck."""
        paths, aoa = self.paths.copy(), self.aoa.copy()
        for run in self._runs():
            repeats = Repeats()
            for row in run[evenly(len(run), _MOST_CHECKED)]:
                rest = repeats.heard(*self.step(row))
            if repeats.is_stuck:
                aoa[run[1:]] = np.nan
                paths[run[1:]] *= len(rest) > 0
        if np.array_equal(aoa, self.aoa, equal_nan=True) and (paths == self.paths).all():
            return self
        return replace(self, paths=paths, aoa=aoa, warnings=(*self.warnings, PROBLEM))

    def _runs(self) -> list[NDArray[np.intp]]:
        """The rows that are worth a check: a long log has too many to check them all."""
        values = self.aoa if self.has_angles else np.hstack([self.snr_db, self.range_m])
        changes = np.abs(np.diff(np.nan_to_num(values), axis=0, prepend=np.inf)).max(axis=1) > 0
        starts = np.flatnonzero(changes)
        ends = np.append(starts[1:], len(self))
        is_long = ends - starts >= Repeats.LEAST_SWEEPS
        return [np.arange(*run) for run in zip(starts[is_long], ends[is_long], strict=True)]

    @property
    def bearings(self) -> Array:
        """Of each sweep's strongest path, in the map's frame."""
        return wrap_angle(self.poses[:, 2] + self.aoa[:, 0])

    def angle_errors(self, point: Array, receiver: ReceiverParameters) -> Array:
        """Of each strongest path, if it came straight from `point`; NaN where it has no angle."""
        east, north = (point - self.poses[:, :2]).T
        off_axis = np.arctan2(north, east) - self.poses[:, 2] - receiver.mount_yaw
        if receiver.mirrors_behind:
            off_axis = fold_forward(off_axis)
        return wrap_angle(self.aoa[:, 0] - receiver.mount_yaw - off_axis)

    def step(self, row: int) -> tuple[Pose, Sweep]:
        columns = self.aoa, self.snr_db, self.aod, self.range_m
        aoa, snr_db, aod, range_m = (each[row, : self.paths[row]] for each in columns)
        has_angles, has_levels = np.isfinite(aoa).all(), np.isfinite(snr_db).all()
        has_ranges = np.isfinite(range_m).any() or not (has_angles or has_levels)
        sweep = Sweep(
            aoa if has_angles else (),
            snr_db if has_levels else None,
            aod if has_angles and len(aod) and np.isfinite(aod).all() else None,
            range_m if has_ranges else None,
        )
        return Pose(*self.poses[row].tolist()), sweep

    def corrected(self, receiver: ReceiverParameters) -> "Recording":
        """For a recording of the robot's poses, and of sweeps as the receiver reported them."""
        poses, yaws = self.poses.copy(), self.poses[:, 2]
        if self.has_yaw:
            poses[:, :2] += receiver.mount_x * direction(yaws)
            poses[:, :2] += receiver.mount_y * direction(yaws + np.pi / 2)
        range_m = self.range_m - receiver.range_offset
        return replace(
            self,
            poses=poses,
            aoa=corrected_aoa(self.aoa, receiver),
            snr_db=self.snr_db + receiver.snr_offset_db,
            range_m=np.where(range_m > 0, range_m, np.nan),
        )


def is_posed(poses: Array) -> NDArray[np.bool_]:
    return np.asarray((np.abs(poses) < FARTHEST_M).all(axis=1))


def evenly(count: int, most: int) -> NDArray[np.intp]:
    """At most `most` indices below `count`, evenly spread, with the last among them."""
    return np.linspace(count - 1, 0, min(count, most)).round().astype(np.intp)[::-1]
