"""The sweeps of a rosbag2 with their poses, read with no ROS."""

from array import array
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Array
from mmwave_nav.parameters import Parameters
from mmwave_nav.radio.receiver import same_transmitter
from mmwave_nav.radio.recording import Recording
from mmwave_nav.recordings import bag_types
from mmwave_nav.recordings.bag import Bag, open_bag, pose_of, stamp_of
from mmwave_nav.recordings.bag_poses import read_frames

_POSED = (bag_types.POSED_SWEEP, bag_types.OBSERVATION)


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
            return _read_posed(bag, found[0])
        return _read_reported(bag, found[0], pose_topic, parameters)


class _Paths:
    """The paths of many sweeps, packed."""

    def __init__(self) -> None:
        self._counts, self._aoa, self._snr_db = array("i"), array("d"), array("d")
        self._malformed = 0

    def add(self, message: Any) -> bool:
        aoa, snr_db = message.aoa, message.snr_db
        count = len(aoa)
        is_sound = count <= limits.PATHS_PER_SWEEP and len(snr_db) in (0, count)
        if not is_sound or (count and not np.isfinite(aoa).any()):
            self._malformed += 1
            return False
        self._counts.append(count)
        self._aoa.extend(aoa.tolist())
        self._snr_db.extend(snr_db.tolist() or [np.nan] * count)
        return True

    def recording(self, poses: Array, warnings: tuple[str, ...] = ()) -> Recording:
        if self._malformed:
            warnings += (f"{self._malformed} malformed sweeps are left out",)
        rows = np.repeat(np.arange(len(poses)), np.array(self._counts))
        aoa, snr_db = np.array(self._aoa), np.array(self._snr_db)
        return Recording.from_paths(poses, rows, aoa, snr_db, warnings)


def _read_posed(bag: Bag, topic: str) -> Recording:
    paths, poses = _Paths(), array("d")
    for _, message in bag.messages(topic):
        sweep = getattr(message, "sweep", message)
        if paths.add(sweep):
            poses.extend(pose_of(sweep.antenna.position, sweep.antenna.orientation))
    return paths.recording(np.reshape(poses, (-1, 3)))


def _read_reported(bag: Bag, topic: str, pose_topic: str, parameters: Parameters) -> Recording:
    """Does what the ingestion node would have done."""
    ros, receiver = parameters.ros, parameters.receiver
    paths, stamps, frame = _Paths(), array("d"), ""
    wanted, others = receiver.transmitter_id, set()
    for recorded, message in bag.messages(topic):
        wanted = wanted or message.transmitter_id
        if message.transmitter_id and not same_transmitter(message.transmitter_id, wanted):
            others.add(message.transmitter_id)
        elif paths.add(message):
            stamps.append(stamp_of(message.header, recorded) - receiver.latency)
            frame = message.header.frame_id.lstrip("/")
    warnings: tuple[str, ...] = ()
    if others:
        names = ", ".join(map(repr, sorted(others)[:5]))
        warnings += (f"transmitter {wanted!r} is used, not {names}; see receiver.transmitter_id",)

    tree = read_frames(bag, ros, topic.rpartition("/")[0], pose_topic)
    frame = frame or ros.antenna_frame or ros.base_frame
    if frame != ros.base_frame and frame in tree.frames:
        receiver = replace(receiver, mount_x=0.0, mount_y=0.0, mount_yaw=0.0)
    elif frame != ros.base_frame:
        warnings += (f"the antenna's frame {frame!r} is not in TF, so receiver.mount_* is used",)
        frame = ros.base_frame
    chain = tree.chain(frame, ros.map_frame)
    if chain[-1] != ros.map_frame:
        warnings += (f"positions are in the frame {chain[-1]!r}, not {ros.map_frame!r}",)
    return paths.recording(tree.poses(chain, np.array(stamps)), warnings).corrected(receiver)
