"""The topics and messages of a rosbag2."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rosbags.highlevel import AnyReader
from rosbags.interfaces import MessageDefinitionFormat

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.geometry import Pose
from mmwave_nav.recordings.bag_types import typestore


@contextmanager
def open_bag(path: Path) -> Iterator["Bag"]:
    """`path` is a bag's folder, its metadata.yaml, or one of its MCAP or SQLite files."""
    source = path.parent if path.name == "metadata.yaml" else path
    if source.is_dir() and not (source / "metadata.yaml").exists():
        files = [*source.glob("*.mcap"), *source.glob("*.db3")]  # The recorder was killed.
        if not files:
            raise InputError(f"{path}: is a folder, but holds no rosbag2")
    else:
        files = [source]
    try:
        with AnyReader(sorted(files), default_typestore=typestore()) as reader:
            yield Bag(reader)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # Damage surfaces as any error of rosbags, SQLite, zstd or struct.
        cause = str(error).partition("\n")[0][:200] or type(error).__name__
        raise InputError(f"{path}: cannot be read as a rosbag2: {cause}") from error


class Bag:
    def __init__(self, reader: AnyReader) -> None:
        self._reader = reader
        self._ours = typestore()
        self.types = {each.topic: each.msgtype for each in reader.connections if each.msgcount}
        """By topic."""

    def topics(self, kinds: Sequence[str], namespace: str = "") -> list[str]:
        """Of the first of these types that there is; only those in `namespace`, if any are."""
        for prefix in (f"{namespace}/", ""):
            for kind in kinds:
                found = [t for t, its in self.types.items() if its == kind and t.startswith(prefix)]
                if found:
                    return sorted(found)
        return []

    def messages(self, topic: str) -> Iterator[tuple[float, Any]]:
        """Each with the time at which it was recorded."""
        connections = [each for each in self._reader.connections if each.topic == topic]
        if (count := sum(each.msgcount for each in connections)) > limits.BAG_MESSAGES:
            raise InputError(
                f"{topic} has {count:,} messages; the limit is {limits.BAG_MESSAGES:,}"
            )
        for connection, nanoseconds, data in self._reader.messages(connections):
            is_defined = connection.msgdef.format != MessageDefinitionFormat.NONE
            decode = self._reader.deserialize if is_defined else self._ours.deserialize_cdr
            yield nanoseconds * 1e-9, decode(data, connection.msgtype)


def stamp_of(header: Any, recorded: float) -> float:
    """A stamp of zero means "now"."""
    return float(header.stamp.sec + header.stamp.nanosec * 1e-9) or recorded


def pose_of(position: Any, orientation: Any) -> Pose:
    x, y, z, w = orientation.x, orientation.y, orientation.z, orientation.w
    yaw = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    return Pose(position.x, position.y, yaw)
