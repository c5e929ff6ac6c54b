"""Sweeps that were recorded with their poses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mmwave_nav.geometry import Array, Pose, direction, wrap_angle
from mmwave_nav.parameters.receiver import ReceiverParameters
from mmwave_nav.radio.corrections import corrected_aoa
from mmwave_nav.radio.sweep import SNR_BOUND_DB, Sweep
from mmwave_nav.radio.transmitters import same_transmitter

PATHS = 12
"""Only the strongest paths of a sweep are kept."""
FARTHEST_M = 1e8
"""A pose beyond this is a driver's mark for "unknown". UTM coordinates are within it."""


@dataclass(frozen=True, eq=False)
class Recording:
    poses: Array
    """(N, 3): the antenna's x and y, and the heading that `aoa` is measured from."""
    aoa: Array
    """(N, K): strongest first, padded with NaN. A row of NaN is an outage."""
    snr_db: Array
    aod: Array
    range_m: Array
    """(N, K) each: NaN where the receiver gave none."""
    ids: NDArray[np.object_]
    """(N,): the transmitter that each sweep is of, or the empty text."""
    warnings: tuple[str, ...] = ()
    """What was doubtful, or left out, in reading it."""
    is_upside_down: bool = False
    """Whether the antenna was. That is undone in `aoa`, and matters only for fitting its zero."""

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
    ) -> "Recording":
        """From a pose for each sweep and a flat list of paths. A sweep with no pose is left out."""
        order = np.lexsort((-snr_db, sweep_of_path))
        order = order[np.isfinite(aoa[order])]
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
        return cls(poses, paths[0], paths[1], paths[2], paths[3], names, warnings)[posed]

    def __len__(self) -> int:
        return len(self.poses)

    def __getitem__(self, rows: slice | NDArray[np.bool_] | NDArray[np.intp]) -> "Recording":
        columns = self.poses, self.aoa, self.snr_db, self.aod, self.range_m
        poses, aoa, snr_db, aod, range_m = (each[rows] for each in columns)
        ids = self.ids[rows]
        return Recording(poses, aoa, snr_db, aod, range_m, ids, self.warnings, self.is_upside_down)

    def of(self, transmitter: str, with_unnamed: bool) -> "Recording":
        """One transmitter's sweeps. An outage with no id is an outage of every transmitter."""
        is_its = {name: same_transmitter(name, transmitter) for name in set(self.ids)}
        unnamed = (self.ids == "") & (with_unnamed | np.isnan(self.aoa[:, 0]))
        return self[unnamed | np.array([is_its[name] for name in self.ids], dtype=bool)]

    @property
    def heard(self) -> "Recording":
        """Without the outages."""
        return self[np.isfinite(self.aoa[:, 0])]

    @property
    def bearings(self) -> Array:
        """Of each sweep's strongest path, in the map's frame."""
        return wrap_angle(self.poses[:, 2] + self.aoa[:, 0])

    def step(self, row: int) -> tuple[Pose, Sweep]:
        paths = np.isfinite(self.aoa[row])
        snr_db, aod, range_m = (each[row, paths] for each in (self.snr_db, self.aod, self.range_m))
        sweep = Sweep(
            self.aoa[row, paths],
            snr_db if np.isfinite(snr_db).all() else None,
            aod if np.isfinite(aod).all() and len(aod) else None,
            range_m if np.isfinite(range_m).any() else None,
        )
        return Pose(*self.poses[row].tolist()), sweep

    def corrected(self, receiver: ReceiverParameters) -> "Recording":
        """For a recording of the robot's poses, and of sweeps as the receiver reported them."""
        poses, yaws = self.poses.copy(), self.poses[:, 2]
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
