"""Writing results: whole or not at all, and never over an earlier one."""

import itertools
import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mmwave_nav.errors import InputError
from mmwave_nav.files.text import FilePath


@contextmanager
def atomic_write(path: FilePath) -> Iterator[Path]:
    """Gives a path to write a file or a folder to, which becomes `path` if the block succeeds.

    It has the same name, so libraries can tell the format from it. Missing folders are made. A
    file at `path` is replaced: to keep it, ask for `unused_path(path)`.
    """
    target = Path(path)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        staging = tempfile.TemporaryDirectory(prefix=".partial-", dir=target.parent)
    except OSError as error:
        cause = "is not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write to {target.parent}: {cause}") from None
    with staging as folder:
        temporary = Path(folder, target.name)
        yield temporary
        if temporary.is_file():
            with temporary.open("rb+") as file:  # Robots lose power.
                os.fsync(file.fileno())
        temporary.replace(target)


def check_writable(folder: FilePath) -> None:
    """Raises what a write there would, for a full disk too."""
    probe = Path(folder, f".probe-{uuid.uuid4().hex}")
    with atomic_write(probe) as temporary:
        temporary.write_bytes(bytes(4096))
    probe.unlink()


def unused_path(path: FilePath) -> Path:
    """`path` if nothing is there; else the first free one of `name-2.ext`, `name-3.ext`, ..."""
    path = Path(path)
    suffix = "".join(path.suffixes[-2:]) if path.suffix == ".gz" else path.suffix
    stem = path.name.removesuffix(suffix)
    numbered = (path.parent / f"{stem}-{number}{suffix}" for number in itertools.count(2))
    return next(free for free in itertools.chain([path], numbered) if not os.path.lexists(free))
