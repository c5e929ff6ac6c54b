"""Writes a node's files, and keeps trying for as long as that fails."""

import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

from mmwave_nav.errors import InputError
from mmwave_nav.files.output import check_writable
from mmwave_nav.nodes.support.stage_node import StageNode

RETRY_PERIOD = 2.0


class Saver:
    """It has a thread of its own, so that a slow card or a stuck mount delays no stop."""

    def __init__(self, node: StageNode, folder: Path, what: str) -> None:
        """`what` names the files for the operator."""
        self._folder, self._what = folder, what
        self._unsaved: dict[str, Callable[[], None]] = {}
        self._cause = ""
        self._is_closing = False
        self._lock, self._has_news = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        node.health.caution(self._problem)
        self.check()
        self._thread.start()

    @property
    def unsaved(self) -> set[str]:
        with self._lock:
            return set(self._unsaved)

    def check(self) -> None:
        """Try the folder now, so that a fault is known before anything depends on it."""
        self.save("", partial(check_writable, self._folder))

    def save(self, key: str, write: Callable[[], None]) -> None:
        """`write` takes the place of an earlier one with this key that has not succeeded yet."""
        with self._lock:
            self._unsaved[key] = write
        self._has_news.set()

    def close(self) -> None:
        """After one last try."""
        self._is_closing = True
        self._has_news.set()
        self._thread.join()

    def _problem(self) -> str:
        cause = self._cause
        return cause and f"cannot save {self._what} in {self._folder} ({cause}); trying again"

    def _run(self) -> None:
        is_last = False
        while not is_last:
            self._has_news.wait(RETRY_PERIOD if self._cause else None)
            self._has_news.clear()
            is_last = self._is_closing
            with self._lock:
                writes = dict(self._unsaved)
            causes = [self._try(key, write) for key, write in writes.items()]
            self._cause = next(filter(None, causes), "")

    def _try(self, key: str, write: Callable[[], None]) -> str:
        """Gives the cause of its failure, if it fails."""
        try:
            write()
        except OSError as error:
            return error.strerror or str(error)
        except Exception as error:  # This thread must not end in silence.
            return str(error) if isinstance(error, InputError) else repr(error)
        with self._lock:
            if self._unsaved[key] is write:
                del self._unsaved[key]
        return ""
