"""The files of a rosbag2, read from the front as far as they are whole.

A recorder that is killed writes no index and no metadata.yaml, and a reindexed bag's metadata may
disagree with its files. `rosbags` relies on both, so only the messages' decoding is left to it.
"""

import mmap
import shutil
import sqlite3
import struct
import sys
import zlib
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from lz4.frame import LZ4FrameDecompressor

from mmwave_nav import limits

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_MCAP_MAGIC, _SQLITE_MAGIC, _ZSTD_MAGIC = b"\x89MCAP0\r\n", b"SQLite format 3", b"\x28\xb5\x2f\xfd"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = range(2, 7)
_RECORD = struct.Struct("<BQ")
"""An MCAP record begins with its kind and its length."""

Message = tuple[int, int, bytes]
"""Its channel, when it was recorded in nanoseconds, and its serialized form."""


class Storage:
    """One file."""

    def __init__(self) -> None:
        self.channels: dict[int, tuple[str, str]] = {}
        """The topic and the type of each."""
        self.counts: Counter[int] = Counter()
        self.is_whole = True

    def messages(self, channels: Collection[int]) -> Iterator[Message]:
        raise NotImplementedError


def open_storage(path: Path, stack: ExitStack) -> Storage:
    """It stays open as long as `stack`. The file and its folder are never written to."""
    with path.open("rb") as file:
        start = file.read(len(_SQLITE_MAGIC))
    if start.startswith(_MCAP_MAGIC):
        return _Mcap(path, stack)
    if start.startswith(_SQLITE_MAGIC):
        return _Sqlite(path, stack)
    storage = Storage()
    if start.startswith(_ZSTD_MAGIC) and path.suffix in (".zstd", ".zst"):
        unpacked = Path(stack.enter_context(TemporaryDirectory()), "unpacked")
        damage = suppress(EOFError, zstd.ZstdError)  # What is missing shows when it is read.
        with zstd.open(path) as source, unpacked.open("wb") as target, damage:
            while block := source.read1():
                target.write(block)
        return open_storage(unpacked, stack)
    storage.is_whole = False
    return storage


def unpacked_message(data: bytes) -> bytes:
    """A recorder may compress each message. No serialized message begins as zstd does."""
    if data.startswith(_ZSTD_MAGIC):
        return zstd.ZstdDecompressor().decompress(data, limits.BAG_CHUNK_BYTES)
    return data


class _Mcap(Storage):
    def __init__(self, path: Path, stack: ExitStack) -> None:
        super().__init__()
        with path.open("rb") as file:
            self._file = stack.enter_context(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
        self._types: dict[int, str] = {}
        self._places: dict[int, set[tuple[int, int, int]]] = defaultdict(set)
        """By channel, the records of the file that hold its messages."""
        kind = None
        for place in _records(self._file, len(_MCAP_MAGIC)):
            if (kind := place[0]) == _FOOTER:
                break
            try:
                for inner, body in self._contents(*place):
                    self._note(inner, body, place)
            except (struct.error, ValueError, RuntimeError, zstd.ZstdError):
                self.is_whole = False
        self.is_whole &= kind == _FOOTER

    def messages(self, channels: Collection[int]) -> Iterator[Message]:
        for place in sorted(set().union(*map(self._places.__getitem__, channels)), key=_start):
            for kind, body in self._contents(*place):
                if kind == _MESSAGE and len(body) >= 22:
                    channel, _, recorded, _ = struct.unpack_from("<HIQQ", body)
                    if channel in channels:
                        yield channel, recorded, bytes(body[22:])

    def _note(self, kind: int, body: memoryview, place: tuple[int, int, int]) -> None:
        if kind == _MESSAGE:
            (channel,) = struct.unpack_from("<H", body)
            self.counts[channel] += 1
            self._places[channel].add(place)
        elif kind == _SCHEMA:
            self._types[struct.unpack_from("<H", body)[0]] = _text(body, 2)
        elif kind == _CHANNEL:
            channel, schema = struct.unpack_from("<HH", body)
            self.channels[channel] = _text(body, 4), self._types.get(schema, "")

    def _contents(self, kind: int, start: int, end: int) -> Iterator[tuple[int, memoryview]]:
        """The record itself, or the whole records in it if it is a chunk."""
        if end - start > limits.BAG_CHUNK_BYTES:
            raise ValueError("the record is too long")
        body, is_cut = memoryview(self._file[start:end]), end > len(self._file)
        if kind == _CHUNK:
            data = memoryview(_unpacked_chunk(body, is_cut))
            yield from ((k, data[a:b]) for k, a, b in _records(data, 0) if b <= len(data))
        elif not is_cut:
            yield kind, body


def _records(data: mmap.mmap | memoryview, at: int) -> Iterator[tuple[int, int, int]]:
    """The kind, start and end of each. No kind is zero, but what a power cut leaves is."""
    while at + _RECORD.size <= len(data) and data[at]:
        kind, length = _RECORD.unpack_from(data, at)
        at += _RECORD.size + length
        yield kind, at - length, at


def _start(place: tuple[int, int, int]) -> int:
    return place[1]


def _unpacked_chunk(body: memoryview, is_cut: bool) -> bytes | memoryview:
    size, checksum = struct.unpack_from("<QI", body, 16)
    compression = _text(body, 28)
    data: bytes | memoryview = body[40 + len(compression) :]
    if compression not in ("", "zstd", "lz4"):
        raise ValueError("the compression is unknown")
    if compression:
        unpacker = zstd.ZstdDecompressor() if compression == "zstd" else LZ4FrameDecompressor()
        data = unpacker.decompress(bytes(data), min(size, limits.BAG_CHUNK_BYTES))
    if checksum and not is_cut and zlib.crc32(data) != checksum:
        raise ValueError("the checksum is wrong")
    return data


def _text(body: memoryview, at: int) -> str:
    (length,) = struct.unpack_from("<I", body, at)
    return bytes(body[at + 4 : at + 4 + length]).decode()


class _Sqlite(Storage):
    def __init__(self, path: Path, stack: ExitStack) -> None:
        super().__init__()
        address = f"{path.resolve().as_uri()}?immutable=1"
        journals = [Path(f"{path}-{kind}") for kind in ("wal", "journal")]
        if journals := [each for each in journals if each.exists() and each.stat().st_size]:
            # The newest messages are still in the journal, and taking them in writes to the file.
            folder = Path(stack.enter_context(TemporaryDirectory()))
            for each in (path, *journals):
                shutil.copyfile(each, folder / each.name)
            address = (folder / path.name).as_uri()
        self._database = stack.enter_context(closing(sqlite3.connect(address, uri=True)))
        # Without this, SQLite reads nothing of a file that is shorter than its header says.
        self._database.execute("PRAGMA writable_schema = ON")
        topics = self._rows("SELECT id, name, type FROM topics")
        self.channels = {channel: (str(topic), str(kind)) for channel, topic, kind in topics}
        self.counts.update(row[0] for row in self._rows("SELECT topic_id FROM messages"))

    def messages(self, channels: Collection[int]) -> Iterator[Message]:
        wanted = ", ".join(map(str, map(int, channels)))
        # With WHERE, the last row that matches would be lost while sqlite3 looks for the next.
        data = f"CASE WHEN topic_id IN ({wanted}) THEN data END"
        rows = self._rows(f"SELECT topic_id, timestamp, {data} FROM messages")
        return (row for row in rows if row[2] is not None)

    def _rows(self, query: str) -> Iterator[tuple]:
        try:
            yield from self._database.execute(query)
        except sqlite3.DatabaseError:
            self.is_whole = False
