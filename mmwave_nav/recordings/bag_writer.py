"""Records a simulated search as a rosbag2, with or without ROS."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Final

import numpy as np
from rosbags.interfaces import (
    Connection,
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import StoragePlugin, Writer

from mmwave_nav.errors import InputError
from mmwave_nav.files.output import atomic_write
from mmwave_nav.files.text import FilePath
from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.corrections import as_reported
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.recordings import bag_types

_STORAGE = {"mcap": StoragePlugin.MCAP, "sqlite3": StoragePlugin.SQLITE3}
BAG_VERSION: Final = 8
_UNLIMITED = QosTime(0, 0)
_LATCHED = Qos(
    QosHistory.KEEP_LAST,
    1,
    QosReliability.RELIABLE,
    QosDurability.TRANSIENT_LOCAL,
    _UNLIMITED,
    _UNLIMITED,
    QosLiveliness.AUTOMATIC,
    _UNLIMITED,
    False,
)
OFFERED_QOS = {"/map": [_LATCHED], "/tf_static": [_LATCHED], "/mmwave/mission": [_LATCHED]}
"""Played back as volatile, these would never reach RViz or TF, which subscribe latched."""


@contextmanager
def write_bag(
    path: FilePath, parameters: Parameters, storage: str = "mcap"
) -> Iterator["BagWriter"]:
    """The bag's folder appears at `path`, which must be new, when the block ends well."""
    if Path(path).exists():
        raise InputError(f"{path}: is there already; a bag needs a new folder")
    with (
        atomic_write(path) as temporary,
        Writer(temporary, version=BAG_VERSION, storage_plugin=_STORAGE[storage]) as writer,
    ):
        yield BagWriter(writer, parameters)


class BagWriter:
    """Writes what a robot would publish, so that the bag can also be played into the nodes."""

    def __init__(self, writer: Writer, parameters: Parameters) -> None:
        self.parameters = parameters
        self._writer = writer
        self._store = bag_types.typestore()
        self._connections: dict[str, Connection] = {}

    def add(self, stamp: float, pose: Pose, sweeps: Sweep | Mapping[str, Sweep]) -> None:
        """One sweep, or one for each id, in the robot's frame. With none, it is an outage."""
        ros = self.parameters.ros
        header, placed = self.header(stamp, ros.map_frame), self.pose(pose)
        self.add_transform(stamp, ros.map_frame, ros.base_frame, pose)

        zero, certain = self.message("geometry_msgs/msg/Vector3", 0.0, 0.0, 0.0), np.zeros(36)
        twist = self.message("geometry_msgs/msg/Twist", zero, zero)
        where = self.message("geometry_msgs/msg/PoseWithCovariance", placed, certain)
        speed = self.message("geometry_msgs/msg/TwistWithCovariance", twist, certain)
        self.publish("/odom", stamp, bag_types.ODOMETRY, header, ros.base_frame, where, speed)
        by_id = {"": sweeps} if isinstance(sweeps, Sweep) else sweeps or {"": Sweep()}
        for name, sweep in by_id.items():
            self._add_sweep(stamp, name, sweep)

    def _add_sweep(self, stamp: float, name: str, sweep: Sweep) -> None:
        """As the receiver would report it."""
        receiver = self.parameters.receiver
        reported = as_reported(sweep, receiver)
        columns = reported.aoa, reported.snr_db, reported.aod, reported.range_m
        paths = (np.empty(0) if column is None else column for column in columns)
        stamp += receiver.latency
        self.publish("/sweep", stamp, bag_types.SWEEP, self.header(stamp, ""), name, *paths)

    def add_transform(
        self, stamp: float, parent: str, child: str, pose: Pose, topic: str = "/tf"
    ) -> None:
        shift = self.message("geometry_msgs/msg/Vector3", pose.x, pose.y, 0.0)
        transform = self.message("geometry_msgs/msg/Transform", shift, self.pose(pose).orientation)
        edge = self.header(stamp, parent), child, transform
        self.publish(
            topic, stamp, bag_types.TF, [self.message("geometry_msgs/msg/TransformStamped", *edge)]
        )

    def add_map(self, stamp: float, grid: Grid) -> None:
        header, (height, width) = (
            self.header(stamp, self.parameters.ros.map_frame),
            grid.cells.shape,
        )
        layout = grid.resolution, width, height, self.pose(grid.origin)
        info = self.message("nav_msgs/msg/MapMetaData", header.stamp, *layout)
        self.publish("/map", stamp, bag_types.GRID, header, info, grid.cells.ravel())

    def publish(self, topic: str, stamp: float, kind: str, *fields: Any) -> None:
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic, kind, typestore=self._store, offered_qos_profiles=OFFERED_QOS.get(topic, [])
            )
        data = self._store.serialize_cdr(self.message(kind, *fields), kind)
        self._writer.write(self._connections[topic], round(stamp * 1e9), data)

    def message(self, kind: str, *fields: Any) -> Any:
        return self._store.types[kind](*fields)

    def header(self, stamp: float, frame: str) -> Any:
        time = self.message("builtin_interfaces/msg/Time", *divmod(round(stamp * 1e9), 10**9))
        return self.message("std_msgs/msg/Header", time, frame)

    def pose(self, pose: Pose) -> Any:
        half = pose.yaw / 2
        return self.message(
            "geometry_msgs/msg/Pose",
            self.message("geometry_msgs/msg/Point", pose.x, pose.y, 0.0),
            self.message("geometry_msgs/msg/Quaternion", 0.0, 0.0, math.sin(half), math.cos(half)),
        )
