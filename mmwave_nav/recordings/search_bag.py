"""A recorded search: a rosbag2 of what the estimator and the planner were given."""

import heapq
import json
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from mmwave_nav.errors import InputError
from mmwave_nav.files.text import check_version
from mmwave_nav.geometry import Pose
from mmwave_nav.grid import Grid
from mmwave_nav.mission import Mission
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.request import Request
from mmwave_nav.radio.sweep import Sweep
from mmwave_nav.recordings import bag_types
from mmwave_nav.recordings.bag import Bag, stamp_of
from mmwave_nav.recordings.bag_reader import to_grid, to_pose
from mmwave_nav.recordings.bag_writer import BAG_VERSION, OFFERED_QOS
from mmwave_nav.scan import SCAN_AGE, PosedScan, Scan

FORMAT_VERSION = 1
SETUP, SWEEPS, SCANS = "/mmwave/setup", "/mmwave/posed_sweep", "/mmwave/posed_scan"
MAPS, MISSIONS = "/map", "/mmwave/mission"
TYPES = {
    SETUP: "std_msgs/msg/String",
    SWEEPS: bag_types.POSED_SWEEP,
    SCANS: bag_types.POSED_SCAN,
    MAPS: bag_types.GRID,
    MISSIONS: bag_types.MISSION,
}
UNRECORDED = ("sim.", "ros.", "page.")
"""Parameters that tell the truth or a secret, or that mean nothing without the nodes."""


class SearchBagWriter:
    """It writes in place, so that a recorder that is killed leaves all but its last megabyte."""

    def __init__(self, path: Path, request: Request, parameters: Parameters) -> None:
        self.path, store = path, bag_types.typestore()
        self._writer = Writer(path, version=BAG_VERSION, storage_plugin=StoragePlugin.MCAP)
        self._writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
        self._writer.open()
        self._connections = {
            topic: self._writer.add_connection(
                topic, kind, typestore=store, offered_qos_profiles=OFFERED_QOS.get(topic, [])
            )
            for topic, kind in TYPES.items()
        }
        self._epoch_ns = time.time_ns() - time.monotonic_ns()
        values = parameters.values()
        setup = {
            "format_version": FORMAT_VERSION,
            "several": request.by_id,
            "ids": request.ids,
            "count": request.count,
            "parameters": {key: it for key, it in values.items() if not key.startswith(UNRECORDED)},
        }
        message = store.types[TYPES[SETUP]](json.dumps(setup))
        self.write(SETUP, bytes(store.serialize_cdr(message, TYPES[SETUP])))

    def write(self, topic: str, serialized: bytes) -> None:
        """The times in the bag give the order of arrival, whatever the date does."""
        stamp = self._epoch_ns + time.monotonic_ns()
        self._writer.write(self._connections[topic], stamp, serialized)

    def close(self) -> None:
        self._writer.close()


@dataclass(eq=False)
class RecordedStep:
    time: float
    pose: Pose
    antenna: Pose
    grid: Grid
    scan: Scan | None
    mission: Mission
    sweeps: dict[str, Sweep] = field(default_factory=dict)
    """By id; all that share this time. Their angles are from the antenna's heading."""


def read_setup(bag: Bag) -> tuple[Request, Parameters]:
    if bag.types.get(SETUP) != TYPES[SETUP]:
        raise InputError("is no recorded search: launch with record:=true, or use `locate` on it")
    try:
        setup = json.loads(next(bag.messages(SETUP))[1].data)
        check_version(setup["format_version"], FORMAT_VERSION, "its setup")
        request = Request.several(setup["ids"], setup["count"]) if setup["several"] else Request()
        return request, Parameters().replaced(setup["parameters"])
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, StopIteration):
        raise InputError(f"its {SETUP} is damaged") from None


def read_steps(bag: Bag) -> Iterator[RecordedStep]:
    """Each with the map, the scan and the mission that had come by then."""
    streams = (_tagged(bag, topic) for topic in TYPES if topic != SETUP and topic in bag.types)
    grid, scan, mission, step = None, None, Mission(), None
    for _, topic, message in heapq.merge(*streams, key=lambda each: each[0]):
        if topic == MAPS:
            grid = to_grid(message)
        elif topic == MISSIONS:
            mission = _mission(message)
        elif topic == SCANS:
            scan = message
        elif grid:
            stamp, pose = stamp_of(message.header, 0.0), to_pose(message.robot)
            if step is None or stamp != step.time or message.transmitter_id in step.sweeps:
                yield from filter(None, [step])
                antenna = to_pose(message.antenna)
                step = RecordedStep(stamp, pose, antenna, grid, _scan(scan, pose, stamp), mission)
            optional = (
                it if len(it) else None for it in (message.snr_db, message.aod, message.range_m)
            )
            step.sweeps[message.transmitter_id] = Sweep(message.aoa, *optional)
    yield from filter(None, [step])


def _tagged(bag: Bag, topic: str) -> Iterator[tuple[float, str, Any]]:
    return ((recorded, topic, message) for recorded, message in bag.messages(topic))


def _scan(message: Any, pose: Pose, stamp: float) -> Scan | None:
    if message is None or abs(stamp_of(message.header, 0.0) - stamp) >= SCAN_AGE:
        return None
    scan = Scan(message.angles, message.ranges, message.range_max, message.lidar)
    return PosedScan(to_pose(message.robot), scan).seen_from(pose)


def _mission(message: Any) -> Mission:
    def corners(polygon: Any) -> list[tuple[float, float]]:
        return [(point.x, point.y) for point in polygon.points]

    mask = to_grid(message.keep_out_mask) if len(message.keep_out_mask.data) else None
    likely, keep_out = map(corners, message.likely), map(corners, message.keep_out)
    return Mission(likely, keep_out, corners(message.boundary) or None, mask)
