"""The sweeps of a rosbag2 with their poses, and its map, read with no ROS."""

import math
from array import array
from collections import deque
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array, Pose, wrap_angle
from mmwave_nav.grid import Grid
from mmwave_nav.occupancy import UNKNOWN
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.mounting import level_angles
from mmwave_nav.radio.recording import Recording, is_posed
from mmwave_nav.recordings import bag_types
from mmwave_nav.recordings.bag import Bag, open_bag, stamp_of
from mmwave_nav.recordings.bag_poses import read_frames

_POSED = (bag_types.POSED_SWEEP, bag_types.OBSERVATION)
_LEVEL = math.cos(math.radians(1))
"""A tilt of 1° changes no angle by as much as 0.01°."""


def read_bag(
    path: Path, parameters: Parameters, topic: str = "", pose_topic: str = ""
) -> Recording:
    """Corrected sweeps. Those that the nodes have posed are taken before a driver's own."""
    topic, pose_topic = (name and f"/{name.lstrip('/')}" for name in (topic, pose_topic))
    kinds = (bag_types.SWEEP,) if pose_topic else (*_POSED, bag_types.SWEEP)
    with open_bag(path) as bag, np.errstate(all="ignore"):
        found = [topic] if topic else bag.topics(kinds)
        if len(found) > 1:
            raise InputError(f"has sweeps on {' and '.join(found)}; choose one with --topic")
        if not found or bag.types.get(found[0]) not in kinds:
            there = ", ".join(sorted(bag.types)[:12]) or "none"
            raise InputError(f"has no {topic or bag_types.SWEEP} sweeps; its topics are {there}")
        if bag.types[found[0]] in _POSED:
            recording = _read_posed(bag, found[0])
        else:
            recording = _read_reported(bag, found[0], pose_topic, parameters)
        return replace(recording, warnings=(*bag.warnings, *recording.warnings))


def read_map(path: Path) -> Grid | None:
    """The last map that the bag holds on a topic called `map`, if it has just one such topic."""
    with open_bag(path) as bag:
        topics = [each for each in bag.topics([bag_types.GRID]) if each.split("/")[-1] == "map"]
        for _, message in deque(bag.messages(topics[0]) if len(topics) == 1 else (), maxlen=1):
            return to_grid(message)
    return None


def to_grid(message: Any) -> Grid:
    info = message.info
    if len(message.data) != info.width * info.height:
        raise InputError(f"its map has {len(message.data)} cells, but not that size")
    cells = message.data.reshape(info.height, info.width).copy()
    return Grid(
        cells if cells.size else np.full((1, 1), UNKNOWN), info.resolution, to_pose(info.origin)
    )


def to_pose(message: Any) -> Pose:
    position, turn = message.position, message.orientation
    return Pose(position.x, position.y, wrap_angle(2 * math.atan2(turn.z, turn.w)))


class _Paths:
    """The paths of many sweeps, packed."""

    def __init__(self) -> None:
        self._counts, self._ids = array("i"), list[str]()
        self._columns = {name: array("d") for name in ("aoa", "snr_db", "aod", "range_m")}
        self._is_heard = array("b")
        self._malformed = 0

    def add(self, message: Any) -> bool:
        given = {name: getattr(message, name, np.empty(0)).tolist() for name in self._columns}
        leading = given["aoa"] or given["snr_db"]
        is_heard = list(map(math.isfinite, leading)) or [True] * len(given["range_m"])
        count = len(is_heard)
        is_sound = count <= limits.PATHS_PER_SWEEP and len(given["snr_db"]) in (0, count)
        if not is_sound or (count and not any(is_heard)):
            self._malformed += 1
            return False
        self._counts.append(count)
        self._is_heard.extend(is_heard)
        self._ids.append(getattr(message, "transmitter_id", ""))
        for name, values in given.items():
            self._columns[name].extend(values if len(values) == count else [np.nan] * count)
        return True

    def recording(self, poses: Array, warnings: tuple[str, ...] = ()) -> Recording:
        if self._malformed:
            warnings += (f"{self._malformed} malformed sweeps are left out",)
        rows = np.repeat(np.arange(len(poses)), np.array(self._counts))
        aoa, snr_db, aod, range_m = map(np.array, self._columns.values())
        is_heard = np.array(self._is_heard, np.bool_)
        return Recording.from_paths(
            poses, rows, aoa, snr_db, warnings, aod, range_m, self._ids, is_heard
        )


def _read_posed(bag: Bag, topic: str) -> Recording:
    paths, poses = _Paths(), array("d")
    for _, message in bag.messages(topic):
        sweep = getattr(message, "sweep", message)
        if paths.add(sweep):
            poses.extend(to_pose(sweep.antenna))
    return paths.recording(np.reshape(poses, (-1, 3)))


def _read_reported(bag: Bag, topic: str, pose_topic: str, parameters: Parameters) -> Recording:
    """Does what the ingestion node would have done."""
    ros, receiver = parameters.ros, parameters.receiver
    paths, times, names = _Paths(), array("d"), []
    for recorded, message in bag.messages(topic):
        if paths.add(message):
            times.append(stamp_of(message.header, recorded) - receiver.latency)
            names.append(message.header.frame_id.lstrip("/") or ros.antenna_frame or ros.base_frame)

    tree = read_frames(bag, ros, topic.rpartition("/")[0], pose_topic)
    stamps, frames, warnings = np.array(times), np.array(names, dtype=object), []
    positions, rotations = np.empty((len(stamps), 3)), np.empty((len(stamps), 3, 3))
    for frame in dict.fromkeys(names):
        rows, is_in_tf = frames == frame, frame != ros.base_frame and frame in tree.frames
        chain = tree.chain(frame if is_in_tf else ros.base_frame, ros.map_frame)
        positions[rows], rotations[rows] = tree.poses(chain, stamps[rows])
        if not is_in_tf:
            positions[rows] += rotations[rows] @ [receiver.mount_x, receiver.mount_y, 0.0]
            rotations[rows] = (
                rotations[rows] @ Rotation.from_euler("z", receiver.mount_yaw).as_matrix()
            )
        if not is_in_tf and frame != ros.base_frame:
            warnings += [f"the antenna's frame {frame!r} is not in TF, so receiver.mount_* is used"]
        if chain[-1] != ros.map_frame:
            warnings += [f"positions are in the frame {chain[-1]!r}, not {ros.map_frame!r}"]
    recording = paths.recording(positions, tuple(dict.fromkeys(warnings)))
    recording = recording.corrected(replace(receiver, mount_x=0.0, mount_y=0.0, mount_yaw=0.0))
    return _levelled(recording, rotations[is_posed(positions)], receiver.mount_yaw)


def _levelled(recording: Recording, rotations: Array, mount_yaw: float) -> Recording:
    """From angles in the antenna's own frame to what `mounting.levelled` gives the nodes."""
    poses, aoa = recording.poses.copy(), recording.aoa.copy()
    poses[:, 2] = np.arctan2(rotations[:, 1, 0], rotations[:, 0, 0])
    for row in np.flatnonzero(rotations[:, 2, 2] < _LEVEL):
        directions = level_angles(np.append(aoa[row], 0.0), rotations[row])
        aoa[row], poses[row, 2] = directions[:-1] - directions[-1], directions[-1]
    poses[:, 2] = wrap_angle(poses[:, 2] - mount_yaw)
    is_upside_down = bool(np.sum(rotations[:, 2, 2]) < 0)
    return replace(
        recording, poses=poses, aoa=wrap_angle(aoa + mount_yaw), is_upside_down=is_upside_down
    )
