"""The topics and messages of a rosbag2."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.files.text import read_text
from mmwave_nav.recordings.bag_storage import Storage, open_storage, unpacked_message
from mmwave_nav.recordings.bag_types import typestore

_FILE = re.compile(r"(?P<stem>.*)\.(?:mcap|db3)(?P<packed>\.zstd?)?")
_TIME = r"_\d{4}_\d\d_\d\d-\d\d_\d\d_\d\d"
_STEM_SINCE_LYRICAL = re.compile(rf"(?P<part>\d+)_(?P<bag>.*){_TIME}")
_STEM = re.compile(r"(?P<bag>.*?)(?:_(?P<part>\d+))?")


class _Part(NamedTuple):
    """What its name says of one file of a bag. They sort in the order of recording."""

    bag: str
    number: int
    is_packed: bool
    file: Path


@contextmanager
def open_bag(path: Path) -> Iterator["Bag"]:
    """`path` is a bag's folder, its metadata.yaml, or one of its MCAP or SQLite files."""
    source = path.parent if path.name == "metadata.yaml" else path
    if source.is_dir():
        files, others = [part.file for part in _parts_in(source)], []
        if not files:
            raise InputError(f"{path}: is a folder, but holds no rosbag2")
    else:
        files, others = [source], _other_parts(source)
    try:
        with ExitStack() as stack:
            parts = {file: open_storage(file, stack) for file in (*others, *files)}
            yield Bag(parts, others)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _part(file: Path) -> _Part | None:
    if not (name := _FILE.fullmatch(file.name)):
        return None
    stem = _STEM_SINCE_LYRICAL.fullmatch(name["stem"]) or _STEM.fullmatch(name["stem"])
    assert stem
    return _Part(stem["bag"], int(stem["part"] or -1), bool(name["packed"]), file)


def _parts_in(folder: Path) -> list[_Part]:
    """In the order of recording. If metadata.yaml names a bag, files of another are left out."""
    parts = sorted(filter(None, map(_part, folder.iterdir())))
    with suppress(InputError):
        metadata = read_text(folder / "metadata.yaml")
        listed = {part.bag for part in parts if part.file.name in metadata}
        parts = [part for part in parts if part.bag in listed] or parts
    # A recorder that was killed while it compressed a file leaves that file as well.
    plain = {part.file for part in parts if not part.is_packed}
    return [part for part in parts if part.file.with_suffix("") not in plain]


def _other_parts(file: Path) -> list[Path]:
    """Of the split bag that this file is one part of."""
    own, folder = _part(file), file.resolve().parent
    if own is None:
        return []
    is_named_after_it = re.fullmatch(f"{re.escape(own.bag)}({_TIME})?", folder.name)
    if not (is_named_after_it or (folder / "metadata.yaml").exists()):
        return []
    parts = _parts_in(folder)
    return [part.file for part in parts if part.bag == own.bag and part.number != own.number]


class Bag:
    def __init__(self, parts: dict[Path, Storage], others: Sequence[Path]) -> None:
        """Of the parts in `others` it takes the static transforms alone, which are sent once."""
        self._parts, self._others = parts, others
        self._stores = [typestore(), typestore(with_ranges=False)]
        self._undecoded = 0
        for file in others:
            channels = parts[file].channels.items()
            parts[file].channels = {k: v for k, v in channels if v[0].endswith("tf_static")}
        self.types = {
            topic: kind
            for part in parts.values()
            for channel, (topic, kind) in part.channels.items()
            if part.counts[channel]
        }
        """By topic."""
        if not self.types and not all(part.is_whole for part in parts.values()):
            raise InputError("cannot be read as a rosbag2: it holds no whole message")

    @property
    def warnings(self) -> tuple[str, ...]:
        found = [
            f"{file.name} is cut short or damaged; all that is whole in it is read"
            for file, part in self._parts.items()
            if not part.is_whole and file not in self._others
        ]
        if self._others:
            found.append(f"this is one of {len(self._others) + 1} files; name their folder for all")
        if self._undecoded:
            found.append(f"{self._undecoded} messages cannot be decoded and are left out")
        return tuple(found)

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
        kind = self.types[topic]
        channels = {
            part: {channel for channel, its in part.channels.items() if its == (topic, kind)}
            for part in self._parts.values()
        }
        count = sum(part.counts[each] for part, wanted in channels.items() for each in wanted)
        if count > limits.BAG_MESSAGES:
            raise InputError(
                f"{topic} has {count:,} messages; the limit is {limits.BAG_MESSAGES:,}"
            )
        for part, wanted in channels.items():
            for _, nanoseconds, data in part.messages(wanted) if wanted else ():
                if (message := self._decoded(data, kind)) is not None:
                    yield nanoseconds * 1e-9, message

    def _decoded(self, data: bytes, kind: str) -> Any:
        """Humble's bags hold no definitions, so a message's length tells which layout it has."""
        for store in self._stores:
            with suppress(Exception):  # Damage surfaces as any error of rosbags, zstd or struct.
                return store.deserialize_cdr(unpacked_message(data), kind)
        self._undecoded += 1
        return None


def stamp_of(header: Any, recorded: float) -> float:
    """A stamp of zero means "now"."""
    return float(header.stamp.sec + header.stamp.nanosec * 1e-9) or recorded
